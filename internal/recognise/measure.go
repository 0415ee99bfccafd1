package recognise

import (
	"slices"
	"time"

	"example.org/ringback/internal/media"
)

const (
	driftWindow = 2 * time.Second
	// lossSlack is how much more of a clip may be skipped than time has passed,
	// for the skip still to be a loss: queues drop what they held back.
	lossSlack = time.Second
)

// point is a frame found in its clip.
type point struct {
	arrived time.Duration
	lag     time.Duration // arrival time less clip time
}

func (s span) measure(codec media.Codec, frames []arrival) Segment {
	segment := Segment{Clip: Unknown, Codec: codec, Start: frames[0].time, Key: frames[0].key}
	if s.sources == nil {
		segment.Frames = len(frames)
		segment.Duration = frames[len(frames)-1].time - segment.Start + media.AudioFrame
		return segment
	}
	r := s.sources[0]
	segment.Clip = r.clip.Name
	segment.First, _ = r.locate(frames, 0)
	t := tracker{reference: r, segment: segment, next: segment.First}
	for len(frames) > 0 {
		frames = frames[t.step(frames):]
	}
	t.segment.Frames, t.segment.Drift = len(t.points), drift(t.points)
	return t.segment
}

// tracker follows received frames through their clip.
type tracker struct {
	*reference
	segment Segment
	points  []point
	next    int           // the position that should come now
	rewound time.Duration // clip time to leave out of the lag, for all rewinds so far
}

// step accounts for the first of the frames, or for a run of filled-in
// silence, and returns how many frames that was.
func (t *tracker) step(frames []arrival) int {
	f := frames[0]
	if !t.matches(f, t.next) {
		if !t.has(f) {
			if !f.silent {
				t.segment.Damaged++
			}
			return 1
		}
		position, run := t.locate(frames, t.next)
		if n := silentRun(frames); run <= n { // it leads into none of the clip's sound
			return n
		}
		t.jump(position, f.time)
	}
	t.points = append(t.points, point{arrived: f.time, lag: f.time - t.timeAt(t.next) + t.rewound})
	t.segment.Duration = f.time - t.segment.Start + t.timeAt(t.next+1) - t.timeAt(t.next)
	t.next++
	return 1
}

func silentRun(frames []arrival) int {
	if n := slices.IndexFunc(frames, func(f arrival) bool { return !f.silent }); n >= 0 {
		return n
	}
	return len(frames)
}

// jump moves on to a position. In a loop every step back is also a step
// forward, so the time that has passed decides between a loss and a rewind.
func (t *tracker) jump(position int, now time.Duration) {
	loop := t.clip.Duration
	elapsed := now - t.points[len(t.points)-1].arrived
	advance := t.timeAt(position) - t.timeAt(t.next-1)
	if advance > loop/2 && advance > elapsed+min(lossSlack, loop/4) {
		t.segment.Rewinds++
		t.rewound += advance - elapsed
	} else {
		lostLoops := max(0, int((elapsed-advance).Round(loop)/loop))
		position += lostLoops * len(t.frames)
		t.segment.Missing += position - t.next
	}
	t.next = position
}

func drift(points []point) time.Duration {
	first, last := points[0], points[len(points)-1]
	window := min(driftWindow, (last.arrived-first.arrived)/2)
	early, late := first.lag, last.lag
	for _, p := range points {
		if p.arrived <= first.arrived+window {
			early = min(early, p.lag)
		}
		if p.arrived >= last.arrived-window {
			late = min(late, p.lag)
		}
	}
	return late - early
}
