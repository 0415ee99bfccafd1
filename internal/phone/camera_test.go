package phone

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/tones"
)

// film runs a camera for three rounds of its clip.
func film(clip *media.Clip, codec media.Codec, requestAt func(time.Duration) bool) (frames []media.Frame, octets int) {
	start := time.Unix(1, 0)
	c := newCamera(clip, codec, start)
	for at := time.Duration(0); at < 3*clip.Duration; at += media.AudioFrame {
		now := start.Add(at)
		if requestAt(at) {
			c.requestKey(now)
		}
		for f, ok := c.take(now); ok; f, ok = c.take(now) {
			f.Time = at
			frames, octets = append(frames, f), octets+len(f.Data)
		}
	}
	return frames, octets
}

func never(time.Duration) bool { return false }

func TestCameraLoopsInTime(t *testing.T) {
	clip, _ := tones.Builtin("person-1")
	for _, codec := range []media.Codec{media.AMR, media.H263} {
		own := clip.Track(codec).Frames
		frames, _ := film(clip, codec, never)
		if len(frames) != 3*len(own) {
			t.Fatalf("%s: %d frames from a clip of %d", codec, len(frames), len(own))
		}
		for i, f := range frames {
			want := own[i%len(own)]
			late := f.Time - want.Time - time.Duration(i/len(own))*clip.Duration
			if !bytes.Equal(f.Data, want.Data) || late < 0 || late >= media.AudioFrame {
				t.Fatalf("%s: frame %d is wrong, or %v late", codec, i, late)
			}
		}
	}
}

func TestKeyFrameComesAtOnceAndWithinTheRate(t *testing.T) {
	clip, _ := tones.Builtin("person-1")
	const asked = 620 * time.Millisecond
	frames, _ := film(clip, media.H263, func(at time.Duration) bool { return at == asked })
	if !slices.ContainsFunc(frames, func(f media.Frame) bool { return f.Time == asked && f.Key }) {
		t.Error("no key frame on request")
	}
	_, usual := film(clip, media.H263, never)
	if _, pestered := film(clip, media.H263, func(time.Duration) bool { return true }); pestered > usual {
		t.Errorf("%d octets under constant requests, %d without", pestered, usual)
	}
}
