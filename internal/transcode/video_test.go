package transcode

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/media/mediatest"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/internal/tones"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// convert waits for each picture before it writes the next, so it would hang if
// ffmpeg held one back.
func convert(t *testing.T, from *media.Track, to media.Codec, rate int) *media.Track {
	t.Helper()
	pool, pictures, failed := NewPool(1), make(chan media.Frame, len(from.Frames)), make(chan error, 1)
	v, err := pool.Start(VideoConfig{
		From: from.Codec, To: to, BitRate: rate, OnFailure: func(err error) { failed <- err },
		OnPicture: func(f media.Frame) { f.Data = slices.Clone(f.Data); pictures <- f },
	})
	if err != nil {
		t.Fatal(err)
	}
	defer pool.Wait()
	defer v.Close()
	if _, err := pool.Start(VideoConfig{From: from.Codec, To: to, BitRate: rate}); !errors.Is(err, ErrBusy) {
		t.Fatalf("a second conversion in a pool of one: %v", err)
	}
	out := &media.Track{Codec: to}
	for i, f := range from.Frames {
		v.Write(f)
		select {
		case got := <-pictures:
			if got.Time != f.Time || f.Key && !got.Key {
				t.Errorf("%s picture %d: at %v, key %v", to, i, got.Time, got.Key)
			}
			out.Frames = append(out.Frames, got)
		case err := <-failed:
			t.Fatal(err)
		case <-time.After(20 * time.Second):
			t.Fatalf("%s to %s: picture %d is held back", from.Codec, to, i)
		}
	}
	return out
}

func TestPicturesSurviveEveryCodec(t *testing.T) {
	testkit.Peer(t, "ffmpeg", "ffmpeg")
	clip, _ := tones.Builtin("demo-video")
	original := clip.Track(media.H263)
	track := original
	for _, to := range []media.Codec{media.MPEG4, media.H264, media.H263} {
		rate := BearerRate
		if to == media.H264 {
			rate = PacketRate
		}
		track = convert(t, track, to, rate)
		// What the bearer has left beside AMR and the multiplex's overhead.
		got := 8 * float64(len(track.Stream())) / clip.Duration.Seconds()
		if t.Logf("%s: %.0f bit/s", to, got); rate == BearerRate && got > 42000 {
			t.Errorf("%s at %.0f bit/s does not fit the bearer", to, got)
		}
	}
	want, got := mediatest.Pictures(t, original.Stream()), mediatest.Pictures(t, track.Stream())
	for i := range want {
		if d := mediatest.Difference(want[i], got[i]); d > 8 {
			t.Errorf("picture %d differs by %v", i, d)
		}
	}
}

func TestMissingFFmpegNamesThePackage(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	pool := NewPool(1)
	_, err := pool.Start(VideoConfig{From: media.H263, To: media.MPEG4, BitRate: BearerRate})
	if err == nil || !strings.Contains(err.Error(), "package ffmpeg") || pool.InUse() != 0 {
		t.Errorf("got %v", err)
	}
}

func FuzzReadAVI(f *testing.F) {
	f.Add([]byte("RIFF\x00\x00\x00\x00AVI 00dc\x01\x00\x00\x00a\x0000dc\xff\xff\xff\xff"))
	f.Fuzz(func(t *testing.T, b []byte) {
		_ = readAVI(bytes.NewReader(b), func(_ int, picture []byte) {
			if !bytes.Contains(b, picture) {
				t.Errorf("picture %x", picture)
			}
		})
	})
}
