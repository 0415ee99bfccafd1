package as

import (
	"bytes"
	"testing"

	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
)

func TestAPlainPhonesLastResponseAlwaysHoldsTheTone(t *testing.T) {
	onRig(t, nil, func(t *testing.T, r *rig) {
		out, in := r.dial(calleeNumber, sip.SDP(r.offer, plainPhone()...))
		must(t, in.Dialog().Progress(183, sip.SDP(r.answer))) // and no RTP
		callees := r.caller.progress(183, calleePort)
		var tones []sip.Event
		for range 2 {
			must(t, in.Dialog().Progress(180, sip.Content{}))
			r.caller.progress(180, 0)
			tones = append(tones, r.caller.progress(183, tonePort))
		}
		if tones[0].Reliable || tones[0].Dialog == callees.Dialog || !bytes.Equal(tones[0].Response.Body(), tones[1].Response.Body()) {
			t.Errorf("got\n%v\n%v", tones[0].Response, tones[1].Response)
		}
		r.asked("INVITE", "play")
		r.pickUp(in.Dialog())
		r.asked("INVITE", "play", "end")
		r.hangUp(out)
	})
}

func TestAnInviteWithoutSDPIsOfferedTheTone(t *testing.T) {
	onRig(t, nil, func(t *testing.T, r *rig) {
		out, in := r.dial(calleeNumber, sip.With(supporting(everything)...))
		must(t, in.Dialog().Progress(180, sip.Content{}))
		tone := r.caller.progress(183, tonePort)
		r.caller.progress(180, 0)
		must(t, tone.Dialog.Prack(tone.Response, sip.SDP(r.offer), nil))
		r.asked("INVITE", "answer", "play")
		must(t, in.Dialog().Answer(sip.SDP(r.answer)))
		must(t, r.caller.next(sip.Answered).Dialog.Ack(sip.SDP(r.offer)))
		if ack := r.callee.next(sip.Acked); portOf(ack.Request) != callerPort {
			t.Errorf("the ACK lost its answer:\n%v", ack.Request)
		}
		r.hangUp(out)
	})
}

func TestOffersOnTheTonesDialogAreAnswered(t *testing.T) {
	onRig(t, withModel(Forking), func(t *testing.T, r *rig) {
		out, in := r.dial(calleeNumber, sip.SDP(r.offer, supporting(everything)...))
		must(t, in.Dialog().Progress(180, sip.Content{}))
		tone, done := r.caller.progress(183, tonePort), newReply()
		r.caller.progress(180, 0)
		must(t, tone.Dialog.Prack(tone.Response, sip.SDP(moved(r.offer, 1002)), done.done))
		done.want(t, 200, tonePort)
		r.asked("INVITE", "update", "play")

		pcma, _ := sdp.Static("PCMA")
		other := moved(r.offer, 1002)
		other.Media[0] = sdp.NewMedia("audio", 1002, pcma)
		must(t, tone.Dialog.Send(sip.UPDATE, sip.SDP(other), done.done))
		done.want(t, 488, 0)
		r.callee.quiet()
		r.hangUp(out)
	})
}

func TestByeOnTheTonesDialogEndsOnlyTheTone(t *testing.T) {
	onRig(t, withModel(Forking), func(t *testing.T, r *rig) {
		out, in, tone := r.ringWithTone()
		tone.Dialog.End()
		r.asked("INVITE", "play", "end")
		for len(r.caller.events) > 0 {
			if ev := <-r.caller.events; ev.Kind == sip.Ended {
				t.Fatal("the call ended too")
			}
		}
		r.pickUp(in.Dialog())
		r.hangUp(out)
	})
}

func TestACallerThatDeclinesTheTonesOfferIsLeftRinging(t *testing.T) {
	onRig(t, nil, func(t *testing.T, r *rig) {
		out, in := r.dial(calleeNumber, sip.With(supporting(everything)...))
		must(t, in.Dialog().Progress(180, sip.Content{}))
		tone := r.caller.progress(183, tonePort)
		r.caller.progress(180, 0)
		must(t, tone.Dialog.Prack(tone.Response, sip.SDP(audioAt(0)), nil))
		r.caller.next(sip.DialogEnded)
		r.caller.progress(180, 0)
		r.asked("INVITE", "end")
		r.hangUp(out)
	})
}
