package tones

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/media/mediatest"
)

func trackNames(clip *media.Clip) (names []string) {
	for _, t := range clip.Tracks {
		names = append(names, t.Name())
	}
	return names
}

func TestEveryRenditionDecodes(t *testing.T) {
	t.Parallel()
	path := userFile(t, "film.mkv", "-f lavfi -i sine=600:d=2.3 -f lavfi -i testsrc2=s=640x480:r=30:d=2.3 -c:v mpeg4 -q:v 2 -c:a flac")
	var steps []Progress
	result := mustImport(t, path, Options{Progress: func(p Progress) { steps = append(steps, p) }}, true, 2300*time.Millisecond)
	expectWarnings(t, result)
	names := []string{"amr", "pcma", "pcmu", "amr-wb", "g722", "opus", "h263", "mpeg4", "h264-small", "h264-large"}
	if got := trackNames(result.Clip); !slices.Equal(got, names) {
		t.Fatalf("the renditions are %v", got)
	}
	checkProgress(t, steps, names)

	original := mediatest.Pictures(t, readFile(t, path))
	for _, track := range result.Clip.Tracks {
		stored, err := track.MarshalBinary()
		if err != nil {
			t.Fatal(err)
		}
		if back, err := media.ParseTrack(stored); err != nil || !cmp.Equal(back, track) {
			t.Errorf("%s does not come back from its stored form, %v", track.Name(), err)
		}
		if !track.Codec.IsVideo() {
			// 115 frames that decode to 2.3 s are of 20 ms each.
			sound := mediatest.TrackSound(t, track)
			if level := mediatest.RMS(sound[800:]); len(track.Frames) != 115 || len(sound) != 115*160 || math.Abs(level-targetRMS) > 0.03 {
				t.Errorf("%s: %d frames give %d samples at level %g", track.Name(), len(track.Frames), len(sound), level)
			}
			expectPitch(t, sound[800:], 600)
			continue
		}
		pictures := shown(t, track)
		if len(pictures) != len(track.Frames) {
			t.Fatalf("%s: %d frames give %d pictures", track.Name(), len(track.Frames), len(pictures))
		}
		for i, f := range track.Frames {
			if d := mediatest.Difference(pictures[i], original[(f.Time+time.Millisecond)*30/time.Second]); d > 10 {
				t.Errorf("%s: the picture at %v is off by %g", track.Name(), f.Time, d)
			}
		}
		if track.Codec == media.H264 {
			checkH264(t, track)
		}
	}
}

func checkProgress(t *testing.T, steps []Progress, renditions []string) {
	t.Helper()
	want := []string{"decoding sound", "decoding pictures"}
	for _, name := range renditions {
		want = append(want, "encoding "+name)
	}
	var got []string
	for _, p := range steps {
		got = append(got, p.Step)
	}
	rises := slices.IsSortedFunc(steps, func(a, b Progress) int { return a.Percent - b.Percent })
	if !slices.Equal(slices.Compact(got), append(want, "done")) || !rises || steps[0].Percent != 0 || steps[len(steps)-1].Percent != 100 {
		t.Errorf("progress: %v", steps)
	}
	if len(steps) == len(want)+1 {
		t.Errorf("no step tells how far it has come: %v", steps)
	}
}

func checkH264(t *testing.T, track *media.Track) {
	t.Helper()
	want := map[media.Size]struct {
		profileLevel   string
		pixels, octets int
	}{media.Small: {"42c00c", 320 * 240, 384_000 / 8}, media.Large: {"42c016", 640 * 480, 1_152_000 / 8}}[track.Size]
	if sets := slices.Collect(media.NALUnits(track.Config)); len(sets) != 2 || fmt.Sprintf("%x", sets[0][1:4]) != want.profileLevel {
		t.Errorf("%s has the parameter sets %x", track.Name(), sets)
	}
	octets := 0
	for i, f := range track.Frames {
		if f.Key != (i%h264Rate == 0) || f.Key != bytes.HasPrefix(f.Data, track.Config) {
			t.Errorf("%s: picture %d is key: %v, and starts %x", track.Name(), i, f.Key, f.Data[:8])
		}
		for unit := range media.NALUnits(f.Data) {
			if len(unit) > maxSlice {
				t.Errorf("%s: picture %d has a unit of %d octets", track.Name(), i, len(unit))
			}
		}
		octets += len(f.Data)
	}
	if rate := octets * h264Rate / len(track.Frames); rate > want.octets {
		t.Errorf("%s takes %d octets a second", track.Name(), rate)
	}
	// A player may start at any key frame, and loops.
	joined := (&media.Track{Frames: slices.Concat(track.Frames[h264Rate:], track.Frames)}).Stream()
	raw := mediatest.FFmpeg(t, joined, "-f", "h264", "-i", "pipe:0", "-pix_fmt", "gray", "-f", "rawvideo", "pipe:1")
	if count := 2*len(track.Frames) - h264Rate; len(raw) != count*want.pixels {
		t.Errorf("%s: %d pictures decode to %d pixels", track.Name(), count, len(raw))
	}
}

// A 6 kHz whistle over a low note is above what 8 kHz can hold.
func TestWideRenditionsKeepTheTreble(t *testing.T) {
	t.Parallel()
	path := userFile(t, "two.wav", "-f lavfi -i aevalsrc=0.2*sin(2*PI*500*t)+0.2*sin(2*PI*6000*t):d=1")
	clip := mustImport(t, path, Options{}, false, time.Second).Clip
	for _, codec := range []media.Codec{media.AMRWB, media.G722, media.Opus} {
		// Relabelled at half its rate, the whistle is at 3 kHz.
		treble := mediatest.TrackSound(t, clip.Track(codec), "aresample=16000,highpass=5000,highpass=5000,asetrate=8000")
		if level := mediatest.RMS(treble); level < 0.01 {
			t.Errorf("%s has treble at level %g", codec, level)
		}
	}
	expectPitch(t, mediatest.TrackSound(t, clip.Track(media.PCMA)), 500)
}
