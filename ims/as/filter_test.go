package as

import (
	"testing"

	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/toneind"
)

// farTone is the SDP of a tone from further on.
func farTone() *sdp.Session {
	s := audioAt(4000)
	toneind.MarkTone(s, toneind.Callee)
	return s
}

func earlyPorts(msg sip.Message) (ports []int) {
	sessions, _ := sip.EarlySessionsOf(msg)
	for _, s := range sessions {
		ports = append(ports, s.Media[0].Port)
	}
	return ports
}

func wantEarlyPort(t *testing.T, msg sip.Message, port int) {
	t.Helper()
	if ports := earlyPorts(msg); len(ports) != 1 || ports[0] != port {
		t.Fatalf("want one early session with port %d, got\n%v", port, msg)
	}
}

func TestOwnToneReplacesOneThatIgnoresTheMark(t *testing.T) {
	onRig(t, nil, func(t *testing.T, r *rig) {
		r.rule(subscriber.ChooseCaller, "own")
		out, in := r.dialAs("orig", calleeNumber)
		must(t, in.Dialog().ProgressReliably(183, sip.Content{}.WithParts(sip.SessionPart(r.answer), sip.EarlySessionPart(farTone()))))
		ev := r.caller.progress(183, calleePort)
		wantEarlyPort(t, ev.Response, tonePort)
		must(t, ev.Dialog.Prack(ev.Response, sip.Content{}.WithParts(sip.EarlySessionPart(audioAt(1100))), nil))
		wantEarlyPort(t, r.callee.serve(sip.PRACK, 0, sip.Content{}).Request, 0)
		r.asked("INVITE", "answer")
		r.hangUp(out)
	})
}

func TestFilterPassesAnAnnouncementButNoTone(t *testing.T) {
	onRig(t, nil, func(t *testing.T, r *rig) {
		r.rule(subscriber.Filter, "")
		out, in := r.dialAs("orig", calleeNumber)
		authorised := sip.EarlyMedia(sdp.SendOnly)
		expect := func(msg sip.Message, want sdp.Direction) {
			t.Helper()
			if got := sip.Value(msg, earlyMediaHeader); got != string(want) {
				t.Fatalf("want early media %s, got\n%v", want, msg)
			}
		}
		must(t, in.Dialog().Progress(183, sip.SDP(farTone(), authorised)))
		r.caller.quiet()

		must(t, in.Dialog().ProgressReliably(183, sip.SDP(r.answer, authorised)))
		ev := r.caller.progress(183, calleePort)
		expect(ev.Response, sdp.SendOnly)
		must(t, ev.Dialog.Prack(ev.Response, sip.Content{}, nil))
		r.callee.serve(sip.PRACK, 0, sip.Content{})

		must(t, in.Dialog().Progress(180, sip.With(authorised)))
		expect(r.caller.progress(180, 0).Response, sdp.Inactive)

		must(t, in.Dialog().Send(sip.UPDATE, sip.SDP(farTone(), authorised), newReply().done))
		update := r.caller.serve(sip.UPDATE, 4000, sip.SDP(r.offer)).Request
		expect(update, sdp.Inactive)
		if s, _ := sip.SessionOf(update); s.Direction(s.Media[0]) != sdp.Inactive {
			t.Errorf("the tone is still active:\n%v", update)
		}
		r.hangUp(out)
	})
}
