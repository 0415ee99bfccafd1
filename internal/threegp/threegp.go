// Package threegp writes what a party received as a 3GP file (TS 26.244):
// AMR or AMR-WB sound, and H.263, MPEG-4 or H.264 pictures. It also reads the
// AMR and H.263 of such a file.
package threegp

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"example.org/ringback/internal/media"
)

// ErrEmpty is Write's error when there is neither sound nor a key frame.
var ErrEmpty = errors.New("no playable media to write")

// These keep every size, offset and duration within its 32 bits.
const (
	maxDuration = 4 * time.Hour
	maxOctets   = 1 << 31
)

// stream is a track laid out for the file.
type stream struct {
	codec         media.Codec
	timescale     int           // ticks a second
	delay         time.Duration // from the start of the file to the first sample
	samples       []sample
	width, height int
	config        []byte // MPEG-4 headers, or H.264 parameter sets
	modes         uint16 // AMR frame types in use, a bit each
}

type sample struct {
	data   []byte
	ticks  int // how long it lasts
	key    bool
	offset int // from the start of the media data
}

type timedSample struct {
	*sample
	at time.Duration
}

// Write writes the tracks as one file. Tracks that are nil or have nothing
// playable are left out.
//
// Frames are in order of arrival, with times on one clock for all tracks; the
// file starts with the earliest. Gaps in the sound become silence, and pictures
// pass a play-out buffer, so the tracks stay in step. Pictures before the first
// key frame are left out. A track's source may change at any key frame. An MPEG-4
// track needs its Config only if its key frames lack the headers.
func Write(w io.Writer, tracks ...*media.Track) error {
	streams, err := layOut(tracks)
	if err != nil {
		return err
	}
	samples, size := interleave(streams)
	if size > maxOctets {
		return fmt.Errorf("write 3GP: over %d octets of media", maxOctets)
	}
	// The index goes first, so that the file plays from a pipe. Its size does
	// not depend on the offsets that it holds.
	mediaStart := len(fileType()) + len(movie(streams, 0)) + boxHeader
	out := bufio.NewWriter(w)
	// A bufio.Writer keeps its first error for Flush.
	_, _ = out.Write(slices.Concat(fileType(), movie(streams, mediaStart), u32(boxHeader+size), []byte("mdat")))
	for _, s := range samples {
		_, _ = out.Write(s.data)
	}
	if err := out.Flush(); err != nil {
		return fmt.Errorf("write 3GP: %w", err)
	}
	return nil
}

// Holds reports whether Write takes a track. H.264 must be baseline, and keep to
// one pair of parameter sets.
func Holds(t *media.Track) bool {
	if t.Codec == media.H264 {
		return soleParameterSets(t) != nil
	}
	return t.Codec.IsVideo() || t.Codec == media.AMR || t.Codec == media.AMRWB
}

func layOut(tracks []*media.Track) ([]*stream, error) {
	var playable []*media.Track
	var times []time.Duration
	for _, t := range tracks {
		if t == nil || len(t.Frames) == 0 {
			continue
		}
		switch {
		case !Holds(t):
			return nil, fmt.Errorf("write 3GP: the format cannot hold codec %q", t.Codec)
		case t.Codec == media.H264:
			t = playableH264(t)
		case t.Codec.IsVideo():
			t = playablePictures(t)
		}
		if len(t.Frames) > 0 {
			playable = append(playable, t)
		}
		for _, f := range t.Frames {
			times = append(times, f.Time)
		}
	}
	if len(playable) == 0 {
		return nil, ErrEmpty
	}
	origin := slices.Min(times)
	if span := slices.Max(times) - origin; span < 0 || span > maxDuration {
		return nil, fmt.Errorf("write 3GP: the frames span more than %v", maxDuration)
	}
	streams := make([]*stream, len(playable))
	for i, t := range playable {
		if t.Codec.IsVideo() {
			streams[i] = videoStream(t, origin)
		} else {
			streams[i] = soundStream(t, origin)
		}
	}
	return streams, nil
}

// interleave gives the samples of all streams their offsets in order of time,
// since a player that reads from a pipe cannot go back.
func interleave(streams []*stream) (samples []timedSample, size int) {
	for _, s := range streams {
		at := s.delay
		for i := range s.samples {
			samples = append(samples, timedSample{&s.samples[i], at})
			at += time.Duration(s.samples[i].ticks) * time.Second / time.Duration(s.timescale)
		}
	}
	slices.SortStableFunc(samples, func(a, b timedSample) int { return cmp.Compare(a.at, b.at) })
	for _, s := range samples {
		s.offset = size
		size += len(s.data)
	}
	return samples, size
}

func (s *stream) ticks() (n int) {
	for _, sample := range s.samples {
		n += sample.ticks
	}
	return n
}
