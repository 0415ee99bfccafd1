package sip

import (
	"math/rand/v2"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// phone uses every extension at random moments. It never hangs up some calls
// whose peer is gone: the session timer has to.
type phone struct {
	*dice
	begun, ended, answered, updated atomic.Int32
}

func (p *phone) config(n *Network) Config {
	return Config{
		Listen: n.Addr(), Supported: []string{Reliable, Timer, EarlyEnd}, Methods: []Method{UPDATE},
		Timers: Timers{SessionExpires: 90 * time.Second}, OnCall: p.takeCall,
	}
}

func (p *phone) handle(ev Event) {
	var reply Content
	if ev.Role == Offer {
		reply = offer()
	}
	p.after(300*time.Millisecond, func() {
		switch {
		case ev.Reliable:
			_ = ev.Dialog.Prack(ev.Response, reply, nil)
			p.update(ev.Dialog)
		case ev.Tx != nil:
			_ = ev.Tx.Reply(StatusOK, reply)
		case ev.Kind == Answered:
			p.answered.Add(1)
			_ = ev.Dialog.Ack(reply)
		case ev.Kind == Ended:
			p.ended.Add(1)
		}
	})
}

func (p *phone) update(d *Dialog) {
	p.after(2*time.Second, func() {
		d.Update(offer, func(res *Response, err error) {
			if err == nil && res.IsSuccess() {
				p.updated.Add(1)
			}
		})
	})
}

func (p *phone) live(c *Call) {
	p.begun.Add(1)
	if p.roll(2) > 0 {
		p.after(30*time.Second, func() { c.HangUp() })
	}
}

func (p *phone) takeCall(c *Call) Handler {
	p.live(c)
	d := c.Dialog()
	if tone, err := c.Fork(); err == nil {
		_ = tone.ProgressReliably(StatusSessionProgress, offer())
		p.after(4*time.Second, func() { tone.End() })
	}
	_ = d.ProgressReliably(StatusSessionProgress, offer())
	_ = d.ProgressReliably(StatusRinging, Content{})
	p.update(d)
	p.after(5*time.Second, func() { _ = d.Answer(Content{}) })
	return p.handle
}

func TestCallsWithEveryExtensionEndOnABadNetwork(t *testing.T) {
	const calls = 300
	synctest.Test(t, func(t *testing.T) {
		n := NewNetwork(1)
		defer n.Close()
		n.SetFaults(Faults{Loss: 0.15, Repeat: 0.15, Jitter: 300 * time.Millisecond})
		d := &dice{r: rand.New(rand.NewPCG(3, 4))}
		caller, callee := &phone{dice: d}, &phone{dice: d}
		a, b := listen(t, caller.config(n), nil), listen(t, callee.config(n), nil)
		for i := range calls {
			c, err := a.Invite(NewRequest(INVITE, b.URI(UDP), a.URI(UDP), []Content{offer(), {}}[i%2]), Hop{}, caller.handle)
			if err != nil {
				t.Fatal(err)
			}
			caller.live(c)
			time.Sleep(10 * time.Millisecond)
		}
		time.Sleep(5 * time.Minute)
		if caller.ended.Load() == calls {
			t.Error("no session outlived its timer")
		}
		n.Cut(b.Addr(), true)
		time.Sleep(5 * time.Minute)
		for _, p := range []*phone{caller, callee} {
			if p.begun.Load() != p.ended.Load() || p.updated.Load() < calls/3 {
				t.Errorf("%d calls began and %d ended, with %d updates", p.begun.Load(), p.ended.Load(), p.updated.Load())
			}
		}
		if got := caller.answered.Load(); got < calls/2 {
			t.Errorf("only %d calls were answered", got)
		}
		wantIdle(t, a)
		wantIdle(t, b)
	})
}

// BenchmarkCall is both ends of INVITE, 180, 200, ACK, BYE and 200.
func BenchmarkCall(b *testing.B) {
	n, ended := NewNetwork(1), make(chan struct{}, 1)
	defer n.Close()
	start := func(onCall func(*Call) Handler) *Endpoint {
		e, err := Listen(Config{Listen: n.Addr(), MaxTransactions: 1 << 30, Supported: []string{Reliable, Timer}, OnCall: onCall}, nil)
		if err != nil {
			b.Fatal(err)
		}
		b.Cleanup(func() { _ = e.Close() })
		return e
	}
	body := offer()
	caller, callee := start(nil), start(func(c *Call) Handler {
		_ = c.Dialog().Progress(StatusRinging, Content{})
		_ = c.Dialog().Answer(body)
		return func(ev Event) {
			if ev.Kind == Ended {
				ended <- struct{}{}
			}
		}
	})
	b.ReportAllocs()
	for b.Loop() {
		if _, err := caller.Invite(NewRequest(INVITE, callee.URI(UDP), caller.URI(UDP), body), Hop{}, func(ev Event) {
			if ev.Kind == Answered {
				ev.Dialog.Call().HangUp()
			}
		}); err != nil {
			b.Fatal(err)
		}
		<-ended
	}
}
