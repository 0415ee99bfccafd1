package per

import (
	"fmt"
	"math/bits"
)

// Writer builds a PER encoding. Its methods mirror those of Reader. The zero
// value is ready to use; the first failure sticks and comes out of Bytes.
type Writer struct {
	data []byte
	free int // unused bits of the last octet
	err  error
}

// Fail records err, unless an earlier failure stands.
func (w *Writer) Fail(err error) {
	if w.err == nil {
		w.err = err
	}
}

// Bytes returns the complete encoding, which is never empty (11.1.3).
func (w *Writer) Bytes() ([]byte, error) {
	switch {
	case w.err != nil:
		return nil, w.err
	case len(w.data) == 0:
		return []byte{0}, nil
	}
	return w.data, nil
}

// Bits writes the low n bits of v.
func (w *Writer) Bits(v uint64, n int) {
	for n > 0 {
		if w.free == 0 {
			w.data, w.free = append(w.data, 0), 8
		}
		take := min(n, w.free)
		n -= take
		w.free -= take
		w.data[len(w.data)-1] |= byte(v >> n & (1<<take - 1) << w.free)
	}
}

// Bool writes one bit.
func (w *Writer) Bool(b bool) {
	if b {
		w.Bits(1, 1)
	} else {
		w.Bits(0, 1)
	}
}

// Align pads to the next octet boundary.
func (w *Writer) Align() { w.free = 0 }

// Octets writes data from the current bit, without aligning.
func (w *Writer) Octets(data []byte) { w.bitField(data, 8*len(data)) }

func (w *Writer) bitField(data []byte, n int) {
	if w.free == 0 && n%8 == 0 {
		w.data = append(w.data, data[:n/8]...)
		return
	}
	for i := 0; 8*i < n; i++ {
		take := min(8, n-8*i)
		w.Bits(uint64(data[i]>>(8-take)), take)
	}
}

// Int writes a whole number constrained to lo..hi.
func (w *Writer) Int(v, lo, hi int64) {
	if v < lo || v > hi {
		w.Fail(fmt.Errorf("%w: %d is not in %d..%d", ErrRange, v, lo, hi))
		return
	}
	offset, span := uint64(v-lo), uint64(hi-lo)
	switch {
	case span < 255:
		w.Bits(offset, bits.Len64(span))
	case span <= 65535:
		w.Align()
		w.Bits(offset, 8*octetsFor(span))
	default:
		n := octetsFor(offset)
		w.Int(int64(n), 1, int64(octetsFor(span)))
		w.Align()
		w.Bits(offset, 8*n)
	}
}

// Small writes a normally small number.
func (w *Writer) Small(v int) {
	if !w.within(v, 0, 65535) {
		return
	}
	w.Bool(v >= smallLimit)
	if v < smallLimit {
		w.Bits(uint64(v), 6)
		return
	}
	n := octetsFor(uint64(v))
	w.Length(n, 0, Unbounded)
	w.Bits(uint64(v), 8*n)
}

func (w *Writer) within(n, lo, hi int) bool {
	if n < lo || hi != Unbounded && n > hi {
		w.Fail(fmt.Errorf("%w: size %d", ErrRange, n))
		return false
	}
	return true
}

// Length writes a count constrained to lo..hi; hi may be Unbounded.
func (w *Writer) Length(n, lo, hi int) {
	switch {
	case !w.within(n, lo, hi):
	case hasLengthBound(hi):
		w.Int(int64(n), int64(lo), int64(hi))
	case n < 128:
		w.Align()
		w.Bits(uint64(n), 8)
	case n < fragmentUnit:
		w.Align()
		w.Bits(0x8000|uint64(n), 16)
	default:
		w.Fail(ErrLimit)
	}
}

// OctetString writes an OCTET STRING of lo..hi octets; hi may be Unbounded.
func (w *Writer) OctetString(data []byte, lo, hi int) {
	if hasLengthBound(hi) {
		w.units(data, len(data), lo, hi, 8)
		return
	}
	if !w.within(len(data), lo, hi) {
		return
	}
	for len(data) >= fragmentUnit {
		units := min(len(data)/fragmentUnit, maxFragment)
		w.Align()
		w.Bits(0xC0|uint64(units), 8)
		w.Octets(data[:units*fragmentUnit])
		data = data[units*fragmentUnit:]
	}
	w.Length(len(data), 0, Unbounded)
	w.Octets(data)
}

// BitString writes the first bitCount bits of data as a BIT STRING of lo..hi bits.
func (w *Writer) BitString(data []byte, bitCount, lo, hi int) {
	if w.within(bitCount, 0, 8*len(data)) {
		w.units(data, bitCount, lo, hi, 1)
	}
}

func (w *Writer) units(data []byte, n, lo, hi, width int) {
	w.Length(n, lo, hi)
	if n > 0 && isAligned(lo, hi, width) {
		w.Align()
	}
	w.bitField(data, n*width)
}

// Open writes an open type: the octets of one complete encoding.
func (w *Writer) Open(encoding []byte) { w.OctetString(encoding, 0, Unbounded) }

// Nested writes, as an open type, whatever encode writes.
func (w *Writer) Nested(encode func(*Writer)) {
	var inner Writer
	encode(&inner)
	encoding, err := inner.Bytes()
	w.Fail(err)
	w.Open(encoding)
}

// Extensions writes the additions of a SEQUENCE by position, nil where absent.
func (w *Writer) Extensions(additions [][]byte) {
	n := len(additions)
	if !w.within(n, 1, Unbounded) {
		return
	}
	w.Bool(n > smallLimit)
	if n > smallLimit {
		w.Length(n, 1, Unbounded)
	} else {
		w.Bits(uint64(n-1), 6)
	}
	for _, a := range additions {
		w.Bool(a != nil)
	}
	for _, a := range additions {
		if a != nil {
			w.Open(a)
		}
	}
}
