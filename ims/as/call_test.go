package as

import (
	"bytes"
	"net/netip"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
)

// connect makes a call without a service, and returns its dialog at each party.
func (r *rig) connect() (out *sip.Call, up, down *sip.Dialog) {
	r.t.Helper()
	out, in := r.dial(plainNumber, sip.SDP(r.offer, supporting(everything)...))
	must(r.t, in.Dialog().Answer(sip.SDP(r.answer)))
	return out, r.confirm(calleePort).Dialog, in.Dialog()
}

func TestUnknownHeadersBodiesAndMethodsCross(t *testing.T) {
	onRig(t, nil, func(t *testing.T, r *rig) {
		isup := sip.Part{Type: "application/isup;version=itu-t92+", Disposition: "signal;handling=optional", Body: []byte{1, 0, 0xff, '\r', '\n'}}
		sent := sip.With(sip.NewHeader("X-Odd", "a, b"), sip.NewHeader("Require", "odd"), sip.NewHeader("Supported", "replaces"),
			r.caller.Contact(sip.UDP, "", ";video")).WithParts(sip.SessionPart(r.offer), isup)
		out, in := r.dial(plainNumber, sent)
		got := in.Request()
		if !bytes.Equal(got.Body(), sent.Body) || sip.Value(got, "X-Odd") != "a, b" || !sip.Requires(got, "odd") ||
			sip.Supports(got, sip.Reliable) || sip.ContactParams(got) != ";video" || got.MaxForwards().Val() != 69 {
			t.Fatalf("the callee got\n%v", got)
		}
		must(t, in.Dialog().Answer(sip.SDP(r.answer, sip.NewHeader("X-Back", "1"))))
		answer := r.confirm(calleePort)
		if sip.Value(answer.Response, "X-Back") != "1" {
			t.Errorf("the caller got\n%v", answer.Response)
		}

		done := newReply()
		must(t, in.Dialog().Send("WHISPER", sip.Content{Type: "text/x-odd", Body: []byte("psst")}, done.done))
		whisper := r.caller.serve("WHISPER", 0, sip.Content{Type: "text/x-odd", Body: []byte("what?")})
		if res := done.want(t, 200, 0); string(whisper.Request.Body()) != "psst" || string(res.Body()) != "what?" {
			t.Errorf("%v\n%v", whisper.Request, res)
		}

		in.HangUp(sip.Reason("Q.850", 31, ""))
		r.callee.next(sip.Ended)
		if cause, _ := sip.ReasonOf(r.caller.next(sip.Ended).Request, "Q.850"); cause != 31 {
			t.Errorf("the BYE has cause %d", cause)
		}
		if got := <-r.written; got.Caller != callerNumber || got.Called != plainNumber || got.Status != 200 || got.Cause != 31 || got.Answer.IsZero() {
			t.Errorf("record %+v", got)
		}
		out.HangUp()
		r.asked()
	})
}

func TestHoldAndReinviteWithoutAnOfferCross(t *testing.T) {
	onRig(t, nil, func(t *testing.T, r *rig) {
		out, up, down := r.connect()
		held := moved(r.offer, callerPort)
		held.Media[0].SetDirection(sdp.SendOnly)
		done := newReply()
		must(t, up.TryReinvite(sip.SDP(held), done.done))
		if ev := r.callee.serve(sip.INVITE, callerPort, sip.SDP(r.answer)); !bytes.Equal(ev.Request.Body(), held.Marshal()) {
			t.Errorf("the callee got\n%s", ev.Request.Body())
		}
		done.want(t, 200, calleePort)
		must(t, up.Ack(sip.Content{}))
		r.callee.next(sip.Acked)

		must(t, down.TryReinvite(sip.Content{}, done.done))
		r.caller.serve(sip.INVITE, 0, sip.SDP(moved(held, callerPort)))
		done.want(t, 200, callerPort)
		must(t, down.Ack(sip.SDP(r.answer)))
		if ack := r.caller.next(sip.Acked); portOf(ack.Request) != calleePort {
			t.Errorf("the ACK lost its answer:\n%v", ack.Request)
		}
		r.hangUp(out)
	})
}

func TestCrossedOffersGet491AndThenSucceed(t *testing.T) {
	onRig(t, nil, func(t *testing.T, r *rig) {
		out, up, down := r.connect()
		r.net.SetFaults(sip.Faults{Delay: time.Millisecond})
		ours, theirs := newReply(), newReply()
		must(t, up.TryReinvite(sip.SDP(moved(r.offer, 1002)), ours.done))
		time.Sleep(1500 * time.Microsecond) // they cross on the callee's leg
		must(t, down.TryReinvite(sip.SDP(moved(r.answer, 2002)), theirs.done))
		ours.want(t, 491, 0)
		theirs.want(t, 491, 0)
		settle()
		must(t, up.TryReinvite(sip.SDP(moved(r.offer, 1002)), ours.done))
		r.callee.serve(sip.INVITE, 1002, sip.SDP(r.answer))
		ours.want(t, 200, calleePort)
		must(t, up.Ack(sip.Content{}))
		r.callee.next(sip.Acked)
		r.hangUp(out)
	})
}

