package tones

import (
	"bytes"
	"math"
	"os"
	"slices"
	"testing"
	"testing/fstest"
	"time"

	"github.com/google/go-cmp/cmp"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/media/mediatest"
)

// checkClip checks what the package promises of a clip's circuit-switched renditions.
func checkClip(t *testing.T, clip *media.Clip, video bool) {
	t.Helper()
	demo, _ := Builtin("demo-video")
	for _, r := range renditions {
		track := clip.Track(r.codec)
		if r.ims {
			continue
		}
		if want := video || !r.codec.IsVideo(); (track != nil) != want {
			t.Fatalf("%s has %s: %v, want %v", clip.Name, r.codec, !want, want)
		}
		if track == nil {
			continue
		}
		if length := frameStart(r.codec, len(track.Frames)); length != clip.Duration {
			t.Errorf("%s in %s lasts %v of %v", clip.Name, r.codec, length, clip.Duration)
		}
		if !r.codec.IsVideo() {
			continue
		}
		for start, end := range groups(track.Frames) {
			key := track.Frames[start]
			if w, h, _ := media.PictureSize(r.codec, key.Data); !key.Key || w != 176 || h != 144 || end-start >= 2*pictureRate {
				t.Errorf("%s in %s: pictures %d to %d are %dx%d, key %v", clip.Name, r.codec, start, end, w, h, key.Key)
			}
			if r.codec == media.MPEG4 && !bytes.Equal(media.MPEG4Config(key.Data), demo.Track(r.codec).Config) {
				t.Errorf("%s, picture %d has configuration %x", clip.Name, start, media.MPEG4Config(key.Data))
			}
		}
		if delay := worstDelay(clip, track); delay > MaxVideoDelay {
			t.Errorf("%s in %s is delayed by %v", clip.Name, r.codec, delay)
		}
	}
}

// worstDelay loops a clip over a bearer for ten minutes, packet by packet,
// independently of fits. Each 160 octets hold a frame of sound and their headers first.
func worstDelay(clip *media.Clip, track *media.Track) (worst time.Duration) {
	const room = 160 - (31 + 2 + 5) - 5
	var free time.Duration // when the bearer has sent all earlier pictures
	for loop := time.Duration(0); loop < 10*time.Minute; loop += clip.Duration {
		for _, f := range track.Frames {
			packets := (len(f.Data) + 2 + room - 1) / room
			free = max(free, loop+f.Time) + time.Duration(packets)*media.AudioFrame
			worst = max(worst, free-loop-f.Time)
		}
	}
	return worst
}

func TestBuiltinsKeepThePromises(t *testing.T) {
	video := map[string]bool{"demo-video": true, "demo-video-2": true, "person-1": true, "person-2": true}
	for _, name := range Names() {
		clip, ok := Builtin(name)
		if !ok || clip.Name != name || clip.Duration != 6*time.Second {
			t.Fatalf("%s: %+v", name, clip)
		}
		checkClip(t, clip, video[name])
	}
	checkClip(t, Ringback(), false)
	if _, ok := Builtin("../builtin"); ok || len(Names()) != 6 {
		t.Errorf("the names are %v", Names())
	}
}

func TestBuiltinsPlayAndDiffer(t *testing.T) {
	t.Parallel()
	var stills [][]byte
	for _, name := range Names() {
		clip, _ := Builtin(name)
		sound := mediatest.Sound(t, clip.Track(media.AMR).Stream())
		if level := mediatest.RMS(sound[:800]); len(sound) != 48000 || level < 0.02 {
			t.Errorf("%s has %d samples and starts at level %g", name, len(sound), level)
		}
		if clip.Track(media.H263) == nil {
			continue
		}
		h263 := mediatest.Pictures(t, clip.Track(media.H263).Stream())
		mpeg4 := mediatest.Pictures(t, clip.Track(media.MPEG4).Stream())
		if len(h263) != 60 || !slices.EqualFunc(h263, mpeg4, func(a, b []byte) bool { return mediatest.Difference(a, b) < 5 }) {
			t.Errorf("%s shows different pictures in the two codecs", name)
		}
		for _, other := range stills {
			if d := mediatest.Difference(h263[0], other); d < 30 {
				t.Errorf("%s differs from another clip by only %g", name, d)
			}
		}
		stills = append(stills, h263[0])
	}
}

func TestRingbackCadence(t *testing.T) {
	t.Parallel()
	for _, track := range Ringback().Tracks {
		sound := mediatest.TrackSound(t, track)
		if len(sound) != 40000 {
			t.Fatalf("%s: %d samples", track.Codec, len(sound))
		}
		on, off := sound[400:7600], sound[8800:]
		if math.Abs(mediatest.Pitch(on)-425) > 5 || mediatest.RMS(on) < 0.05 || mediatest.RMS(off) > 0.001 {
			t.Errorf("%s: %g Hz at level %g, then level %g", track.Codec, mediatest.Pitch(on), mediatest.RMS(on), mediatest.RMS(off))
		}
	}
}

func TestSavedClipLoads(t *testing.T) {
	want, _ := Builtin("person-1")
	dir := t.TempDir()
	if err := Save(dir, want); err != nil {
		t.Fatal(err)
	}
	if got, err := load(os.DirFS(dir), want.Name); err != nil || !cmp.Equal(got, want) {
		t.Errorf("another clip came back, %v", err)
	}
}

func TestBrokenFilesDoNotLoad(t *testing.T) {
	for name, content := range map[string][]byte{
		"sound.amr":  media.Silence(media.AMR)[:9],
		"sound.al":   make([]byte, 2*media.G711Frame),
		"sound.ul":   make([]byte, 100),
		"video.h263": []byte("no picture"),
	} {
		dir := fstest.MapFS{
			"sound.amr":          {Data: media.Silence(media.AMR)},
			"sound.al":           {Data: media.Silence(media.PCMA)},
			"sound.ul":           {Data: media.Silence(media.PCMU)},
			"sound.awb":          {Data: Ringback().Track(media.AMRWB).Frames[0].Data},
			"sound.g722":         {Data: Ringback().Track(media.G722).Frames[0].Data},
			"sound.opus-packets": {Data: Ringback().Track(media.Opus).Frames[0].Data},
		}
		if _, err := load(dir, "whole"); err != nil {
			t.Fatal(err)
		}
		dir[name] = &fstest.MapFile{Data: content}
		if _, err := load(dir, "broken"); err == nil {
			t.Errorf("a broken %s loads", name)
		}
	}
}
