package recording

import (
	"cmp"
	"slices"
	"time"

	"example.org/ringback/internal/media"
)

const (
	// A longer pause than these is kept; a shorter one is taken for jitter.
	soundPause   = 100 * time.Millisecond
	picturePause = 500 * time.Millisecond
	// maxPieces bounds the inputs of ffmpeg. Later pauses are closed up.
	maxPieces = 128
	// lastPicture is how long the last picture of a piece counts.
	lastPicture = time.Second / pictureRate
)

// piece is a run of frames that a decoder can play without a pause.
type piece struct {
	*media.Track
	start, length time.Duration
}

// cut returns the pieces in order, timed from the first.
func cut(tracks []*media.Track) (pieces []piece) {
	for _, t := range tracks {
		first := len(pieces)
		for _, f := range t.Frames {
			key := media.IsKey(t.Codec, f.Data)
			starts := key || media.HasSound(t.Codec, f.Data)
			if !starts && (!t.Codec.IsVideo() || len(pieces) == first) {
				continue
			}
			if len(pieces) == first || starts && len(pieces) < maxPieces && pieces[len(pieces)-1].pausesBefore(f) {
				pieces = append(pieces, piece{Track: &media.Track{Codec: t.Codec}, start: f.Time})
				f.Data = slices.Concat(t.Config, f.Data)
			}
			pieces[len(pieces)-1].add(f)
		}
	}
	slices.SortStableFunc(pieces, func(a, b piece) int { return cmp.Compare(a.start, b.start) })
	for i := len(pieces) - 1; i >= 0; i-- {
		pieces[i].start -= pieces[0].start
	}
	return pieces
}

func (p *piece) pausesBefore(f media.Frame) bool {
	if p.Codec.IsVideo() {
		return f.Time-p.start-p.length > picturePause
	}
	return f.Time-p.start-p.length > soundPause
}

func (p *piece) add(f media.Frame) {
	p.Frames = append(p.Frames, f)
	if p.Codec.IsVideo() {
		p.length = max(p.length, f.Time-p.start+lastPicture)
	} else {
		p.length += media.AudioFrame
	}
}
