package scenario

import (
	"context"
	"log/slog"
	"strings"
	"testing"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/media"
)

// The binary runs every flow in test/e2e; this puts a whole lab under the race detector.
func TestMainFlowPasses(t *testing.T) {
	t.Parallel()
	s, err := Load("cs-video-tone")
	if err != nil {
		t.Fatal(err)
	}
	outcome, err := s.Run(t.Context(), t.TempDir(), slog.New(slog.DiscardHandler))
	if err != nil || len(outcome.Faults) > 0 || len(outcome.Files) != 3 {
		t.Fatalf("%v %q %q\n%s", err, outcome.Faults, outcome.Files, outcome)
	}
}

func TestALeakedGoroutineIsFound(t *testing.T) {
	t.Parallel()
	left := countingGoroutines(t.Context(), func(ctx context.Context) { go leak(ctx) })
	if !strings.Contains(left, "scenario.leak") {
		t.Errorf("got %q", left)
	}
}

func leak(ctx context.Context) { <-ctx.Done() }

func TestFlawedMediaIsAFault(t *testing.T) {
	want := &Party{Unclipped: []string{"person-2"}, VideoCodec: media.H263, MaxDrift: 1e8, MaxMissing: new(0)}
	for fault, s := range map[string]dialer.Segment{
		"and not in h263":            {Codec: media.MPEG4, KeyFrame: true},
		"without a key frame":        {Codec: media.H263},
		"with 1 frames damaged":      {Codec: media.AMR, Damaged: 1},
		"without its first 3 frames": {Codec: media.AMR, Clip: "person-2", FirstFrame: 3},
		"with 2 frames missing":      {Codec: media.AMR, Missing: 2},
		"grew by 0.200 s":            {Codec: media.AMR, Drift: 0.2},
	} {
		if got := want.check("caller", &dialer.Party{Heard: []dialer.Segment{s}}); len(got) != 1 || !strings.Contains(got[0], fault) {
			t.Errorf("got %q, want %q", got, fault)
		}
	}
}
