package e2e

import (
	"math"
	"slices"
	"testing"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/media/mediatest"
	"example.org/ringback/internal/tones"
)

// These judge a recording only by what ffmpeg decodes from it.

var people = []string{"person-1", "person-2"}

// seen names the clips that a recording's pictures come from, in order.
func seen(t *testing.T, recording []byte, codec media.Codec, candidates ...string) (clips []string) {
	t.Helper()
	references := map[string][][]byte{}
	for _, name := range append(candidates, people...) {
		clip, _ := tones.Builtin(name)
		references[name] = mediatest.Pictures(t, clip.Track(codec).Stream())
	}
	for _, picture := range mediatest.Pictures(t, recording) {
		source := "unknown"
		for name, pictures := range references {
			if slices.ContainsFunc(pictures, func(p []byte) bool { return mediatest.Difference(p, picture) < 0.5 }) {
				source = name
			}
		}
		clips = append(clips, source)
	}
	return slices.Compact(clips)
}

// nearest is seen for pictures that were coded anew: each goes to the clip that comes closest.
func nearest(t *testing.T, pictures [][]byte, candidates ...string) []string {
	t.Helper()
	clips, least := make([]string, len(pictures)), slices.Repeat([]float64{10}, len(pictures))
	for _, name := range candidates {
		clip, _ := tones.Builtin(name)
		for _, reference := range mediatest.Pictures(t, clip.Track(media.H263).Stream()) {
			for i, picture := range pictures {
				if d := mediatest.Difference(reference, picture); d < least[i] {
					clips[i], least[i] = name, d
				}
			}
		}
	}
	return slices.Compact(clips)
}

// heard names the clips that a recording's sound comes from, in order. It judges
// each 400 ms that is not silent, and passes over those in which the source changes.
func heard(t *testing.T, recording []byte, candidates ...string) (clips []string) {
	t.Helper()
	const frame, window = 160, 3200
	references := map[string][]float64{}
	for _, name := range append(candidates, people...) {
		clip, _ := tones.Builtin(name)
		once := mediatest.Sound(t, clip.Track(media.AMR).Stream(), "-f", "amr")
		references[name] = slices.Concat(once, once[:window])
	}
	windows, matched := 0, 0
	for piece := range slices.Chunk(mediatest.Sound(t, recording), window) {
		if len(piece) < window || mediatest.RMS(piece) < 0.01 {
			continue
		}
		best, source := 0.9, ""
		for name, reference := range references {
			for at := 0; at+window <= len(reference); at += frame {
				if c := correlation(piece, reference[at:at+window]); c > best {
					best, source = c, name
				}
			}
		}
		if windows++; source != "" {
			matched, clips = matched+1, append(clips, source)
		}
	}
	if matched*2 <= windows {
		t.Errorf("only %d of %d stretches of sound match a clip", matched, windows)
	}
	return slices.Compact(clips)
}

func correlation(a, b []float64) float64 {
	var ab, aa, bb float64
	for i := range a {
		ab, aa, bb = ab+a[i]*b[i], aa+a[i]*a[i], bb+b[i]*b[i]
	}
	return ab / math.Sqrt(aa*bb+1e-12)
}

func same(t *testing.T, what string, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s: %q, want %q", what, got, want)
	}
}
