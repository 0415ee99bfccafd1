package as

import (
	"testing"

	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/toneind"
)

func TestEarlySessionTakesOnlyItsOwnAnswer(t *testing.T) {
	onRig(t, nil, func(t *testing.T, r *rig) {
		out, in := r.dial(calleeNumber, sip.SDP(r.offer, supporting(everything)...))
		must(t, in.Dialog().ProgressReliably(183, sip.Content{}.WithParts(sip.SessionPart(r.answer), sip.EarlySessionPart(audioAt(4000)))))
		ev := r.caller.progress(183, calleePort)
		if offers, _ := sip.EarlySessionsOf(ev.Response); len(offers) != 2 || offers[0].Media[0].Port != 4000 || !toneind.IsTone(offers[1]) {
			t.Fatalf("got\n%v", ev.Response)
		}
		clip, own := audioAt(5000), audioAt(1102)
		toneind.MarkClip(clip)
		must(t, ev.Dialog.Prack(ev.Response, sip.Content{}.WithParts(sip.EarlySessionPart(clip), sip.EarlySessionPart(audioAt(1100)), sip.EarlySessionPart(own)), nil))
		rest, _ := sip.EarlySessionsOf(r.callee.serve(sip.PRACK, 0, sip.Content{}).Request)
		if len(rest) != 2 || rest[0].Media[0].Port != 5000 || rest[1].Media[0].Port != 1100 {
			t.Fatalf("the callee got %v", rest)
		}
		r.asked("INVITE", "answer")

		done := newReply()
		must(t, ev.Dialog.Send(sip.UPDATE, sip.Content{}.WithParts(sip.EarlySessionPart(moved(own, 1104))), done.done))
		if answers, _ := sip.EarlySessionsOf(done.want(t, 200, 0)); len(answers) != 1 || answers[0].Media[0].Port != tonePort {
			t.Errorf("the UPDATE got %v", answers)
		}
		r.asked("INVITE", "answer", "update")
		if a, b := r.player.offers[0].Media[0].Port, r.player.offers[1].Media[0].Port; a != 1102 || b != 1104 {
			t.Errorf("the tone went to %d, then %d", a, b)
		}

		must(t, in.Dialog().Progress(180, sip.Content{}))
		r.caller.progress(180, 0)
		must(t, in.Dialog().Answer(sip.Content{}))
		r.confirm(0)
		r.asked("INVITE", "answer", "update", "play", "end")
		r.hangUp(out)
	})
}

func TestADeclinedEarlySessionReleasesTheServer(t *testing.T) {
	for _, prack := range []sip.Content{{}, sip.Content{}.WithParts(sip.EarlySessionPart(audioAt(0)))} {
		onRig(t, nil, func(t *testing.T, r *rig) {
			out, in := r.dial(calleeNumber, sip.SDP(r.offer, supporting(everything)...))
			must(t, in.Dialog().Progress(180, sip.Content{}))
			ev := r.caller.progress(183, 0)
			must(t, ev.Dialog.Prack(ev.Response, prack, nil))
			r.caller.progress(180, 0)
			r.asked("INVITE", "end")
			r.requireFallback("declined")
			r.pickUp(in.Dialog())
			r.hangUp(out)
		})
	}
}
