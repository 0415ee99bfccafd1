package tones

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zaf/g711"
	"pgregory.net/rapid"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/media/mediatest"
	_ "example.org/ringback/internal/testkit/seeded"
)

func withoutFFmpeg(t *testing.T) { t.Setenv("PATH", t.TempDir()) }

func chunk(id string, body []byte) []byte {
	return slices.Concat(le.AppendUint32([]byte(id), uint32(len(body))), body, make([]byte, len(body)&1))
}

func formatChunk(tag, channels, rate, bits int) []byte {
	block := channels * bits / 8
	b := le.AppendUint16(le.AppendUint16(nil, uint16(tag)), uint16(channels))
	b = le.AppendUint32(le.AppendUint32(b, uint32(rate)), uint32(rate*block))
	return chunk("fmt ", le.AppendUint16(le.AppendUint16(b, uint16(block)), uint16(bits)))
}

func riff(chunks ...[]byte) []byte {
	return chunk("RIFF", append([]byte("WAVE"), slices.Concat(chunks...)...))
}

// sine lasts a second.
func sine(pitch float64, rate int) []float32 {
	samples := make([]float32, rate)
	for i := range samples {
		samples[i] = float32(0.5 * math.Sin(2*math.Pi*pitch*float64(i)/float64(rate)))
	}
	return samples
}

func widen(samples []float32) (wide []float64) {
	for _, v := range samples {
		wide = append(wide, float64(v))
	}
	return wide
}

func aLawSound(clip *media.Clip) (sound []float64) {
	for _, b := range clip.Track(media.PCMA).Stream() {
		sound = append(sound, float64(g711.DecodeAlawFrame(b))/(1<<15))
	}
	return sound
}

// ffmpeg writes the files, and uses the extensible header above 16 bits, 48 kHz or two channels.
func TestPlainWAVImportsWithoutFFmpeg(t *testing.T) {
	for _, options := range []string{
		"pcm_u8 -ar 11025", "pcm_s16le -ar 8000", "pcm_s16le -ar 44100 -ac 6", "pcm_s24le -ar 96000 -ac 2", "pcm_s32le -ar 6000",
		"pcm_f32le -ar 48000 -af volume=40", "pcm_f64le -ar 22050 -af volume=0.1", "pcm_alaw -ar 8000 -ac 2", "pcm_mulaw -ar 16000",
	} {
		t.Run(options, func(t *testing.T) {
			path := userFile(t, "tone.wav", "-f lavfi -i sine=600:d=1.5 -c:a "+options)
			withoutFFmpeg(t)
			result, err := Import(t.Context(), "mine", path, Options{})
			if err != nil {
				t.Fatal(err)
			}
			expectWarnings(t, result, "3G video callers")
			if names := trackNames(result.Clip); !slices.Equal(names, []string{"pcma", "pcmu"}) || result.Clip.Duration != 1500*time.Millisecond {
				t.Fatalf("%v, lasting %v", names, result.Clip.Duration)
			}
			// 600 Hz turns three times in 40 samples. What a sine of it leaves over is distortion.
			sound := aLawSound(result.Clip)[800:10800]
			var re, im float64
			for i, v := range sound {
				s, c := math.Sincos(2 * math.Pi * 3 / 40 * float64(i))
				re, im = re+v*c, im+v*s
			}
			pure, level := math.Hypot(re, im)*math.Sqrt2/float64(len(sound)), mediatest.RMS(sound)
			if math.Abs(level-targetRMS) > 0.005 || pure < 0.998*level {
				t.Errorf("the level is %g, of which the tone is %g", level, pure)
			}
		})
	}
}

func TestWAVAsRecordersWriteIt(t *testing.T) {
	withoutFFmpeg(t)
	format := formatChunk(wavPCM, 1, 8000, 16)
	pcm := quantise(slices.Concat(sine(400, 8000), sine(900, 8000)))
	for name, file := range map[string][]byte{
		"odd chunks around": riff(chunk("LIST", []byte("odd")), format, chunk("data", pcm), chunk("id3 ", make([]byte, 8001))),
		"format last":       riff(chunk("data", pcm), format),
		"no length":         riff(format, []byte("data\x00\x00\x00\x00"), pcm),
		"endless length":    riff(format, []byte("data\xFF\xFF\xFF\xFF"), pcm, []byte{1}),
	} {
		result, err := Import(t.Context(), "mine", writeFile(t, t.TempDir(), "upload", file), Options{Start: time.Second})
		if err != nil || result.Clip.Duration != time.Second {
			t.Fatalf("%s: %+v, %v", name, result, err)
		}
		expectPitch(t, aLawSound(result.Clip), 900)
	}

	long := writeFile(t, t.TempDir(), "long.wav", riff(format, chunk("data", bytes.Repeat(pcm, 31))))
	result, err := Import(t.Context(), "mine", long, Options{})
	if err != nil || result.Clip.Duration != MaxDuration {
		t.Fatalf("%+v, %v", result.Warnings, err)
	}
	expectWarnings(t, result, "cut to 60 s", "only G.711")
}

