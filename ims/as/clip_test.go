package as

import (
	"testing"
	"time"

	"example.org/ringback/internal/sip"
)

func onClipRig(t *testing.T, test func(*testing.T, *rig)) {
	onRig(t, nil, func(t *testing.T, r *rig) {
		r.directory.of[callerNumber].Clip = "portrait"
		test(t, r)
	})
}

func clipAnswer(port int) sip.Content {
	return sip.Content{}.WithParts(sip.EarlySessionPart(audioAt(port)))
}

// offerClip sends a reliable response, and answers the offer in its PRACK with reply.
func (r *rig) offerClip(d *sip.Dialog, status int, reply sip.Content) {
	r.t.Helper()
	must(r.t, d.ProgressReliably(status, sip.SDP(r.answer)))
	ev, done := r.caller.progress(status, calleePort), newReply()
	must(r.t, ev.Dialog.Prack(ev.Response, sip.Content{}, done.done))
	wantEarlyPort(r.t, r.callee.serve(sip.PRACK, 0, reply).Request, tonePort)
	if res := done.want(r.t, 200, 0); len(res.Body()) > 0 {
		r.t.Errorf("the caller got\n%v", res)
	}
}

func TestClipWaitsForAlertingAndFollowsTheCallee(t *testing.T) {
	onClipRig(t, func(t *testing.T, r *rig) {
		r.player.delay = 100 * time.Millisecond
		out, in := r.dialAs("orig", plainNumber)
		answer := audioAt(2100)
		r.offerClip(in.Dialog(), 183, sip.Content{}.WithParts(sip.EarlySessionPart(answer)))
		r.asked("INVITE", "answer")
		must(t, in.Dialog().Progress(180, sip.Content{}))
		r.caller.progress(180, 0)
		r.asked("INVITE", "answer", "play")

		done := newReply()
		must(t, in.Dialog().Send(sip.UPDATE, sip.Content{}.WithParts(sip.EarlySessionPart(moved(answer, 2102))), done.done))
		wantEarlyPort(t, done.want(t, 200, 0), tonePort)
		r.caller.quiet()
		must(t, in.Dialog().Answer(sip.Content{}))
		r.confirm(0)
		r.asked("INVITE", "answer", "play", "update", "end")
		r.hangUp(out)
	})
}

func TestClipForAPlainCaller(t *testing.T) {
	onClipRig(t, func(t *testing.T, r *rig) {
		out, in := r.dial(plainNumber, sip.SDP(r.offer, plainPhone()...))
		must(t, in.Dialog().ProgressReliably(180, sip.SDP(r.answer)))
		r.caller.progress(180, 0)
		wantEarlyPort(t, r.callee.serve(sip.PRACK, 0, clipAnswer(2100)).Request, tonePort)
		r.asked("INVITE", "answer", "play")
		must(t, in.Dialog().Answer(sip.Content{}))
		r.confirm(calleePort)
		r.hangUp(out)
	})
}

func TestEachForkGetsTheClipAndAnUnansweredOfferIsUsedAgain(t *testing.T) {
	onClipRig(t, func(t *testing.T, r *rig) {
		out, in := r.dialAs("orig", plainNumber)
		r.offerClip(in.Dialog(), 183, sip.Content{})
		for _, port := range []int{2100, 2200, 0} {
			fork, err := in.Fork()
			must(t, err)
			r.offerClip(fork, 180, clipAnswer(port))
			settle()
		}
		r.asked("INVITE", "answer", "play", "INVITE", "answer", "play", "INVITE", "end")
		r.hangUp(out)
	})
}

func TestOnlyARefusedEarlySessionIsTriedAgain(t *testing.T) {
	onClipRig(t, func(t *testing.T, r *rig) {
		refusal := sip.NewHeader("Unsupported", sip.EarlySession)
		_, in := r.dialAs("orig", plainNumber)
		must(t, in.Reject(sip.StatusBadExtension, refusal))
		again := r.callee.incoming()
		if req := again.Request(); sip.Requires(req, sip.EarlySession) || sip.Value(req, alertInfoHeader) != "" || portOf(req) != callerPort {
			t.Errorf("the second try is\n%v", req)
		}
		must(t, again.Reject(sip.StatusBadExtension, refusal))
		if ev := r.caller.next(sip.Ended); ev.Response.StatusCode != sip.StatusBadExtension {
			t.Errorf("the caller got\n%v", ev.Response)
		}
	})
}

func TestASilentServerCostsTheClipNotTheCall(t *testing.T) {
	onClipRig(t, func(t *testing.T, r *rig) {
		r.player.delay = time.Hour
		out, in := r.dialAs("orig", plainNumber)
		must(t, in.Dialog().ProgressReliably(180, sip.SDP(r.answer)))
		ev := r.caller.progress(180, calleePort)
		must(t, ev.Dialog.Prack(ev.Response, sip.Content{}, nil))
		if prack := r.callee.serve(sip.PRACK, 0, sip.Content{}).Request; len(prack.Body()) > 0 {
			t.Errorf("the callee got\n%v", prack)
		}
		r.hangUp(out)
	})
}

func TestAWithheldCallerShowsNoClip(t *testing.T) {
	onClipRig(t, func(t *testing.T, r *rig) {
		out, in := r.dialAs("orig", plainNumber, sip.NewHeader("Privacy", "id"))
		if sip.Value(in.Request(), alertInfoHeader) != "" {
			t.Errorf("the callee got\n%v", in.Request())
		}
		r.asked()
		r.hangUp(out)
	})
}

func TestAPlainCallerWithoutAnOfferShowsNoClip(t *testing.T) {
	onClipRig(t, func(t *testing.T, r *rig) {
		out, in := r.dial(plainNumber, sip.With(plainPhone()...))
		if sip.Supports(in.Request(), sip.Reliable) {
			t.Errorf("the callee got\n%v", in.Request())
		}
		r.asked()
		r.hangUp(out)
	})
}

func TestAnotherServersClipDoesNotPickTheModel(t *testing.T) {
	onRig(t, nil, func(t *testing.T, r *rig) {
		headers := append(supporting("100rel, 199"), sip.NewHeader("Require", sip.EarlySession), sip.NewHeader(alertInfoHeader, clipURN))
		out, in := r.dial(calleeNumber, sip.SDP(r.offer, headers...))
		must(t, in.Dialog().Progress(180, sip.Content{}))
		r.caller.progress(183, tonePort)
		r.caller.progress(180, 0)
		r.hangUp(out)
	})
}
