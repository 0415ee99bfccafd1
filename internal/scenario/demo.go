package scenario

import (
	"context"
	"path/filepath"
	"slices"

	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/tones"
)

// Demo returns the main flow. With a toneFile, that is the callee's tone.
func Demo(ctx context.Context, toneFile string) (*Scenario, error) {
	s, err := Load("cs-video-tone")
	if err != nil || toneFile == "" {
		return s, err
	}
	name := filepath.Base(toneFile)
	clip, err := tones.Import(ctx, name, toneFile)
	if err != nil {
		return nil, err
	}
	call := &s.Calls[0]
	callee := slices.IndexFunc(s.Lab.Subscribers, func(sub lab.Subscriber) bool { return sub.Number == call.Plan.To })
	s.Lab.Subscribers[callee].Tone = name
	s.Lab.Tones = map[string]lab.Tone{name: {File: toneFile, Clip: clip}}

	caller := call.Expect.Caller
	caller.Hears[0], caller.Sees[0] = name, name
	if !clip.HasVideo() {
		caller.Sees = caller.Sees[1:]
	}
	return s, nil
}
