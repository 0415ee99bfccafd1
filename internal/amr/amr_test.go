package amr_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"example.org/ringback/internal/amr"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/media/mediatest"
	"example.org/ringback/internal/testkit"
	_ "example.org/ringback/internal/testkit/seeded"
	"example.org/ringback/internal/tones"
)

func newDecoder(tb testing.TB) *amr.Decoder {
	d, err := amr.NewDecoder()
	if err != nil {
		testkit.Missing(tb, "the Debian package libopencore-amrnb0")
	}
	tb.Cleanup(d.Close)
	return d
}

func TestFFmpegHearsWhatIsEncoded(t *testing.T) {
	newDecoder(t)
	e, _ := amr.NewEncoder()
	defer e.Close()
	track := &media.Track{Codec: media.AMR}
	for n := range 48 {
		var samples amr.Samples
		for i := range samples {
			samples[i] = int16(8000 * math.Sin(2*math.Pi*600*float64(n*len(samples)+i)/8000))
		}
		mode := media.AMRType(n / 6)
		frame := e.Encode(nil, &samples, mode)
		if frame[0] != mode.Header(true) || len(frame) != mode.Size() {
			t.Fatalf("mode %d gave %x", mode, frame)
		}
		track.Frames = append(track.Frames, media.Frame{Data: frame})
	}
	if pitch := mediatest.Pitch(mediatest.TrackSound(t, track)); math.Abs(pitch-600) > 30 {
		t.Errorf("600 Hz came back as %v", pitch)
	}
}

func TestDecodesWhatFFmpegEncoded(t *testing.T) {
	d := newDecoder(t)
	var sound []float64
	for _, f := range tones.Ringback().Track(media.AMR).Frames[:45] {
		var samples amr.Samples
		d.Decode(&samples, f.Data)
		for _, s := range samples {
			sound = append(sound, float64(s))
		}
	}
	if pitch := mediatest.Pitch(sound[800:]); math.Abs(pitch-425) > 15 {
		t.Errorf("ring-back at %v Hz", pitch)
	}
}

func TestAnyFrameIsSurvived(t *testing.T) {
	d := newDecoder(t)
	rapid.Check(t, func(t *rapid.T) {
		d.Decode(new(amr.Samples), rapid.SliceOfN(rapid.Byte(), 0, 80).Draw(t, "frame"))
	})
	d.Close()
	samples := amr.Samples{1}
	if d.Decode(&samples, media.Silence(media.AMR)); samples != (amr.Samples{}) {
		t.Error("a closed decoder made sound")
	}
}

func TestNoAllocationPerFrame(t *testing.T) {
	d := newDecoder(t)
	e, _ := amr.NewEncoder()
	defer e.Close()
	samples, frame := new(amr.Samples), []byte(nil)
	encoding := testing.AllocsPerRun(50, func() { frame = e.Encode(frame[:0], samples, media.AMR122) })
	decoding := testing.AllocsPerRun(50, func() { d.Decode(samples, frame) })
	if encoding > 0 || decoding > 0 {
		t.Errorf("%v allocations to encode, %v to decode", encoding, decoding)
	}
}

func FuzzDecode(f *testing.F) {
	d := newDecoder(f)
	f.Add(media.Silence(media.AMR))
	f.Fuzz(func(_ *testing.T, frame []byte) { d.Decode(new(amr.Samples), frame) })
}