func TestCancelCrossesWithItsReasonAndEndsTheTone(t *testing.T) {
	onRig(t, nil, func(t *testing.T, r *rig) {
		out, in := r.dial(calleeNumber, sip.SDP(r.offer, plainPhone()...))
		must(t, in.Dialog().Progress(180, sip.Content{}))
		r.asked("INVITE", "play")
		out.HangUp(sip.Reason("Q.850", 19, ""))
		ev := r.callee.next(sip.Ended)
		if cause, _ := sip.ReasonOf(ev.Request, "Q.850"); ev.Cause != sip.Cancelled || cause != 19 {
			t.Errorf("%s with cause %d", ev.Cause, cause)
		}
		r.asked("INVITE", "play", "end")
		if got := <-r.written; got.Status != 487 || got.Cause != 19 || got.Tone != "waves" || got.ToneAt.IsZero() {
			t.Errorf("record %+v", got)
		}
	})
}

func TestRefusalsCross(t *testing.T) {
	for sent, want := range map[int]int{302: 302, 486: 486, 603: 603, 503: 500} {
		onRig(t, nil, func(t *testing.T, r *rig) {
			_, in := r.dial(calleeNumber, sip.SDP(r.offer, supporting(everything)...))
			must(t, in.Reject(sent, sip.NewHeader("Contact", "<sip:elsewhere@ims.example>"), sip.Reason("Q.850", 17, "")))
			res := r.caller.next(sip.Ended).Response
			cause, _ := sip.ReasonOf(res, "Q.850")
			if res.StatusCode != want || cause != 17 || sent == 302 && !strings.Contains(sip.Value(res, "Contact"), "elsewhere") {
				t.Errorf("%d became\n%v", sent, res)
			}
		})
	}
}

func TestASilentCalleeGives408(t *testing.T) {
	onRig(t, nil, func(t *testing.T, r *rig) {
		r.net.Cut(r.callee.Addr(), true)
		r.invite(r.request(sip.INVITE, calleeNumber, sip.SDP(r.offer)))
		if res := r.caller.next(sip.Ended).Response; res.StatusCode != sip.StatusRequestTimeout {
			t.Errorf("got\n%v", res)
		}
	})
}

func TestEachForkKeepsItsOwnDialog(t *testing.T) {
	onRig(t, nil, func(t *testing.T, r *rig) {
		out, in := r.dial(plainNumber, sip.SDP(r.offer, supporting(everything)...))
		var forks, seen []*sip.Dialog
		for i := range 3 {
			fork, err := in.Fork()
			must(t, err)
			must(t, fork.ProgressReliably(183, sip.SDP(audioAt(calleePort+2*i))))
			ev := r.caller.progress(183, calleePort+2*i)
			must(t, ev.Dialog.Prack(ev.Response, sip.Content{}, nil))
			if r.callee.serve(sip.PRACK, 0, sip.Content{}).Dialog != fork {
				t.Fatalf("PRACK %d went to another fork", i)
			}
			forks, seen = append(forks, fork), append(seen, ev.Dialog)
		}
		forks[0].End(sip.Reason("SIP", 486, ""))
		ended := r.caller.next(sip.DialogEnded)
		if cause, _ := sip.ReasonOf(ended.Response, "SIP"); ended.Dialog != seen[0] || cause != 486 {
			t.Errorf("the wrong 199:\n%v", ended.Response)
		}
		must(t, forks[2].Answer(sip.Content{}))
		if r.confirm(0).Dialog != seen[2] {
			t.Error("the 200 came on another dialog")
		}
		r.hangUp(out)
	})
}

func TestAnAnswerThatTheCallerGotUnreliablyIsRepeatedIn200(t *testing.T) {
	onRig(t, nil, func(t *testing.T, r *rig) {
		out := r.invite(r.request(sip.INVITE, plainNumber, sip.SDP(r.offer, plainPhone()...)))
		r.callee.incoming()
		r.onCall(func(c *call) { // as a service does that needs a PRACK of its own
			c.outgoing.addToken("Supported", sip.Reliable)
			c.redial()
		})
		in := r.callee.incoming()
		if ev := r.callee.next(sip.Ended); ev.Cause != sip.Cancelled {
			t.Fatalf("the first leg ended as %s", ev.Cause)
		}
		must(t, in.Dialog().ProgressReliably(183, sip.SDP(r.answer)))
		if r.caller.progress(183, calleePort).Reliable {
			t.Error("a plain phone got a reliable response")
		}
		r.callee.serve(sip.PRACK, 0, sip.Content{})
		must(t, in.Dialog().Answer(sip.Content{}))
		r.confirm(calleePort)
		r.hangUp(out)
	})
}

// onCall enters the server's one call, as an event from outside does.
func (r *rig) onCall(f func(*call)) {
	r.node.mu.Lock()
	var only *call
	for c := range r.node.calls {
		only = c
	}
	r.node.mu.Unlock()
	only.do(func() { f(only) })
}

