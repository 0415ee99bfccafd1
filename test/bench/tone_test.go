package main

import (
	"fmt"
	"testing"
	"time"

	"example.org/ringback/internal/imsphone"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/tones"
)

func TestLateToneAndClippedSpeechAreMeasured(t *testing.T) {
	tone, _ := tones.Builtin(toneName)
	voice, _ := tones.Builtin("person-2")
	const toneStart, clipped, buffered = 170 * time.Millisecond, 3, 1
	heard := &media.Track{Codec: media.AMRWB}
	for _, frames := range [][]media.Frame{tone.Track(heard.Codec).Frames[:20], voice.Track(heard.Codec).Frames[clipped:20]} {
		for _, f := range frames {
			f.Time = toneStart + time.Duration(len(heard.Frames))*media.AudioFrame
			heard.Frames = append(heard.Frames, f)
		}
	}
	r := imsphone.Report{Buffered: buffered}
	r.Started, r.Received = time.Now(), []*media.Track{heard}
	got, err := timingOf(r, r.Started.Add(100*time.Millisecond), voice)
	if want := (timing{true, 70 * time.Millisecond, clipped + buffered}); err != nil || got != want {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
}

func TestEachLabOfTheSweepCarriesACall(t *testing.T) {
	for _, c := range toneCases {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			if _, losses, err := sweep(t.Context(), fmt.Sprintf(toneLab, c.model, c.caller), []time.Duration{time.Millisecond}); err != nil || len(losses) != 1 {
				t.Errorf("%d calls: %v", len(losses), err)
			}
		})
	}
}
