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

// amrKind is what tells AMR from AMR-WB.
type amrKind struct {
	modes int           // frame types below this are speech
	kept  media.AMRType // the mode in which tones are kept
	bits  [16]int       // of each frame type; negative if it is reserved
}

var (
	narrowband = newNarrowband()
	// TS 26.201 table 2. Type 9 is comfort noise, and 14 a lost frame.
	wideband = &amrKind{9, 2, [16]int{132, 177, 253, 285, 317, 365, 397, 461, 477, 40, -1, -1, -1, -1, 0, 0}}
)

func newNarrowband() *amrKind {
	k := &amrKind{modes: int(media.AMRSID), kept: media.AMR122}
	for t := range k.bits {
		k.bits[t] = media.AMRType(t).Bits()
	}
	return k
}

func (f Format) isAMR() bool { return f.Codec == media.AMR || f.Codec == media.AMRWB }

func (f Format) amr() *amrKind {
	if f.Codec == media.AMRWB {
		return wideband
	}
	return narrowband
}

// bitsOf returns the coded bits of the frame that a header starts.
func (k *amrKind) bitsOf(header byte) int { return k.bits[media.AMRTypeOf(header)] }

// sizeOf returns the octets of that frame in storage format.
func (k *amrKind) sizeOf(header byte) int { return 1 + (k.bitsOf(header)+7)/8 }

// width returns the bits that a field of n bits takes up.
func (f Format) width(n int) int {
	if f.OctetAlign {
		return (n + 7) &^ 7
	}
	return n
}

func (f Format) packAMR(dst, frames []byte) ([]byte, error) {
	w, kind := bitWriter{b: dst}, f.amr()
	w.write(noModeRequest, f.width(requestBits))
	for rest, count := frames, 0; len(rest) > 0; count++ {
		size := kind.sizeOf(rest[0])
		if kind.bitsOf(rest[0]) < 0 || size > len(rest) {
			return dst, fmt.Errorf("%w: %w: reserved, or cut short", ErrMalformed, media.ErrAMR)
		}
		frame, next := rest[:size], rest[size:]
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
		bits, size := kind.bitsOf(frames[0]), kind.sizeOf(frames[0])
		for i, b := range frames[1:size] {
			w.write(b, min(8, bits-8*i))
		}
		if f.OctetAlign {
			w.free = 0
		}
		frames = frames[size:]
	}
	return w.b, nil
}

// appendAMR appends the frames of a payload in storage format. A payload whose
// length disagrees with its table is refused whole (RFC 4867 4.5.1), which
// also catches a sender that uses the other packing.
func (f Format) appendAMR(dst, payload []byte) ([]byte, error) {
	kind := f.amr()
	var headers [maxAMRFrames]byte
	count, pos, frameBits := 0, f.width(requestBits), 0
	for follows := true; follows; count++ {
		if count == maxAMRFrames {
			return dst, fmt.Errorf("%w: over %d AMR frames", ErrMalformed, maxAMRFrames)
		}
		entry := readBits(payload, pos, entryBits)
		if kind.bitsOf(entry) < 0 {
			return dst, fmt.Errorf("%w: reserved AMR frame type %d", ErrMalformed, media.AMRTypeOf(entry))
		}
		headers[count], follows = entry&^entryFollows, entry&entryFollows != 0
		pos += f.width(entryBits)
		frameBits += f.width(kind.bitsOf(entry))
	}
	if want := (pos + frameBits + 7) / 8; len(payload) != want {
		return dst, fmt.Errorf("%w: AMR payload of %d octets where its table needs %d", ErrMalformed, len(payload), want)
	}
	for _, header := range headers[:count] {
		dst = append(dst, header)
		bits := kind.bitsOf(header)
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
