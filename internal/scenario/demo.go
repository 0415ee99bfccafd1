package scenario

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/tones"
)

// ownTone is the name under which the demo stores the user's tone. What the
// caller gets is reported by the file's name.
const ownTone = "own"

// Demo returns the main flow. With a toneFile, that is the callee's tone, and
// warnings tell what its import left out.
func Demo(ctx context.Context, toneFile string) (s *Scenario, warnings []string, err error) {
	if s, err = Load("cs-video-tone"); err != nil || toneFile == "" {
		return s, nil, err
	}
	name := filepath.Base(toneFile)
	imported, err := tones.Import(ctx, name, toneFile, tones.Options{CSOnly: true})
	if err != nil {
		return nil, nil, err
	}
	clip := imported.Clip
	if clip.Track(media.AMR) == nil {
		return nil, nil, fmt.Errorf("%s cannot be encoded for a 3G video phone: install ffmpeg with an AMR encoder "+
			"(Debian packages ffmpeg and libavcodec-extra)", toneFile)
	}
	call := &s.Calls[0]
	callee := slices.IndexFunc(s.Lab.Subscribers, func(sub subscriber.Subscriber) bool { return sub.Number == call.Plan.To })
	s.Lab.Subscribers[callee].Tone = ownTone
	s.Lab.Tones = map[string]lab.Tone{ownTone: {File: toneFile, Clip: clip}}

	call.Expect.Record.Tone = new(ownTone)
	caller := call.Expect.Caller
	caller.Hears[0], caller.Sees[0] = name, name
	if !clip.HasVideo() {
		caller.Sees = caller.Sees[1:]
	}
	return s, imported.Warnings, nil
}
