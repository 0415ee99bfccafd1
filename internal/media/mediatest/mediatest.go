// Package mediatest lets tests see and hear media through ffmpeg, a decoder
// that shares no code with ours.
package mediatest

import (
	"bytes"
	"context"
	"encoding/binary"
	"math"
	"os/exec"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/testkit"
)

// FFmpeg runs ffmpeg and returns its output. Any error line fails the test.
func FFmpeg(tb testing.TB, stdin []byte, args ...string) []byte {
	tb.Helper()
	args = append([]string{"-nostdin", "-y", "-v", "error"}, args...)
	ctx, cancel := context.WithTimeout(tb.Context(), 2*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, testkit.Peer(tb, "ffmpeg", "ffmpeg"), args...)
	var stderr bytes.Buffer
	cmd.Stdin, cmd.Stderr = bytes.NewReader(stdin), &stderr
	out, err := cmd.Output()
	if err != nil || stderr.Len() > 0 {
		tb.Fatalf("ffmpeg %q: %v\n%s", args, err, &stderr)
	}
	return out
}

// NeedAMREncoder skips a test that imports tones on a machine that cannot.
func NeedAMREncoder(tb testing.TB) {
	tb.Helper()
	if !hasAMR.Load() && !bytes.Contains(FFmpeg(tb, nil, "-encoders"), []byte("libopencore_amrnb")) {
		testkit.Missing(tb, "ffmpeg's AMR encoder (Debian package libavcodec-extra)")
	}
	hasAMR.Store(true)
}

var hasAMR atomic.Bool // asking costs a run of ffmpeg

// Format returns ffmpeg's name for the format of a track's Stream.
func Format(codec media.Codec) string { return codec.StreamOptions()[1] }

// Pictures decodes each picture of a file or bare stream, as QCIF grey levels row by row.
func Pictures(tb testing.TB, file []byte) [][]byte {
	tb.Helper()
	out := FFmpeg(tb, file, "-i", "pipe:0", "-an", "-vf", "settb=1,setpts=N", "-r", "1",
		"-s", "qcif", "-pix_fmt", "gray", "-f", "rawvideo", "pipe:1")
	return slices.Collect(slices.Chunk(out, media.QCIFWidth*media.QCIFHeight))
}

// Sound decodes the 8 kHz sound of a file, to samples between -1 and 1.
// A bare G.711 stream needs input options that say what it is.
func Sound(tb testing.TB, file []byte, inputOptions ...string) []float64 {
	tb.Helper()
	return samples(FFmpeg(tb, file, slices.Concat(inputOptions, []string{"-i", "pipe:0", "-vn", "-f", "f64le", "pipe:1"})...))
}

// TrackSound decodes a track of any codec, through any filters, to samples at 8 kHz.
func TrackSound(tb testing.TB, t *media.Track, filters ...string) []float64 {
	tb.Helper()
	args := t.Codec.StreamOptions()
	if t.Codec == media.AMRWB {
		args = append(args, "-c:a", "libopencore_amrwb") // ffmpeg's own decoder plays a pure tone 4 dB low
	}
	chain := strings.Join(append(slices.Clip(filters), "aresample=8000"), ",")
	return samples(FFmpeg(tb, t.Stream(), append(args, "-i", "pipe:0", "-af", chain, "-f", "f64le", "pipe:1")...))
}

func samples(raw []byte) []float64 {
	sound := make([]float64, len(raw)/8)
	for i := range sound {
		sound[i] = math.Float64frombits(binary.LittleEndian.Uint64(raw[8*i:]))
	}
	return sound
}

// RMS returns the level of some sound.
func RMS(samples []float64) float64 {
	sum := 0.0
	for _, v := range samples {
		sum += v * v
	}
	return math.Sqrt(sum / float64(len(samples)))
}

// Pitch returns the frequency in hertz of a plain tone.
func Pitch(samples []float64) float64 {
	rises := 0
	for i := 1; i < len(samples); i++ {
		if samples[i-1] < 0 && samples[i] >= 0 {
			rises++
		}
	}
	return float64(rises) * 8000 / float64(len(samples))
}

// Difference returns the mean distance between the grey levels of two pictures.
func Difference(a, b []byte) float64 {
	sum := 0.0
	for i := range a {
		sum += math.Abs(float64(a[i]) - float64(b[i]))
	}
	return sum / float64(len(a))
}
