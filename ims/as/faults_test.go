package as

import (
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"example.org/ringback/ims/cscf"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/testkit"
)

const (
	// beyondTimerC outlasts the proxy's wait for a 2xx that was lost, and that a
	// BYE then kept from being sent again.
	beyondTimerC = 5 * time.Minute
	// rareChecks keeps that idle time cheap.
	rareChecks = 10 * time.Second
)

// crowd is many callers and callees of every kind, who act by themselves.
type crowd struct {
	t    *testing.T
	mu   sync.Mutex
	dice *rand.Rand

	placed, callersEnded, taken, calleesEnded, answered int
}

func (c *crowd) locked(f func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	f()
}

func (c *crowd) within(limit time.Duration, f func()) {
	time.AfterFunc(time.Duration(c.dice.Int64N(int64(limit))), func() { c.locked(f) })
}

func acceptRequest(ev sip.Event, own *sdp.Session) {
	var c sip.Content
	if ev.Role == sip.Offer {
		c = sip.SDP(own)
	}
	_ = ev.Tx.Reply(sip.StatusOK, c) // the call may have ended
}

// someCaller is one call of the crowd's.
type someCaller struct {
	*crowd
	own    *sdp.Session
	remote map[*sip.Dialog]*sdp.Session
}

func (c *crowd) place(from *sip.Endpoint, to sip.Hop) {
	s := &someCaller{crowd: c, own: audioAt(callerPort), remote: map[*sip.Dialog]*sdp.Session{}}
	content := sip.With([][]sip.Header{plainPhone(), supporting("100rel"), supporting("100rel, 199, precondition"), supporting(everything), supporting(everything)}[c.dice.IntN(5)]...)
	if (&message{Content: content}).has("Supported", sip.Precondition) && c.dice.IntN(2) == 0 {
		s.own.Media[0].SetPreconditions(sdp.OfferPreconditions(false))
	}
	if c.dice.IntN(10) > 0 {
		content = content.WithSession(s.own)
	}
	req := sip.NewRequest(sip.INVITE, sip.PhoneURI(calleeNumber, to.Addr), sip.PhoneURI(callerNumber, from.Addr()), content)
	call, err := from.Invite(req, to, func(ev sip.Event) { c.locked(func() { s.handle(ev) }) })
	must(c.t, err)
	c.placed++
	c.within([]time.Duration{time.Second, 30 * time.Second, time.Minute}[c.dice.IntN(3)], func() { call.HangUp() })
}

// learn holds the peer to RFC 3264 8: one origin a dialog, whose version rises with each change.
func (s *someCaller) learn(d *sip.Dialog, msg sip.Message) *sdp.Session {
	now, _ := sip.SessionOf(msg)
	if now == nil {
		return nil
	}
	if before := s.remote[d]; before != nil {
		if now.Origin.ID != before.Origin.ID || now.Origin.Version == before.Origin.Version && now.String() != before.String() {
			s.t.Errorf("after\n%v\ncame\n%v", before, msg)
		}
		if now.Origin.Version < before.Origin.Version { // overtaken
			return now
		}
	}
	s.remote[d] = now
	return now
}

func (s *someCaller) handle(ev sip.Event) {
	var reply sip.Content
	if ev.Role == sip.Offer {
		reply = sip.SDP(s.own)
	}
	switch ev.Kind {
	case sip.Progress:
		theirs := s.learn(ev.Dialog, ev.Response)
		if !ev.Reliable {
			return
		}
		if offers, _ := sip.EarlySessionsOf(ev.Response); len(offers) > 0 {
			parts, _ := reply.Parts()
			reply = reply.WithParts(append(parts, sip.EarlySessionPart(audioAt(callerPort+100)))...)
		}
		_ = ev.Dialog.Prack(ev.Response, reply, nil)
		if theirs != nil && !theirs.PreconditionsMet() {
			s.reserve(ev.Dialog)
		}
	case sip.Requested:
		s.learn(ev.Dialog, ev.Request)
		acceptRequest(ev, s.own)
	case sip.Answered:
		s.learn(ev.Dialog, ev.Response)
		_ = ev.Dialog.Ack(reply)
		s.answered++
		if theirs := s.remote[ev.Dialog]; theirs == nil || theirs.Media[0].Port != calleePort {
			s.t.Errorf("the call was answered with the media\n%v\nin\n%v", theirs, ev.Response)
		}
		s.within(10*time.Second, func() { s.hold(ev.Dialog) })
	case sip.Ended:
		s.callersEnded++
	}
}

func (s *someCaller) reserve(d *sip.Dialog) {
	s.own = moved(s.own, callerPort)
	s.own.Media[0].SetPreconditions(sdp.OfferPreconditions(true))
	offer := sip.SDP(s.own)
	d.Update(func() sip.Content { return offer }, func(res *sip.Response, err error) {
		if err == nil {
			s.locked(func() { s.learn(d, res) })
		}
	})
}

func (s *someCaller) hold(d *sip.Dialog) {
	s.own = moved(s.own, callerPort)
	s.own.Media[0].SetDirection(sdp.SendOnly)
	offer := sip.SDP(s.own)
	d.Reinvite(func() sip.Content { return offer }, func(res *sip.Response, err error) {
		if err == nil {
			s.locked(func() { s.learn(d, res) })
			_ = d.Ack(sip.Content{})
		}
	})
}

