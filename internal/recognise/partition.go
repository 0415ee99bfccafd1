package recognise

import "slices"

// maxDamaged is the most unknown frames in a row that count as damage to the
// clip around them, rather than as something else that played.
const maxDamaged = 4

// span is a range of received frames.
type span struct {
	start, end int
	sources    []*reference // the clips that hold all its frames; none if it is unknown
}

// partition cuts the frames wherever no one clip can explain both sides.
func partition(frames []arrival, known []*reference) []span {
	var spans []span
	for i, f := range frames {
		if !f.silent {
			spans = extend(spans, i, f, known)
		}
	}
	for i := range spans {
		spans[i].claimOpening(frames, spans[:i])
	}
	spans = slices.DeleteFunc(spans, func(s span) bool { return s.start == s.end })
	for i := range spans {
		limit := len(frames)
		if i+1 < len(spans) {
			limit = spans[i+1].start
		}
		spans[i].claimSilence(frames[:limit])
	}
	return spans
}

// extend adds frame i to the last span if it can, and else starts a new one.
func extend(spans []span, i int, f arrival, known []*reference) []span {
	sources, n := holding(known, f), len(spans)
	if n > 0 && spans[n-1].sources == nil {
		if sources == nil {
			spans[n-1].end = i + 1
			return spans
		}
		if n > 1 && spans[n-1].end-spans[n-1].start <= maxDamaged && holding(spans[n-2].sources, f) != nil {
			spans, n = spans[:n-1], n-1
		}
	}
	if n > 0 {
		if still := holding(spans[n-1].sources, f); still != nil {
			spans[n-1].sources, spans[n-1].end = still, i+1
			return spans
		}
	}
	return append(spans, span{start: i, end: i + 1, sources: sources})
}

func holding(clips []*reference, f arrival) (found []*reference) {
	for _, r := range clips {
		if r.has(f) {
			found = append(found, r)
		}
	}
	return found
}

// claimOpening takes over the frames before the span if they are exactly how
// its clip begins. A silent opening would else go to the span before, or to
// none, and the clip would seem to have lost its start.
func (s *span) claimOpening(frames []arrival, earlier []span) {
	if s.sources == nil {
		return
	}
	r := s.sources[0]
	first, _ := r.locate(frames[s.start:s.end], 0)
	start := s.start - first
	if start < 0 || len(earlier) > 0 && start < earlier[len(earlier)-1].start {
		return
	}
	for i, f := range frames[start:s.start] {
		if !r.matches(f, i) {
			return
		}
	}
	s.start = start
	if len(earlier) > 0 {
		previous := &earlier[len(earlier)-1]
		previous.end = min(previous.end, start)
	}
}

// claimSilence adds the silence that follows, if the clip has such frames.
// Measuring then leaves out those that are not where the clip has them.
func (s *span) claimSilence(frames []arrival) {
	for s.sources != nil && s.end < len(frames) && s.sources[0].has(frames[s.end]) {
		s.end++
	}
}
