package recording

import (
	"bytes"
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
			if len(pieces) == first || starts && len(pieces) < maxPieces && pieces[len(pieces)-1].endsBefore(f) {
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

// endsBefore is also true where pictures change their size, as ffmpeg would start its filters afresh.
func (p *piece) endsBefore(f media.Frame) bool {
	pause := f.Time - p.start - p.length
	if !p.Codec.IsVideo() {
		return pause > soundPause
	}
	if p.Codec == media.H264 {
		config := media.H264Config(f.Data)
		return pause > picturePause || config != nil && !bytes.HasSuffix(media.H264Config(p.Frames[0].Data), config)
	}
	before, _, _ := media.PictureSize(p.Codec, p.Frames[0].Data)
	width, _, sized := media.PictureSize(p.Codec, f.Data)
	return pause > picturePause || sized && width != before
}

func (p *piece) add(f media.Frame) {
	p.Frames = append(p.Frames, f)
	if p.Codec.IsVideo() {
		p.length = max(p.length, f.Time-p.start+lastPicture)
	} else {
		p.length += media.AudioFrame
	}
}
