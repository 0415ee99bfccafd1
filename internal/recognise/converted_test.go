package recognise

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/zaf/g711"

	"example.org/ringback/internal/amr"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/media/mediatest"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/internal/tones"
)

// tandem takes AMR through A-law and back, as two gateways and a circuit do,
// and delays it by some samples.
func tandem(t *testing.T, delay int, frames []media.Frame) (out []media.Frame) {
	t.Helper()
	sound, err := samples(t.Context(), &media.Track{Codec: media.AMR, Frames: frames})
	if err != nil {
		testkit.Missing(t, err.Error())
	}
	sound = append(make([]float64, delay), sound...)
	encoder, _ := amr.NewEncoder()
	defer encoder.Close()
	for i, f := range frames {
		var pcm amr.Samples
		for j := range pcm {
			pcm[j] = g711.DecodeAlawFrame(g711.EncodeAlawFrame(int16(sound[i*frameSamples+j] * (1 << 15))))
		}
		out = append(out, media.Frame{Time: f.Time, Data: encoder.Encode(nil, &pcm, media.AMRTypeOf(frames[0].Data[0]))})
	}
	return out
}

func identified(t *testing.T, track *media.Track, candidates []*media.Clip, want ...string) []Segment {
	t.Helper()
	got := Identify(t.Context(), track, candidates...)
	if !slices.Equal(Clips(got), want) {
		t.Fatalf("got %v, want %v", got, want)
	}
	return got
}

func without(name string) []*media.Clip {
	return slices.DeleteFunc(allClips(), func(c *media.Clip) bool { return c.Name == name })
}

func TestConvertedSoundIsRecognisedAndNotMistaken(t *testing.T) {
	for i, clip := range allClips() {
		t.Run(clip.Name, func(t *testing.T) {
			t.Parallel()
			frames := tandem(t, 17*i, tandem(t, 3, play(clip, media.AMR, 7, 150, 0)))
			track := &media.Track{Codec: media.AMR, Frames: frames}
			if got := identified(t, track, allClips(), clip.Name); !got[0].Converted {
				t.Errorf("%v is not marked as converted", got[0])
			}
			// Two of the tunes share an instrument and a few notes, but neither passes for the other.
			if got := Identify(t.Context(), track, without(clip.Name)...); !slices.Contains(Clips(got), Unknown) {
				t.Errorf("without its source it is %v", got)
			}
		})
	}
}

func TestConvertedSoundBetweenRelayedAndWithLosses(t *testing.T) {
	const codec = media.AMR
	converted := tandem(t, 55, slices.Concat(
		play(tones.Ringback(), codec, 0, 103, 2*time.Second),
		filler(media.Silence(codec), 22, 4060*ms),
		play(builtin("person-2"), codec, 0, 150, 4500*ms)))
	converted = slices.Delete(converted, 160, 163)
	frames := slices.Concat(play(builtin("demo-audio"), codec, 0, 100, 0), converted, play(builtin("person-1"), codec, 0, 100, 7500*ms))
	got := identified(t, &media.Track{Codec: codec, Frames: frames}, allClips(), "demo-audio", "ringback", "person-2", "person-1")
	if got[0].Converted || got[3].Converted || (got[2].Start-4500*ms).Abs() > 400*ms {
		t.Errorf("got %#v", got)
	}
}

func TestConvertedSilenceIsNoSegment(t *testing.T) {
	frames := tandem(t, 0, filler(media.Silence(media.AMR), 100, 0))
	identified(t, &media.Track{Codec: media.AMR, Frames: frames}, allClips())
}

func TestConvertedPicturesAreRecognisedAndNotMistaken(t *testing.T) {
	for _, name := range []string{"demo-video", "demo-video-2", "person-1", "person-2"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			source := (&media.Track{Frames: play(builtin(name), media.H263, 0, 20, 0)}).Stream()
			stream := mediatest.FFmpeg(t, source, "-f", "h263", "-r", "10", "-i", "pipe:0", "-c:v", "mpeg4", "-q:v", "31", "-f", "m4v", "pipe:1")
			track := &media.Track{Codec: media.MPEG4, Frames: play(builtin("demo-video"), media.MPEG4, 0, 10, 0)}
			for i, picture := range media.SplitPictures(media.MPEG4, stream) {
				track.Frames = append(track.Frames, media.Frame{Time: time.Duration(10+i) * 100 * ms, Data: picture})
			}
			got := identified(t, track, allClips(), "demo-video", name)
			if got[0].Converted || !got[1].Converted || !got[1].Key || got[1].Frames != 20 {
				t.Errorf("got %#v", got)
			}
			track.Frames = track.Frames[10:]
			identified(t, track, without(name), Unknown)
		})
	}
}

func TestTransformAgreesWithTheDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var x [window]complex128
	for i := range x {
		x[i] = complex(random.NormFloat64(), 0)
	}
	got := x
	transform(&got)
	for k := range got {
		var want complex128
		for i, v := range x {
			want += v * cmplx.Rect(1, -2*math.Pi*float64(i*k)/window)
		}
		if cmplx.Abs(got[k]-want) > 1e-9 {
			t.Fatalf("bin %d: %v, want %v", k, got[k], want)
		}
	}
}
