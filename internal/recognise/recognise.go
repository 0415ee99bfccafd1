// Package recognise tells what a party really received, by comparing coded
// frames with those of known clips. What was converted on the way matches none
// of them, and is decoded and compared as sound or pictures.
package recognise

import (
	"fmt"
	"time"

	"example.org/ringback/internal/media"
)

// Unknown is the Clip of a segment whose frames belong to no candidate.
const Unknown = "unknown"

// Segment is a stretch of a track that came from one clip.
type Segment struct {
	Clip     string
	Codec    media.Codec
	Start    time.Duration // when its first frame arrived
	Duration time.Duration // until the end of its last frame
	Frames   int           // that arrived intact
	First    int           // the index in the clip of the first of them
	Key      bool          // video began on a key frame
	Missing  int           // frames of the clip that were skipped or damaged
	Damaged  int           // frames that arrived within it, but match nothing
	Rewinds  int           // times that it went back in the clip, other than by looping
	// Converted says that it was recognised only by decoding it. First, Missing,
	// Damaged, Rewinds and Drift are then not measured.
	Converted bool

	// Drift is how much later, against the clip's own time, frames arrive at
	// the end of the segment than at its start. Each end is judged by its most
	// punctual frame within two seconds, so that jitter does not count.
	Drift time.Duration
}

func (s Segment) String() string {
	text := fmt.Sprintf("%s (%s) at %.2f s for %.2f s, %d frames", s.Clip, s.Codec, s.Start.Seconds(), s.Duration.Seconds(), s.Frames)
	if s.Missing > 0 {
		text += fmt.Sprintf(", %d missing", s.Missing)
	}
	return text
}

// Segments splits a received track, whose times are arrival times, by the
// clips that it came from. Clips may loop, and be joined at any frame. Frames
// that several clips share go to the clip that their neighbours show, else to
// the first listed. Silence that was filled in is part of no segment.
func Segments(received *media.Track, candidates ...*media.Clip) []Segment {
	if received == nil {
		return nil
	}
	known := references(candidates, received.Codec)
	frames := arrivals(received, known)
	var segments []Segment
	for _, s := range partition(frames, known) {
		segments = append(segments, s.measure(received.Codec, frames[s.start:s.end]))
	}
	return segments
}

// Clips returns the clip of each segment, in order.
func Clips(segments []Segment) []string {
	names := make([]string, len(segments))
	for i, s := range segments {
		names[i] = s.Clip
	}
	return names
}
