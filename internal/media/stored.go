package media

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"
)

// The stored form of a track, which databases and backups hold for good.
// Numbers are unsigned varints, and a string is its length and its octets.
//
//	"RBT", version 1 (one octet)
//	codec, size, config (strings)
//	number of frames
//	each frame: nanoseconds since the frame before, times 2, plus 1 for a key frame; data (string)
const (
	storedMagic   = "RBT"
	storedVersion = 1

	maxStoredFrames = 1 << 16
	maxStoredTime   = time.Hour
)

// ErrRendition is the cause of every error about a track's stored form.
var ErrRendition = errors.New("bad rendition")

// MarshalBinary returns the stored form of a track. It refuses one that cannot be played.
func (t *Track) MarshalBinary() ([]byte, error) {
	if err := t.check(); err != nil {
		return nil, err
	}
	b := append([]byte(storedMagic), storedVersion)
	b = appendString(b, []byte(t.Codec))
	b = appendString(b, []byte(t.Size))
	b = appendString(b, t.Config)
	b = binary.AppendUvarint(b, uint64(len(t.Frames)))
	var last time.Duration
	for _, f := range t.Frames {
		step := uint64(f.Time-last) << 1
		if f.Key {
			step |= 1
		}
		b, last = appendString(binary.AppendUvarint(b, step), f.Data), f.Time
	}
	return b, nil
}

func appendString(b, s []byte) []byte { return append(binary.AppendUvarint(b, uint64(len(s))), s...) }

// ParseTrack reads what MarshalBinary wrote. The track shares b's memory.
// A codec that this release does not know is no fault: nothing will ask for it.
func ParseTrack(b []byte) (*Track, error) {
	const header = len(storedMagic) + 1
	if len(b) < header || string(b[:len(storedMagic)]) != storedMagic {
		return nil, fmt.Errorf("%w: not in the stored form", ErrRendition)
	}
	if version := b[header-1]; version != storedVersion {
		return nil, fmt.Errorf("%w: its form is version %d, and this release reads %d", ErrRendition, version, storedVersion)
	}
	r := storedReader{rest: b[header:]}
	t := &Track{Codec: Codec(r.string()), Size: Size(r.string()), Config: r.string()}
	t.Frames = make([]Frame, r.number(min(maxStoredFrames, uint64(len(r.rest)))))
	var at time.Duration
	for i := range t.Frames {
		step := r.number(2 * uint64(maxStoredTime))
		at += time.Duration(step >> 1)
		t.Frames[i] = Frame{Time: at, Key: step&1 != 0, Data: r.string()}
	}
	if r.failed || len(r.rest) > 0 {
		return nil, fmt.Errorf("%w: damaged or cut short", ErrRendition)
	}
	if err := t.check(); err != nil {
		return nil, err
	}
	return t, nil
}

// check holds a track to what players take for granted.
func (t *Track) check() error {
	switch {
	case t.Codec == "":
		return fmt.Errorf("%w: no codec", ErrRendition)
	case len(t.Frames) == 0 || len(t.Frames) > maxStoredFrames:
		return fmt.Errorf("%w: %s has %d frames", ErrRendition, t.Name(), len(t.Frames))
	case t.Codec.IsVideo() && !t.Frames[0].Key:
		return fmt.Errorf("%w: %s does not start with a key frame", ErrRendition, t.Name())
	}
	last := time.Duration(-1)
	for i, f := range t.Frames {
		if f.Time <= last || f.Time > maxStoredTime || len(f.Data) == 0 || len(f.Data) > MaxPicture {
			return fmt.Errorf("%w: frame %d of %s has %d octets at %v", ErrRendition, i, t.Name(), len(f.Data), f.Time)
		}
		last = f.Time
	}
	return nil
}

// storedReader gives zeros once it has failed.
type storedReader struct {
	rest   []byte
	failed bool
}

func (r *storedReader) number(limit uint64) uint64 {
	v, n := binary.Uvarint(r.rest)
	if n <= 0 || v > limit {
		r.rest, r.failed = nil, true
		return 0
	}
	r.rest = r.rest[n:]
	return v
}

func (r *storedReader) string() []byte {
	n := int(r.number(MaxPicture))
	if n > len(r.rest) {
		r.rest, r.failed = nil, true
	}
	if n == 0 || r.failed {
		return nil
	}
	s := r.rest[:n:n]
	r.rest = r.rest[n:]
	return s
}