// take rings in one of the ways of real callees, and then answers, refuses or rings on.
func (c *crowd) take(call *sip.Call) sip.Handler {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.taken++
	d, own := call.Dialog(), audioAt(calleePort)
	if c.dice.IntN(4) == 0 {
		first := d
		_ = first.Progress(sip.StatusRinging, sip.Content{})
		if d, _ = call.Fork(); d == nil { // already cancelled
			d = first
		}
		c.within(time.Second, func() { first.End() })
	}
	if c.dice.IntN(2) == 0 && sip.Supports(call.Request(), sip.Reliable) {
		_ = d.ProgressReliably(sip.StatusSessionProgress, sip.SDP(own))
	}
	c.within(time.Second, func() { _ = d.Progress(sip.StatusRinging, sip.Content{}) })
	switch c.dice.IntN(8) {
	case 0:
		c.within(5*time.Second, func() { _ = call.Reject(sip.StatusBusyHere) })
	case 1:
	default:
		c.within(8*time.Second, func() { _ = d.Answer(sip.SDP(own)) })
	}
	if c.dice.IntN(3) == 0 {
		c.within(30*time.Second, func() { call.HangUp() })
	}
	return func(ev sip.Event) {
		switch ev.Kind {
		case sip.Requested, sip.Pracked:
			acceptRequest(ev, own)
		case sip.Ended:
			c.locked(func() { c.calleesEnded++ })
		}
	}
}

// startProxy puts our CSCF around the server, and registers the callee there.
func (r *rig) startProxy(cfg cscf.Config, callee *sip.Endpoint) {
	cfg.Password, cfg.Directory, cfg.Region = "secret", r.directory, "US"
	cfg.Servers = []cscf.Server{{Name: "as", Address: sip.Hop{Addr: r.node.Addr()}}}
	proxy, err := cscf.Start(cfg, r.probe("cscf"))
	must(r.t, err)
	r.t.Cleanup(func() { _ = proxy.Close() })
	hop, done := sip.Hop{Addr: cfg.Listen}, newReply()
	contact := sip.With(callee.Contact(sip.UDP, calleeNumber, ""))
	must(r.t, callee.Send(sip.NewRegister(hop.URI(), sip.PhoneURI(calleeNumber, hop.Addr), "registration", 1, contact), hop, done.done))
	done.want(r.t, sip.StatusOK, 0)
}

// crowdSize is fewer under the race detector, which makes each call ten times as dear.
func crowdSize(usual, withRace int) int {
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		return withRace
	}
	return usual
}

func TestEveryCallEndsDespiteLossRepeatsAndReordering(t *testing.T) {
	for seed, model := range []Model{Auto, EarlySession, Gateway, Forking} {
		t.Run(string(model), func(t *testing.T) {
			t.Parallel()
			synctest.Test(t, func(t *testing.T) {
				r, c := newRig(t), &crowd{t: t, dice: rand.New(rand.NewPCG(uint64(seed), 0))}
				phone := func(name, user string) *sip.Endpoint {
					return r.listen(name, sip.Config{
						Supported: []string{sip.Reliable, sip.EarlySession, sip.Precondition}, Methods: []sip.Method{sip.UPDATE},
						Credentials: sip.Credentials{User: user, Password: "secret"}, OnCall: c.take,
					})
				}
				caller, callee, proxy := phone("caller", callerNumber), phone("callee", calleeNumber), r.net.Addr()
				r.start(proxy, func(cfg *Config) {
					cfg.Model, cfg.Timers.Switch, cfg.MRS.HealthInterval = model, time.Minute, rareChecks
				})
				r.startProxy(cscf.Config{Listen: proxy, Peers: sip.Peers{sip.PeerAt(caller.Addr())}}, callee)

				r.net.SetFaults(sip.Faults{Loss: 0.08, Repeat: 0.08, Delay: time.Millisecond, Jitter: 60 * time.Millisecond})
				for i := range crowdSize(500, 60) {
					r.player.mu.Lock()
					r.player.delay, r.player.status = []time.Duration{0, 0, 0, 700 * time.Millisecond, 5 * time.Second}[i%5], []int{0, 0, 0, 0, 0, 0, 404}[i%7]
					r.player.mu.Unlock()
					c.locked(func() { c.place(caller, sip.Hop{Addr: proxy}) })
					time.Sleep(100 * time.Millisecond)
				}
				time.Sleep(beyondTimerC)
				r.requireIdle()
				c.locked(func() { c.judge(testkit.Metric(t, r.registry, "ringback_tones_total")) })
			})
		})
	}
}

func (c *crowd) judge(tones float64) {
	c.t.Logf("%d calls, %d reached the callee, %v had a tone, %d were answered", c.placed, c.taken, tones, c.answered)
	if c.callersEnded != c.placed || c.calleesEnded != c.taken {
		c.t.Errorf("%d of %d calls ended for the caller, %d of %d for the callee", c.callersEnded, c.placed, c.calleesEnded, c.taken)
	}
	if c.answered < c.placed/8 || int(tones) < c.placed/40 {
		c.t.Error("too few calls got far enough to prove anything")
	}
}
