//go:build unix

package mrs

import (
	"testing"

	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/testkit"
)

func TestRunningOutOfDescriptorsGives503AndSparesCalls(t *testing.T) {
	r, first, second := newRig(t, Config{}), newEar(t, pcma), newEar(t, pcma)
	play := func(e *ear) *leg {
		l := r.invite(withAudio, sip.SDP(describe(e)))
		l.answered()
		l.ack(sip.Content{})
		e.wantClip("demo-audio", 2)
		return l
	}
	defer play(first).call.HangUp()
	testkit.WithoutDescriptors(t, func() {
		r.invite(withAudio, sip.SDP(describe(second))).wantStatus(503)
		first.wantClip("demo-audio", 5)
	})
	r.awaitMetric(1, "ringback_mrs_refusals_total", "reason", "no_ports")
	play(second).call.HangUp()
}