func TestWhatIsRefusedWithoutFFmpeg(t *testing.T) {
	withoutFFmpeg(t)
	const install, adpcm = "install the Debian packages ffmpeg and libavcodec-extra", 0x11
	format, data := formatChunk(wavPCM, 1, 8000, 16), chunk("data", quantise(sine(400, 8000)))
	good := writeFile(t, t.TempDir(), "good.wav", riff(format, data))
	for _, c := range []struct {
		file    []byte
		options Options
		want    string
	}{
		{[]byte("ID3 and so on"), Options{}, install},
		{riff(formatChunk(adpcm, 1, 8000, 4), data), Options{}, install},
		{riff(format, data), Options{Picture: good}, install},
		{riff(format, data), Options{Start: math.MaxInt64}, "ends before the start"},
		{riff(format), Options{}, "damaged"},
		{riff(format, data)[:30], Options{}, "damaged"},
		{riff(formatChunk(wavPCM, 0, 8000, 16), data), Options{}, "damaged"},
		{riff(format, chunk("data", nil)), Options{}, "holds no sound"},
		{riff(formatChunk(wavFloat, 1, 8000, 32), chunk("data", bytes.Repeat([]byte{0xFF}, 8000))), Options{}, "neither audible"},
	} {
		_, err := Import(t.Context(), "mine", writeFile(t, t.TempDir(), "upload", c.file), c.options)
		if err == nil || !strings.Contains(err.Error(), c.want) || errors.Is(err, ErrNoFFmpeg) != (c.want == install) {
			t.Errorf("%.48q: %v, want %q", c.file, err, c.want)
		}
	}
}

func TestResamplerPassesSpeechAndStopsAliases(t *testing.T) {
	for _, rate := range []int{11025, 44100, 48000} {
		for _, pitch := range []float64{300, 3400, 4000.5, 5000} {
			got, err := resample(t.Context(), sine(pitch, rate), rate, narrowRate)
			if err != nil || len(got) != narrowRate {
				t.Fatalf("%d samples, %v", len(got), err)
			}
			if pitch < narrowRate/2 {
				for i, want := range sine(pitch, narrowRate) {
					got[i] -= want
				}
			}
			if off := mediatest.RMS(widen(got[100:7900])); off > 0.00035 { // -60 dB
				t.Errorf("%g Hz at %d Hz is off by %g", pitch, rate, off)
			}
		}
	}
}

func checkWAV(t interface{ Fatalf(string, ...any) }, file []byte) {
	w, err := parseWAV(bytes.NewReader(file))
	if err != nil {
		return
	}
	samples, err := w.mono(0, MaxDuration)
	unreal := func(v float32) bool { return math.IsNaN(float64(v)) || math.IsInf(float64(v), 0) }
	if err != nil || len(samples) > len(file) || slices.ContainsFunc(samples, unreal) {
		t.Fatalf("%v, %v", samples, err)
	}
}

func TestAnyWAVIsReadOrRefused(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pick := func(values ...int) int { return rapid.SampledFrom(values).Draw(t, "field") }
		file := riff(formatChunk(pick(wavPCM, wavFloat, wavALaw, wavExtensible), pick(1, 2, 0, 65535), pick(8000, 1, 0, math.MaxInt32), pick(8, 32, 64, 24, 0)),
			chunk("data", rapid.SliceOf(rapid.Byte()).Draw(t, "data")))
		checkWAV(t, file)
		file[rapid.IntRange(0, len(file)-1).Draw(t, "at")] = rapid.Byte().Draw(t, "damage")
		checkWAV(t, file)
	})
}

func FuzzWAV(f *testing.F) {
	f.Add(riff(formatChunk(wavFloat, 2, 44100, 32), chunk("data", make([]byte, 32))))
	f.Fuzz(func(t *testing.T, file []byte) { checkWAV(t, file) })
}
