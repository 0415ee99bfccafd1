package as

import (
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/toneind"
)

var models = []Model{EarlySession, Gateway, Forking}

func inEachModel(t *testing.T, test func(*testing.T, *rig)) {
	for _, m := range models {
		t.Run(string(m), func(t *testing.T) { onRig(t, withModel(m), test) })
	}
}

func TestTheModelFollowsWhatTheCallerSupports(t *testing.T) {
	volte := capabilities{reliable: true, update: true, dialogEnd: true}
	all := capabilities{reliable: true, update: true, dialogEnd: true, earlySession: true}
	for _, tc := range []struct {
		set     Model
		phone   capabilities
		offered bool
		want    Model
	}{
		{Auto, all, true, EarlySession},
		{Auto, volte, true, Forking},
		{Auto, capabilities{reliable: true, update: true}, true, Gateway},
		{Auto, capabilities{earlySession: true}, true, Forking},
		{Auto, all, false, Forking},
		{Auto, capabilities{}, false, ""},
		{EarlySession, volte, true, ""},
		{Gateway, capabilities{reliable: true}, true, ""},
		{Gateway, all, false, ""},
		{Forking, capabilities{}, true, Forking},
	} {
		if got := chooseModel(tc.set, tc.phone, tc.offered); got != tc.want {
			t.Errorf("%+v: got %q", tc, got)
		}
	}
}

// toneIn returns the tone that a response offers or answers with, in any model.
func toneIn(res *sip.Response) *sdp.Session {
	sessions, _ := sip.EarlySessionsOf(res)
	if s, _ := sip.SessionOf(res); s != nil {
		sessions = append(sessions, s)
	}
	for _, s := range sessions {
		if toneind.IsTone(s) {
			return s
		}
	}
	return nil
}

// acceptTone takes the 183 with the tone, and acknowledges it.
func (r *rig) acceptTone() sip.Event {
	r.t.Helper()
	ev := r.caller.next(sip.Progress)
	if s := toneIn(ev.Response); s == nil || s.Media[0].Port != tonePort || !ev.Reliable {
		r.t.Fatalf("no reliable tone in\n%v", ev.Response)
	}
	var prack sip.Content
	if sip.Requires(ev.Response, sip.EarlySession) {
		prack = prack.WithParts(sip.EarlySessionPart(audioAt(callerPort + 100)))
	}
	must(r.t, ev.Dialog.Prack(ev.Response, prack, nil))
	return ev
}

// ringWithTone brings a call to where the tone plays, with a callee that sends only 180.
func (r *rig) ringWithTone() (out, in *sip.Call, tone sip.Event) {
	r.t.Helper()
	out, in = r.dial(calleeNumber, sip.SDP(r.offer, supporting(everything)...))
	must(r.t, in.Dialog().Progress(180, sip.Content{}))
	tone = r.acceptTone()
	r.caller.progress(180, 0)
	r.requirePlays(1)
	return out, in, tone
}

func (r *rig) requirePlays(want int) {
	r.t.Helper()
	settle()
	r.player.mu.Lock()
	defer r.player.mu.Unlock()
	if got := strings.Count(strings.Join(r.player.asked, " "), "play"); got != want {
		r.t.Fatalf("%d plays, want %d: %q", got, want, r.player.asked)
	}
}

// pickUp answers a call that has had a tone, and requires that the caller gets the callee's media.
func (r *rig) pickUp(d *sip.Dialog) {
	r.t.Helper()
	must(r.t, d.Answer(sip.SDP(r.answer)))
	if r.node.cfg.Model == Gateway {
		r.caller.serve(sip.UPDATE, calleePort, sip.SDP(r.offer))
		r.confirm(0)
	} else {
		r.confirm(calleePort)
	}
}

func TestAServerThatRefusesLeavesAnOrdinaryCall(t *testing.T) {
	inEachModel(t, func(t *testing.T, r *rig) {
		r.player.status = 503
		out, in := r.dial(calleeNumber, sip.SDP(r.offer, supporting(everything)...))
		must(t, in.Dialog().Progress(180, sip.Content{}))
		r.caller.progress(180, 0)
		must(t, in.Dialog().Answer(sip.SDP(r.answer)))
		r.confirm(calleePort)
		r.requireFallback("refused")
		r.hangUp(out)
	})
}

func TestASilentServerDelaysRingingBrieflyAndTheAnswerNotAtAll(t *testing.T) {
	inEachModel(t, func(t *testing.T, r *rig) {
		r.player.delay = time.Hour
		for _, answers := range []bool{false, true} {
			out, in := r.dial(calleeNumber, sip.SDP(r.offer, supporting(everything)...))
			began, limit := time.Now(), 510*time.Millisecond
			must(t, in.Dialog().Progress(180, sip.Content{}))
			if answers {
				limit = 10 * time.Millisecond
				must(t, in.Dialog().Answer(sip.SDP(r.answer)))
			}
			if r.caller.progress(180, 0); answers {
				r.confirm(calleePort)
			}
			if waited := time.Since(began); waited > limit {
				t.Errorf("the caller waited %v", waited)
			}
			r.hangUp(out)
		}
	})
}

