package payload

import (
	"fmt"

	"example.org/ringback/internal/media"
)

// An AMR payload (RFC 4867 4.3, 4.4) is a mode request, a table of contents
// and the frames. The octet-aligned packing pads each of those; the
// bandwidth-efficient one pads only the end. A table entry is laid out like a
// storage header, with "another follows" in its top bit.
const (
	maxAMRFrames  = 32 // in one payload: 640 ms
	noModeRequest = 0xF0
	requestBits   = 4
	entryBits     = 6
	entryFollows  = 0x80
)

// width returns the bits that a field of n bits takes up.
func (f Format) width(n int) int {
	if f.OctetAlign {
		return (n + 7) &^ 7
	}
	return n
}

func (f Format) packAMR(dst, frames []byte) ([]byte, error) {
	w := bitWriter{b: dst}
	w.write(noModeRequest, f.width(requestBits))
	for rest, count := frames, 0; len(rest) > 0; count++ {
		frame, next, err := media.CutAMR(rest)
		if err != nil {
			return dst, fmt.Errorf("%w: %w", ErrMalformed, err)
		}
		if count == maxAMRFrames {
			return dst, fmt.Errorf("%w: over %d AMR frames", ErrMalformed, maxAMRFrames)
		}
		t := media.AMRTypeOf(frame[0])
		if !f.AllowsMode(t) {
			return dst, ErrMode
		}
		entry := t.Header(media.AMRGood(frame[0]))
		if rest = next; len(rest) > 0 {
			entry |= entryFollows
		}
		w.write(entry, f.width(entryBits))
	}
	for len(frames) > 0 {
		t := media.AMRTypeOf(frames[0])
		for i, b := range frames[1:t.Size()] {
			w.write(b, min(8, t.Bits()-8*i))
		}
		if f.OctetAlign {
			w.free = 0
		}
		frames = frames[t.Size():]
	}
	return w.b, nil
}

// appendAMR appends the frames of a payload in storage format. A payload whose
// length disagrees with its table is refused whole (RFC 4867 4.5.1), which
// also catches a sender that uses the other packing.
func (f Format) appendAMR(dst, payload []byte) ([]byte, error) {
	var headers [maxAMRFrames]byte
	count, pos, frameBits := 0, f.width(requestBits), 0
	for follows := true; follows; count++ {
		if count == maxAMRFrames {
			return dst, fmt.Errorf("%w: over %d AMR frames", ErrMalformed, maxAMRFrames)
		}
		entry := readBits(payload, pos, entryBits)
		t := media.AMRTypeOf(entry)
		if !t.Valid() {
			return dst, fmt.Errorf("%w: reserved AMR frame type %d", ErrMalformed, t)
		}
		headers[count], follows = entry&^entryFollows, entry&entryFollows != 0
		pos += f.width(entryBits)
		frameBits += f.width(t.Bits())
	}
	if want := (pos + frameBits + 7) / 8; len(payload) != want {
		return dst, fmt.Errorf("%w: AMR payload of %d octets where its table needs %d", ErrMalformed, len(payload), want)
	}
	for _, header := range headers[:count] {
		dst = append(dst, header)
		bits := media.AMRTypeOf(header).Bits()
		for i := 0; i < bits; i += 8 {
			dst = append(dst, readBits(payload, pos+i, min(8, bits-i)))
		}
		pos += f.width(bits)
	}
	return dst, nil
}

type bitWriter struct {
	b    []byte
	free int // unused low bits of the last octet
}

// write adds the top n bits of v.
func (w *bitWriter) write(v byte, n int) {
	v &= 0xFF << (8 - n)
	if w.free > 0 {
		w.b[len(w.b)-1] |= v >> (8 - w.free)
	}
	if n > w.free {
		w.b = append(w.b, v<<w.free)
		w.free += 8
	}
	w.free -= n
}

// readBits returns n bits from bit pos on, in the top of an octet. Past the end it reads zeros.
func readBits(b []byte, pos, n int) byte {
	var v byte
	i, shift := pos>>3, pos&7
	if i < len(b) {
		v = b[i] << shift
	}
	if i+1 < len(b) {
		v |= b[i+1] >> (8 - shift)
	}
	return v & (0xFF << (8 - n))
}
