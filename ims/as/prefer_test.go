package as

import (
	"testing"

	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/toneind"
)

func TestEachSignCountsOnlyForItsJudge(t *testing.T) {
	signs := map[string]sip.Content{
		earlySessionSign: sip.Content{}.WithParts(sip.EarlySessionPart(farTone())),
		earlyMediaSign:   sip.With(sip.EarlyMedia(sdp.SendRecv)),
		indicatorSign:    sip.With(toneind.Callee.Header()),
		anySign:          sip.SDP(farTone()),
		"none":           sip.With(sip.EarlyMedia(sdp.Inactive)),
	}
	for _, by := range []string{anySign, earlySessionSign, earlyMediaSign, indicatorSign} {
		for sign, content := range signs {
			if got := (&judge{sign: by}).showsTone(&message{Content: content}); got != (sign == by || by == anySign && sign != "none") {
				t.Errorf("judged by %s, %s shows a tone: %v", by, sign, got)
			}
		}
	}
}

func TestAPreferredToneThatComesAfterAlertingIsDeclined(t *testing.T) {
	onRig(t, nil, func(t *testing.T, r *rig) {
		r.rule(subscriber.PreferCallee, "own")
		out, in := r.dialAs("orig", calleeNumber)
		r.asked()
		r.takeTone(in)
		must(t, in.Dialog().ProgressReliably(183, sip.Content{}.WithParts(sip.EarlySessionPart(farTone()))))
		ev := r.caller.progress(183, 0)
		if ports := earlyPorts(ev.Response); ports != nil {
			t.Errorf("the caller is offered %v", ports)
		}
		must(t, ev.Dialog.Prack(ev.Response, sip.Content{}, nil))
		wantEarlyPort(t, r.callee.serve(sip.PRACK, 0, sip.Content{}).Request, 0)
		r.hangUp(out)
	})
}
