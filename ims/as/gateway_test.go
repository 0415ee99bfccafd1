package as

import (
	"testing"

	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
)

func originOf(msg sip.Message) sdp.Origin {
	s, _ := sip.SessionOf(msg)
	return s.Origin
}

func TestGatewayKeepsOneOriginForTheWholeCall(t *testing.T) {
	onRig(t, withModel(Gateway), func(t *testing.T, r *rig) {
		out, in, tone := r.ringWithTone()
		must(t, in.Dialog().Answer(sip.SDP(r.answer)))
		update := r.caller.serve(sip.UPDATE, calleePort, sip.SDP(r.offer))
		if r.confirm(0).Dialog != tone.Dialog {
			t.Error("the 200 came on another dialog")
		}
		done := newReply()
		must(t, in.Dialog().TryReinvite(sip.SDP(moved(r.answer, 2002)), done.done))
		reinvite := r.caller.serve(sip.INVITE, 2002, sip.SDP(r.offer))
		done.want(t, 200, callerPort)
		must(t, in.Dialog().Ack(sip.Content{}))
		r.caller.next(sip.Acked)

		want := originOf(tone.Response)
		for _, msg := range []sip.Message{update.Request, reinvite.Request} {
			if want.NextVersion(); originOf(msg) != want {
				t.Errorf("origin %v, want %v", originOf(msg), want)
			}
		}
		r.hangUp(out)
	})
}

func TestGatewayFallsBackToReinviteIfUpdateIsRefused(t *testing.T) {
	onRig(t, withModel(Gateway), func(t *testing.T, r *rig) {
		out, in, _ := r.ringWithTone()
		must(t, in.Dialog().Answer(sip.SDP(r.answer)))
		must(t, r.caller.next(sip.Requested).Tx.Reply(501, sip.Content{}))
		r.confirm(0)
		r.caller.serve(sip.INVITE, calleePort, sip.SDP(r.offer))
		r.caller.next(sip.Acked)
		r.hangUp(out)
	})
}

func TestGatewayTellsTheCalleeWhereTheCallerHasMoved(t *testing.T) {
	onRig(t, withModel(Gateway), func(t *testing.T, r *rig) {
		out, in, _ := r.ringWithTone()
		must(t, in.Dialog().Answer(sip.SDP(r.answer)))
		r.caller.serve(sip.UPDATE, calleePort, sip.SDP(moved(r.offer, 1002)))
		r.confirm(0)
		r.callee.serve(sip.INVITE, 1002, sip.SDP(r.answer))
		r.callee.next(sip.Acked)
		r.caller.quiet()
		r.hangUp(out)
	})
}

func TestGatewayAnswersTheCalleesOfferWhileTheTonePlays(t *testing.T) {
	onRig(t, withModel(Gateway), func(t *testing.T, r *rig) {
		out, in := r.dial(calleeNumber, sip.SDP(r.offer, supporting(everything)...))
		must(t, in.Dialog().ProgressReliably(183, sip.SDP(r.answer)))
		r.acceptTone()
		r.callee.serve(sip.PRACK, 0, sip.Content{})
		for _, d := range []sdp.Direction{sdp.Inactive, sdp.SendRecv} {
			done := newReply()
			r.answer = moved(r.answer, 2002)
			r.answer.Media[0].SetDirection(d)
			must(t, in.Dialog().Send(sip.UPDATE, sip.SDP(r.answer), done.done))
			if s, _ := sip.SessionOf(done.want(t, 200, callerPort)); s.Direction(s.Media[0]) != d {
				t.Errorf("%s is answered with\n%v", d, s)
			}
		}
		r.caller.quiet()
		must(t, in.Dialog().Answer(sip.Content{}))
		r.caller.serve(sip.UPDATE, 2002, sip.SDP(r.offer))
		r.confirm(0)
		r.hangUp(out)
	})
}

func TestGatewayFollowsACalleeThatAnswersOtherwiseThanItPreviewed(t *testing.T) {
	onRig(t, withModel(Gateway), func(t *testing.T, r *rig) {
		out, in := r.dial(calleeNumber, sip.SDP(r.offer, supporting(everything)...))
		must(t, in.Dialog().Progress(183, sip.SDP(audioAt(4000))))
		ev := r.caller.progress(183, 4000)
		must(t, ev.Dialog.Prack(ev.Response, sip.Content{}, nil))
		r.pickUp(in.Dialog())
		r.hangUp(out)
	})
}

func TestGatewayTellsTheCalleeOfAStreamThatTheCallerDropped(t *testing.T) {
	onRig(t, withModel(Gateway), func(t *testing.T, r *rig) {
		h263, _ := sdp.Static("H263")
		r.offer.Media = append(r.offer.Media, sdp.NewMedia("video", 1010, h263))
		r.answer.Media = append(r.answer.Media, sdp.NewMedia("video", 2010, h263))
		out, in, tone := r.ringWithTone()
		if s := toneIn(tone.Response); len(s.Media) != 2 || s.First("video") != nil {
			t.Fatalf("a tone without pictures answers\n%v", s)
		}
		r.offer.Media[1].Port = 0
		r.pickUp(in.Dialog())
		if s, _ := sip.SessionOf(r.callee.serve(sip.INVITE, callerPort, sip.SDP(r.answer)).Request); s.First("video") != nil {
			t.Errorf("the callee is offered\n%v", s)
		}
		r.callee.next(sip.Acked)
		r.hangUp(out)
	})
}
