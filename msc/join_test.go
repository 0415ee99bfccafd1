package msc_test

import (
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/dialer"
)

// The answer or the caller's hang-up lands while the tone is still being set up.
func TestEachVariantSurvivesAnEarlyEnd(t *testing.T) {
	t.Parallel()
	for name, settings := range map[string][]string{
		"server first":        {"nodes.msc-a.tones.first=server", "nodes.msc-a.tones.stop=after", callerIsMPEG4},
		"late offer":          {"nodes.msc-a.tones.late_offer=true", "nodes.msc-a.tones.stop=parallel", callerIsCAT},
		"terminating control": {terminatingA, terminatingB, "nodes.msc-b.tones.stop=after"},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, nil, settings...)
			b.ready(b.lab)
			for _, after := range []time.Duration{1, 40 * time.Millisecond, 90 * time.Millisecond} {
				plan := dialer.Plan{From: near, To: withTone, Video: true, Callee: dialer.LetsItRing, GiveUpAfter: after}
				must(dialer.Place(t.Context(), b.lab, plan))
				b.idle()

				plan = dialer.Plan{From: near, To: withTone, Video: true, AnswerAfter: after, Talk: time.Second}
				result := must(dialer.Place(t.Context(), b.lab, plan))
				if !strings.HasSuffix(clips(result.Caller.Heard), "person-2") || clips(result.Callee.Heard) != "person-1" {
					t.Errorf("answered after %v:\n%s", after, result)
				}
				b.idle()
			}
		})
	}
}
