package media_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"example.org/ringback/internal/media"
)

// Databases and backups hold this form. It must never change.
const storedV1 = "RBT\x01\x04h264\x05small\x02\xAA\xBB\x02" + "\x01\x01\x11" + "\x80\x84\xAF\x5F\x02\x22\x33"

func TestStoredFormIsFrozen(t *testing.T) {
	want := &media.Track{Codec: media.H264, Size: media.Small, Config: []byte{0xAA, 0xBB}, Frames: []media.Frame{
		{Key: true, Data: []byte{0x11}}, {Time: 100 * time.Millisecond, Data: []byte{0x22, 0x33}},
	}}
	if got, err := media.ParseTrack([]byte(storedV1)); err != nil || !cmp.Equal(got, want) || got.Name() != "h264-small" {
		t.Errorf("%+v, %v", got, err)
	}
	if got, err := want.MarshalBinary(); err != nil || string(got) != storedV1 {
		t.Errorf("%q, %v", got, err)
	}
}

func TestDamagedStoredFormIsRefused(t *testing.T) {
	bad := []string{storedV1 + "\x00", strings.Replace(storedV1, "RBT\x01", "RBT\x02", 1)}
	for n := range len(storedV1) {
		bad = append(bad, storedV1[:n])
	}
	for _, b := range bad {
		if _, err := media.ParseTrack([]byte(b)); !errors.Is(err, media.ErrRendition) {
			t.Errorf("%q: %v", b, err)
		}
	}
}

func TestUnplayableTrackIsNotStored(t *testing.T) {
	frame := media.Frame{Data: []byte{1}}
	for name, track := range map[string]media.Track{
		"no codec":     {Frames: []media.Frame{frame}},
		"no frames":    {Codec: media.AMR},
		"empty frame":  {Codec: media.AMR, Frames: []media.Frame{{}}},
		"time stands":  {Codec: media.AMR, Frames: []media.Frame{frame, frame}},
		"no key frame": {Codec: media.H263, Frames: []media.Frame{frame}},
	} {
		if _, err := track.MarshalBinary(); !errors.Is(err, media.ErrRendition) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func checkStored(t rapid.TB, b []byte) {
	track, err := media.ParseTrack(b)
	if err != nil {
		return
	}
	again, err := track.MarshalBinary()
	if err != nil {
		t.Fatal(err)
	}
	if back, err := media.ParseTrack(again); err != nil || !cmp.Equal(back, track) {
		t.Fatalf("%+v came back as %+v, %v", track, back, err)
	}
}

func TestAnyStoredFormIsReadOrRefused(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		at := rapid.IntRange(0, len(storedV1)-1).Draw(t, "at")
		checkStored(t, slices.Replace([]byte(storedV1), at, at+1, rapid.SliceOfN(rapid.Byte(), 0, 3).Draw(t, "damage")...))
	})
}

func FuzzStored(f *testing.F) {
	f.Add([]byte(storedV1))
	f.Fuzz(func(t *testing.T, b []byte) { checkStored(t, b) })
}
