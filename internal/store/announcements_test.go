package store

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"example.org/ringback/internal/media"
)

func packedSilence() []byte {
	track := &media.Track{Codec: media.PCMA, Frames: []media.Frame{{Data: media.Silence(media.PCMA)}}}
	packed, _ := packSound(&media.Clip{Duration: time.Second, Tracks: []*media.Track{track, track}})
	return packed
}

func checkUnpack(t interface{ Fatalf(string, ...any) }, packed []byte) {
	if clip, err := unpackSound("", packed); err == nil && (len(clip.Tracks) == 0 || clip.Duration <= 0) {
		t.Fatalf("%x is an empty clip", packed)
	}
}

func TestDamagedSoundIsNeverAnEmptyClip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		packed := packedSilence()
		packed[rapid.IntRange(0, 20).Draw(t, "place")] = rapid.Byte().Draw(t, "value")
		checkUnpack(t, packed[:rapid.IntRange(0, len(packed)).Draw(t, "length")])
	})
}

func FuzzUnpackSound(f *testing.F) {
	f.Add(packedSilence())
	f.Fuzz(func(t *testing.T, packed []byte) { checkUnpack(t, packed) })
}
