package threegp

import (
	"slices"
	"time"

	"example.org/ringback/internal/media"
)

const (
	soundTimescale = 8000
	soundTicks     = 160
	// minGap is how far the sound may fall behind its arrival before that is
	// taken for a gap rather than for jitter.
	minGap = 3 * media.AudioFrame
)

// soundStream gives every 20 ms a speech frame. Damaged, "no data" and comfort
// noise frames become silence too, because common players stop at them or skip them.
func soundStream(t *media.Track, origin time.Duration) *stream {
	s := &stream{codec: t.Codec, timescale: soundTimescale}
	if t.Codec == media.AMRWB {
		s.timescale *= 2
	}
	add := func(frame []byte) {
		s.samples = append(s.samples, sample{data: frame, ticks: soundTicks * s.timescale / soundTimescale})
		s.modes |= 1 << media.AMRTypeOf(frame[0])
	}
	silence := media.Silence(t.Codec)
	for i, due := range dueTimes(t.Frames, origin) {
		if gap := due - time.Duration(len(s.samples))*media.AudioFrame; gap >= minGap {
			for range gap / media.AudioFrame {
				add(silence)
			}
		}
		frame := t.Frames[i].Data
		if t.Codec == media.AMR {
			frame, _, _ = media.CutAMR(frame) // nil if it is malformed
		}
		if !media.HasSound(t.Codec, frame) || !media.AMRGood(frame[0]) {
			frame = silence
		}
		add(frame)
	}
	return s
}

// dueTimes estimates when each frame was due, counted from origin. Arrival is
// only ever late, so a frame was due at least 20 ms before the next.
func dueTimes(frames []media.Frame, origin time.Duration) []time.Duration {
	due := make([]time.Duration, len(frames))
	for i, f := range slices.Backward(frames) {
		due[i] = f.Time - origin
		if i+1 < len(due) {
			due[i] = min(due[i], due[i+1]-media.AudioFrame)
		}
	}
	return due
}
