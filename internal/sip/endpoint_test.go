package sip

import (
	"math/rand/v2"
	"net/netip"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// dice are seeded, and shared among goroutines.
type dice struct {
	mu sync.Mutex
	r  *rand.Rand
}

func (d *dice) roll(n int) int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.r.IntN(n)
}

func (d *dice) after(limit time.Duration, f func()) {
	time.AfterFunc(time.Duration(d.roll(int(limit))), f)
}

// party acts at random, and counts how its calls go.
type party struct {
	*dice
	begun, ended, confirmed, changed atomic.Int32
}

func (p *party) handle(ev Event) {
	switch ev.Kind {
	case Answered:
		p.confirmed.Add(1)
		p.after(time.Second, func() { _ = ev.Dialog.Ack(Content{}) })
	case Requested:
		p.after(time.Second, func() { _ = ev.Tx.Reply(StatusOK, offer()) })
	case Ended:
		p.ended.Add(1)
	}
}

func (p *party) live(c *Call) {
	p.begun.Add(1)
	p.after(20*time.Second, func() { c.HangUp() })
	p.after(6*time.Second, func() {
		if d := c.Dialog(); d != nil {
			d.Reinvite(offer, func(res *Response, err error) {
				if err == nil && res.IsSuccess() && d.Ack(Content{}) == nil {
					p.changed.Add(1)
				}
			})
		}
	})
}

func (p *party) takeCall(c *Call) Handler {
	p.live(c)
	p.after(time.Second, func() { _ = c.Dialog().Progress(StatusRinging, Content{}) })
	p.after(3*time.Second, func() { _ = c.Dialog().Answer(offer()) })
	return p.handle
}

func TestEveryCallEndsOnceOnABadNetwork(t *testing.T) {
	const calls = 500
	synctest.Test(t, func(t *testing.T) {
		d := &dice{r: rand.New(rand.NewPCG(1, 2))}
		hosts := map[netip.AddrPort]*memorySocket{}
		carry := func(p datagram) {
			for range []int{0, 1, 1, 1, 2}[d.roll(5)] {
				d.after(300*time.Millisecond, func() { hosts[p.to].inbox <- p })
			}
		}
		hosts[ourAddr], hosts[peerAddr] = newMemorySocket(ourAddr, carry), newMemorySocket(peerAddr, carry)
		caller, callee := &party{dice: d}, &party{dice: d}
		a := serve(Config{}, hosts[ourAddr].sockets(), nil)
		defer a.Close()
		b := serve(Config{OnCall: callee.takeCall}, hosts[peerAddr].sockets(), nil)
		defer b.Close()
		for range calls {
			c, err := a.Invite(NewRequest(INVITE, hostURI(peerAddr), hostURI(ourAddr), offer()), Hop{}, caller.handle)
			if err != nil {
				t.Fatal(err)
			}
			caller.live(c)
			time.Sleep(10 * time.Millisecond)
		}
		time.Sleep(10 * time.Minute)
		for _, p := range []*party{caller, callee} {
			if p.begun.Load() != p.ended.Load() || p.changed.Load() < calls/10 {
				t.Errorf("%d calls began, %d were changed and %d ended", p.begun.Load(), p.changed.Load(), p.ended.Load())
			}
		}
		if n := caller.confirmed.Load(); n < calls/2 {
			t.Errorf("only %d calls were answered", n)
		}
		wantIdle(t, a)
		wantIdle(t, b)
	})
}

func TestListenRefusesWhatCannotWork(t *testing.T) {
	busy := listen(t, Config{}, nil)
	for want, cfg := range map[string]Config{
		"no address": {},
		"wildcard":   {Listen: netip.MustParseAddrPort("0.0.0.0:0")},
		"t4: ":       {Listen: loopback, Timers: Timers{T4: -1}},
		"t2: ":       {Listen: loopback, Timers: Timers{T2: time.Millisecond}},
		"in use":     {Listen: busy.Addr()},
	} {
		if _, err := Listen(cfg, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
