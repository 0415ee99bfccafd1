package tones

import (
	"slices"
	"testing"
	"time"

	"example.org/ringback/internal/media"
)

func TestMessagesAreShortSoundsInEveryCodecAndNoTones(t *testing.T) {
	for _, name := range MessageNames() {
		clip, ok := Message(name)
		if !ok || clip.Name != name || clip.Duration < 2*time.Second || clip.Duration > 6*time.Second {
			t.Fatalf("%s: %v, %+v", name, ok, clip)
		}
		var codecs []media.Codec
		for _, track := range clip.Tracks {
			codecs = append(codecs, track.Codec)
		}
		want := []media.Codec{media.AMR, media.AMRWB, media.G722, media.Opus, media.PCMA, media.PCMU}
		if !slices.Equal(slices.Sorted(slices.Values(codecs)), slices.Sorted(slices.Values(want))) {
			t.Errorf("%s has %v", name, codecs)
		}
		if _, isTone := Builtin(name); isTone {
			t.Errorf("%s is also a tone", name)
		}
	}
	if _, ok := Message("demo-audio"); ok {
		t.Error("a tone is a message")
	}
}
