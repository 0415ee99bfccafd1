package scenario

import (
	"context"
	"flag"
	"log/slog"
	"os"
	"slices"
	"strings"
	"testing"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/media"
)

func TestMain(m *testing.M) {
	// These tests wait for calls in real time, and hardly compute.
	_ = flag.Set("test.parallel", "6")
	os.Exit(m.Run())
}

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

func TestEveryPromisedFlowIsBuiltIn(t *testing.T) {
	for name := range strings.FieldsSeq(`
		cs-video-tone cs-video-fallback-audio cs-video-plain cs-per-caller cs-audio-tone cs-audio-server cs-combined-server
		cs-mrs-first cs-late-offer cs-terminating-control cs-stop-after cs-stop-parallel cs-renegotiate cs-transcode
		cs-2g-callee cs-mcat cs-gateway cs-busy cs-no-answer cs-abandon cs-unknown cs-absent cs-mrs-down cs-mgw-restart cs-link-loss
		ims-early-session ims-early-session-unsupported ims-preconditions ims-gateway ims-forking ims-plain-phone
		ims-callee-180-only ims-mcid ims-mcid-unsupported ims-mcid-and-tone
		tone-caller-as tone-callee-as tone-callee-none tone-caller-cscf tone-callee-cscf tone-caller-replace tone-callee-pass
		tone-caller-terminal tone-callee-terminal tone-caller-terminal-cscf tone-callee-terminal-cscf tone-terminal-picks
		filter-as filter-cscf filter-decline filter-terminal-mark filter-terminal-decline filter-one-side
		prefer-callee-early-session prefer-callee-p-early-media prefer-callee-indicator
		iw-cs-to-ims iw-ims-to-cs iw-video-cs-to-ims iw-video-ims-to-cs
		cw-message cw-hold-and-answer cw-extra-rings cw-loop cw-two-keys cw-timeout cw-not-busy cw-any-call cw-web cw-gateway-keys
		screen-answer screen-reject screen-voicemail screen-dictate screen-block screen-announce screen-blacklist
		screen-barred screen-text screen-notice screen-race screen-voip`) {
		if _, err := Load(name); err != nil {
			t.Error(err)
		}
	}
}

func TestConvertedClipsAndLogLinesAreChecked(t *testing.T) {
	got := &dialer.Party{Heard: []dialer.Segment{{Clip: "demo-audio"}, {Clip: "person-2", Converted: true}}}
	if faults := (&Party{Converted: []string{"person-2"}}).check("caller", got); len(faults) > 0 {
		t.Error(faults)
	}
	if faults := (&Party{Converted: []string{}}).check("caller", got); !slices.Equal(faults, []string{"caller got [person-2] converted, want []"}) {
		t.Error(faults)
	}
	var logged journal
	logged.beside(slog.New(slog.DiscardHandler)).Warn("install ffmpeg")
	if faults := checkLog([]string{"ffmpeg", "opencore"}, logged.take()); !slices.Equal(faults, []string{`no node logged "opencore"`}) {
		t.Error(faults)
	}
}

func TestAPhonesFindingsFailTheCallUnasked(t *testing.T) {
	got := &dialer.Result{Caller: &dialer.Party{}, Callee: &dialer.Party{Faults: []string{"a stream was dropped"}}}
	if faults := (Expectation{}).check(nil, got); !slices.Equal(faults, []string{"the callee's phone found a fault: a stream was dropped"}) {
		t.Error(faults)
	}
}

func TestAClipAfterTheAnswerDoesNotCountAsRinging(t *testing.T) {
	got := &dialer.Party{Heard: []dialer.Segment{{Clip: "demo-audio"}, {Clip: "person-1"}}}
	want := &Party{Ringing: Clips{Hears: []string{"demo-audio"}}}
	if faults := want.check("callee", got); !slices.Equal(faults, []string{"while it rang, the callee heard [], want [demo-audio]"}) {
		t.Error(faults)
	}
	if got.Heard[0].Ringing = true; len(want.check("callee", got)) > 0 {
		t.Error(want.check("callee", got))
	}
}

func TestFlawedMediaIsAFault(t *testing.T) {
	want := &Party{Unclipped: []string{"person-2"}, VideoCodec: media.H263, MaxDrift: 1e8, MaxMissing: new(0)}
	for fault, s := range map[string]dialer.Segment{
		"and not in h263":            {Codec: media.MPEG4, KeyFrame: true},
		"without a key frame":        {Codec: media.H263},
		"with 1 frames damaged":      {Codec: media.AMR, Damaged: 1},
		"without its first 3 frames": {Codec: media.AMR, Clip: "person-2", FirstFrame: 3},
		"with 2 frames missing":      {Codec: media.AMR, Missing: 2},
		"cannot be measured":         {Codec: media.AMR, Converted: true},
		"grew by 0.200 s":            {Codec: media.AMR, Drift: 0.2},
	} {
		if got := want.check("caller", &dialer.Party{Heard: []dialer.Segment{s}}); len(got) != 1 || !strings.Contains(got[0], fault) {
			t.Errorf("got %q, want %q", got, fault)
		}
	}
}