func TestAToneThatIsReadyLateStillPlays(t *testing.T) {
	inEachModel(t, func(t *testing.T, r *rig) {
		r.player.delay = 800 * time.Millisecond
		out, in := r.dial(calleeNumber, sip.SDP(r.offer, supporting(everything)...))
		must(t, in.Dialog().Progress(180, sip.Content{}))
		r.caller.progress(180, 0)
		r.acceptTone()
		r.requirePlays(1)
		r.pickUp(in.Dialog())
		r.hangUp(out)
	})
}

func TestAServerThatDiesMidToneLeavesTheCallerRinging(t *testing.T) {
	inEachModel(t, func(t *testing.T, r *rig) {
		out, in, _ := r.ringWithTone()
		r.net.Cut(r.player.Addr(), true)
		if r.node.cfg.Model == Forking {
			r.caller.next(sip.DialogEnded)
		}
		if ev := r.caller.progress(180, 0); sip.Value(ev.Response, earlyMediaHeader) != "inactive" {
			t.Errorf("the 180 lets the dead tone play:\n%v", ev.Response)
		}
		r.requireFallback("died")
		r.net.Cut(r.player.Addr(), false)
		r.pickUp(in.Dialog())
		r.hangUp(out)
	})
}

func TestAnAnnouncementPassesUntilTheCalleeAlerts(t *testing.T) {
	inEachModel(t, func(t *testing.T, r *rig) {
		out, in := r.dial(calleeNumber, sip.SDP(r.offer, supporting(everything)...))
		theirs := sip.EarlyMedia(sdp.SendRecv)
		must(t, in.Dialog().ProgressReliably(183, sip.SDP(r.answer, theirs)))
		ev := r.caller.progress(183, calleePort)
		if toneIn(ev.Response) != nil || sip.Value(ev.Response, earlyMediaHeader) != "sendrecv" {
			t.Fatalf("the announcement is muted:\n%v", ev.Response)
		}
		must(t, ev.Dialog.Prack(ev.Response, sip.Content{}, nil))
		r.callee.serve(sip.PRACK, 0, sip.Content{})
		r.requirePlays(0)

		must(t, in.Dialog().Progress(180, sip.With(theirs)))
		if r.node.cfg.Model == Gateway {
			r.caller.progress(180, 0)
			r.caller.serve(sip.UPDATE, tonePort, sip.SDP(r.offer))
		} else if r.acceptTone(); sip.Value(r.caller.progress(180, 0).Response, earlyMediaHeader) != "inactive" {
			t.Error("the callee's media are still authorised")
		}
		r.requirePlays(1)
		r.pickUp(in.Dialog())
		r.hangUp(out)
	})
}

func TestAnotherForkMayAnswerAfterTheTonesHasEnded(t *testing.T) {
	inEachModel(t, func(t *testing.T, r *rig) {
		out, in, _ := r.ringWithTone()
		second, err := in.Fork()
		must(t, err)
		must(t, second.Progress(180, sip.Content{}))
		r.caller.progress(180, 0)
		in.Dialog().End()
		if r.node.cfg.Model == Forking { // elsewhere the tone is on that dialog
			r.caller.next(sip.DialogEnded)
		}
		r.caller.quiet()
		must(t, second.Answer(sip.SDP(r.answer)))
		r.confirm(calleePort)
		r.hangUp(out)
	})
}

func TestTheToneWaitsForTheCallersResources(t *testing.T) {
	for _, m := range []Model{Gateway, Forking} {
		onRig(t, withModel(m), func(t *testing.T, r *rig) {
			r.offer.Media[0].SetPreconditions(sdp.OfferPreconditions(false))
			out, in := r.dial(calleeNumber, sip.SDP(r.offer, supporting(everything)...))
			must(t, in.Dialog().Progress(180, sip.Content{}))
			tone := r.acceptTone()
			if !sip.Requires(tone.Response, sip.Precondition) || !strings.Contains(string(tone.Response.Body()), "a=conf:qos remote sendrecv") {
				t.Errorf("%s asks for no confirmation:\n%v", m, tone.Response)
			}
			r.caller.progress(180, 0)
			r.asked("INVITE")
			r.offer = moved(r.offer, callerPort)
			r.offer.Media[0].SetPreconditions(sdp.OfferPreconditions(true))
			done := newReply()
			must(t, tone.Dialog.Send(sip.UPDATE, sip.SDP(r.offer), done.done))
			if s, _ := sip.SessionOf(done.want(t, 200, tonePort)); !s.PreconditionsMet() || s.Origin.Version != "2" {
				t.Errorf("%s answers\n%v", m, s)
			}
			r.asked("INVITE", "play")
			if r.player.offers[0].HasPreconditions() {
				t.Error("the media server was given preconditions")
			}
			r.pickUp(in.Dialog())
			r.hangUp(out)
		})
	}
}