func TestARingingCallCanBeSentElsewhere(t *testing.T) {
	onRig(t, nil, func(t *testing.T, r *rig) {
		out, in := r.dial(plainNumber, sip.SDP(r.offer, supporting(everything)...))
		must(t, in.Dialog().Progress(180, sip.Content{}))
		r.caller.progress(180, 0)
		r.onCall(func(c *call) {
			c.target.User = "+12025550199"
			c.redial()
		})
		r.callee.next(sip.Ended)
		r.caller.next(sip.DialogEnded)
		if in = r.callee.incoming(); in.Request().Recipient.User != "+12025550199" {
			t.Errorf("the call went to %v", in.Request().Recipient)
		}
		must(t, in.Dialog().Answer(sip.SDP(r.answer)))
		r.confirm(calleePort)
		r.hangUp(out)
	})
}

func TestTheRouteSetOutranksTheNextHop(t *testing.T) {
	onRig(t, func(c *Config) { c.Aliases = []string{"as.ims.example"} }, func(t *testing.T, r *rig) {
		proxy := r.newParty("proxy")
		back := "<sip:" + proxy.Addr().String() + ";lr;odi=7>"
		for _, ours := range []string{"<sip:" + r.node.Addr().String() + ";lr>", "<sip:AS.ims.example;lr>"} {
			out := r.invite(r.request(sip.INVITE, plainNumber, sip.SDP(r.offer, sip.Routes(ours, back)...)))
			if got := sip.Values(proxy.incoming().Request(), "Route"); len(got) != 1 || got[0] != back {
				t.Errorf("Route is %q", got)
			}
			out.HangUp()
		}
		must(t, r.caller.Send(r.request(sip.MESSAGE, plainNumber, sip.Content{Type: "text/plain", Body: []byte("hi")}), sip.Hop{}, nil))
		if ev := r.callee.serve(sip.MESSAGE, 0, sip.Content{}); string(ev.Request.Body()) != "hi" {
			t.Errorf("got\n%v", ev.Request)
		}
	})
}

func TestCallsThatCannotBeServedAreRefused(t *testing.T) {
	for name, tc := range map[string]struct {
		change func(*Config)
		hops   uint32
		want   int
	}{
		"stranger":    {func(c *Config) { c.Peers = sip.Peers{{Prefix: netip.MustParsePrefix("192.0.2.0/24")}} }, 70, 403},
		"no way on":   {func(c *Config) { c.NextHop = sip.Hop{} }, 70, 404},
		"out of hops": {nil, 0, 483},
	} {
		onRig(t, tc.change, func(t *testing.T, r *rig) {
			req := r.request(sip.INVITE, plainNumber, sip.SDP(r.offer))
			for req.MaxForwards().Val() > tc.hops {
				req.MaxForwards().Dec()
			}
			r.invite(req)
			if res := r.caller.next(sip.Ended).Response; res.StatusCode != tc.want {
				t.Errorf("%s: got %d, want %d", name, res.StatusCode, tc.want)
			}
		})
	}
}

func TestOverloadGets503AndSparesOtherCalls(t *testing.T) {
	onRig(t, func(c *Config) { c.MaxCalls = 1 }, func(t *testing.T, r *rig) {
		out, _, _ := r.connect()
		r.invite(r.request(sip.INVITE, plainNumber, sip.SDP(r.offer)))
		if res := r.caller.next(sip.Ended).Response; res.StatusCode != sip.StatusOverloaded || sip.Value(res, "Retry-After") == "" {
			t.Errorf("got\n%v", res)
		}
		r.hangUp(out)
	})
}

func TestASlowStoreCostsOnlyTheTone(t *testing.T) {
	onRig(t, nil, func(t *testing.T, r *rig) {
		r.directory.delay = time.Hour
		began := time.Now()
		out, _ := r.dial(calleeNumber, sip.SDP(r.offer))
		if waited := time.Since(began); waited > 1100*time.Millisecond {
			t.Errorf("the INVITE waited %v", waited)
		}
		r.asked()
		r.hangUp(out)
	})
}

func TestAVanishedPartyEndsTheCallBySessionTimer(t *testing.T) {
	onRig(t, func(c *Config) { c.SIPTimers.SessionExpires = 2 * time.Minute }, func(t *testing.T, r *rig) {
		out, _, _ := r.connect()
		r.net.Cut(r.caller.Addr(), true)
		for ended := false; !ended; {
			select {
			case ev := <-r.callee.events:
				if ended = ev.Kind == sip.Ended; ev.Kind == sip.Requested {
					must(t, ev.Tx.Reply(200, sip.Content{}))
				}
			case <-time.After(5 * time.Minute):
				t.Fatal("the callee's leg lives on")
			}
		}
		out.HangUp()
	})
}

func TestCloseEndsEveryLeg(t *testing.T) {
	onRig(t, nil, func(t *testing.T, r *rig) {
		_, in := r.dial(calleeNumber, sip.SDP(r.offer, plainPhone()...))
		must(t, in.Dialog().Progress(180, sip.Content{}))
		r.asked("INVITE", "play")
		must(t, r.node.Close())
		r.callee.next(sip.Ended)
		r.asked("INVITE", "play", "end")
	})
}
