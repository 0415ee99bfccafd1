package recognise

import (
	"cmp"
	"context"
	"slices"
	"time"

	"example.org/ringback/internal/media"
)

// minTrusted is the fewest frames in a row that cannot come out of a converter
// unchanged by chance, as near-silent ones do.
const minTrusted = 15

// Identify is Segments, but it also recognises what was converted on the way.
// That takes libopencore for AMR and ffmpeg for pictures and wideband sound; without them it stays Unknown.
func Identify(ctx context.Context, received *media.Track, candidates ...*media.Clip) []Segment {
	exact := Segments(received, candidates...)
	candidates = slices.DeleteFunc(slices.Clone(candidates), func(c *media.Clip) bool { return c == nil })
	doubted := func(s Segment) bool {
		return s.Clip == Unknown || !s.Codec.IsVideo() && (s.Frames < minTrusted || s.Damaged > s.Frames)
	}
	var segments []Segment
	for len(exact) > 0 {
		n := 0
		for n < len(exact) && doubted(exact[n]) {
			n++
		}
		run, rest := exact[:max(n, 1)], exact[max(n, 1):]
		if exact = rest; slices.Contains(Clips(run), Unknown) {
			if decoded, err := byDecoding(ctx, between(received, run[0].Start, rest), candidates); err == nil {
				run = decoded
			}
		}
		segments = append(segments, run...)
	}
	return segments
}

// between cuts out the frames from a time until the first of the later segments.
func between(t *media.Track, start time.Duration, later []Segment) *media.Track {
	at := func(when time.Duration) int {
		i, _ := slices.BinarySearchFunc(t.Frames, when, func(f media.Frame, when time.Duration) int { return cmp.Compare(f.Time, when) })
		return i
	}
	from, to := at(start), len(t.Frames)
	if len(later) > 0 {
		to = max(from, at(later[0].Start))
	}
	return &media.Track{Codec: t.Codec, Config: t.Config, Frames: t.Frames[from:to]}
}

func byDecoding(ctx context.Context, t *media.Track, candidates []*media.Clip) ([]Segment, error) {
	judge := listen
	if t.Codec.IsVideo() {
		judge = watch
	}
	verdicts, err := judge(ctx, t, candidates)
	if err != nil {
		return nil, err
	}
	var segments []Segment
	for _, v := range smooth(verdicts) {
		first, last := t.Frames[v.start], t.Frames[v.end-1]
		segments = append(segments, Segment{
			Clip: v.clip, Codec: t.Codec, Start: first.Time, Duration: last.Time - first.Time + media.AudioFrame,
			Frames: v.end - v.start, Key: media.IsKey(t.Codec, first.Data), Converted: v.clip != Unknown,
		})
	}
	return segments, nil
}

// verdict says which clip a range of frames is like.
type verdict struct {
	clip       string
	start, end int
	weight     int // its length in frames of sound, without the quiet ones
}

// maxStray is the most weight, 0.4 s, of no clip that a change of source or a
// loss can explain.
const maxStray = 20

// smooth joins like verdicts, and drops the brief unknown ones beside known clips.
func smooth(verdicts []verdict) []verdict {
	if verdicts = join(verdicts); len(verdicts) == 1 {
		return verdicts
	}
	return join(slices.DeleteFunc(verdicts, func(v verdict) bool { return v.clip == Unknown && v.weight <= maxStray }))
}

func join(verdicts []verdict) (joined []verdict) {
	for _, v := range verdicts {
		if n := len(joined) - 1; n >= 0 && joined[n].clip == v.clip {
			joined[n].end, joined[n].weight = v.end, joined[n].weight+v.weight
		} else {
			joined = append(joined, v)
		}
	}
	return joined
}
