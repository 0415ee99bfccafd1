package soak

import (
	"flag"
	"log/slog"
	"testing"

	"go.uber.org/goleak"

	"example.org/ringback/internal/load"
)

// The flags are for taking profiles.
var (
	calls  = flag.Int("calls", 200, "the length of the run")
	onlyCS = flag.Bool("cs", false, "place only CS speech calls, and answer and clear them at once")
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestMixedCallsWithRandomHangUpsLeaveNothing(t *testing.T) {
	plan := Plan(*calls)
	if plan.Concurrency = 8; *onlyCS {
		plan.Mix, plan.Video, plan.HangUps, plan.Ring, plan.Talk = load.Mix{load.CS: 1}, 0, 0, load.Span{}, load.Span{}
	}
	r, err := Run(t.Context(), plan, Options{Log: slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn}))})
	if err != nil {
		t.Fatal(err)
	}
	t.Log(r)
	if r.Calls != *calls || r.Completed == 0 || !*onlyCS && (len(r.Kinds) != 4 || r.Abandoned == 0) {
		t.Errorf("the run lacks calls, kinds or endings: %+v", r.Counts)
	}
	for _, f := range r.Failures {
		if f.Stage != load.SetUp { // a starved machine may refuse a call, but not lose one
			t.Errorf("%d %s calls failed while %s: %v", f.Count, f.Kind, f.Stage, f.Reason)
		}
	}
	if len(r.Left) > 0 || r.Grew() {
		t.Errorf("left in use: %v; idle before %+v, and after %+v", r.Left, r.Before, r.After)
	}
}
