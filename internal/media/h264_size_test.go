package media_test

import (
	"testing"

	"pgregory.net/rapid"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/media/mediatest"
)

func TestH264SizeIsCropped(t *testing.T) {
	t.Parallel()
	stream := mediatest.FFmpeg(t, nil, "-f", "lavfi", "-i", "color=s=202x90:d=0.04", "-profile:v", "baseline", "-f", "h264", "pipe:1")
	if w, h, _ := media.PictureSize(media.H264, stream); w != 202 || h != 90 {
		t.Errorf("%dx%d", w, h)
	}
}

func checkH264Size(fail func(...any), rest []byte) {
	if w, h, ok := media.PictureSize(media.H264, append([]byte{0, 0, 1, 0x67, 66}, rest...)); ok && max(w, h) > 1<<13 {
		fail(w, h)
	}
}

func TestH264SizeIsBounded(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) { checkH264Size(t.Fatal, rapid.SliceOf(rapid.Byte()).Draw(t, "rest")) })
}

func FuzzH264Size(f *testing.F) {
	f.Add([]byte{0xC0, 12, 0xDA, 0x05, 0x07, 0xE4})
	f.Fuzz(func(t *testing.T, rest []byte) { checkH264Size(t.Fatal, rest) })
}
