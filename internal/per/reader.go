package per

import "math/bits"

// Reader takes PER fields from octets. The first failure sticks: later calls
// return zero values, so a decoder checks Err once, and in every loop.
type Reader struct {
	data []byte
	pos  int // in bits
	err  error
}

// NewReader returns a Reader at the first bit of data.
func NewReader(data []byte) *Reader { return &Reader{data: data} }

// Err returns the first failure.
func (r *Reader) Err() error { return r.err }

// Fail records err, unless an earlier failure stands.
func (r *Reader) Fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// Consumed returns how many octets have been read, wholly or in part.
func (r *Reader) Consumed() int { return (r.pos + 7) / 8 }

func (r *Reader) has(bitCount int) bool {
	if bitCount < 0 || bitCount > len(r.data)*8-r.pos {
		r.Fail(ErrTruncated)
	}
	return r.err == nil
}

// Bits reads n bits, at most 64, the most significant first.
func (r *Reader) Bits(n int) uint64 {
	if !r.has(n) {
		return 0
	}
	var v uint64
	for n > 0 {
		left := 8 - r.pos%8
		take := min(n, left)
		v = v<<take | uint64(r.data[r.pos/8])>>(left-take)&(1<<take-1)
		r.pos += take
		n -= take
	}
	return v
}

// Bool reads one bit: a BOOLEAN, an extension bit or a presence bit.
func (r *Reader) Bool() bool { return r.Bits(1) == 1 }

// Align skips to the next octet boundary.
func (r *Reader) Align() { r.pos = r.Consumed() * 8 }

// Octets reads a copy of n octets from the current bit, without aligning.
func (r *Reader) Octets(n int) []byte { return r.bitField(n * 8) }

// bitField reads n bits into octets, padding the last with zeros.
func (r *Reader) bitField(n int) []byte {
	if !r.has(n) {
		return nil
	}
	out := make([]byte, (n+7)/8)
	if r.pos%8 == 0 && n%8 == 0 {
		r.pos += 8 * copy(out, r.data[r.pos/8:])
		return out
	}
	for i := range out {
		take := min(8, n-8*i)
		out[i] = byte(r.Bits(take) << (8 - take))
	}
	return out
}

// Int reads a whole number constrained to lo..hi (11.5.7). The index of a
// CHOICE or an ENUMERATED with n root items is Int(0, n-1).
func (r *Reader) Int(lo, hi int64) int64 {
	span := uint64(hi - lo)
	var v uint64
	switch {
	case span < 255:
		v = r.Bits(bits.Len64(span))
	case span <= 65535:
		r.Align()
		v = r.Bits(8 * octetsFor(span))
	default:
		n := r.Int(1, int64(octetsFor(span)))
		r.Align()
		v = r.Bits(8 * int(n))
	}
	if v > span {
		r.Fail(ErrRange)
	}
	if r.err != nil {
		return 0
	}
	return lo + int64(v)
}

// Small reads a normally small number (11.6), such as the index of an
// extension in a CHOICE or an ENUMERATED.
func (r *Reader) Small() int {
	if !r.Bool() {
		return int(r.Bits(6))
	}
	n := r.Length(0, Unbounded)
	if n < 1 || n > 2 {
		r.Fail(ErrRange)
		return 0
	}
	return int(r.Bits(8 * n))
}

// Length reads a count constrained to lo..hi; hi may be Unbounded. A count
// that comes in fragments, 16384 or more, is ErrLimit.
func (r *Reader) Length(lo, hi int) int {
	if hasLengthBound(hi) {
		return int(r.Int(int64(lo), int64(hi)))
	}
	n, more := r.fragmentLength()
	if more {
		r.Fail(ErrLimit)
	}
	return r.within(n, lo, hi)
}

func (r *Reader) within(n, lo, hi int) int {
	if n < lo || hi != Unbounded && n > hi {
		r.Fail(ErrRange)
	}
	if r.err != nil {
		return 0
	}
	return n
}

// fragmentLength reads a length determinant without bounds (11.9.3.5-8).
func (r *Reader) fragmentLength() (n int, more bool) {
	r.Align()
	if !r.Bool() {
		return int(r.Bits(7)), false
	}
	if !r.Bool() {
		return int(r.Bits(14)), false
	}
	units := r.within(int(r.Bits(6)), 1, maxFragment)
	return units * fragmentUnit, units > 0
}

// OctetString reads an OCTET STRING of lo..hi octets; hi may be Unbounded.
func (r *Reader) OctetString(lo, hi int) []byte {
	if hasLengthBound(hi) {
		data, _ := r.units(lo, hi, 8)
		return data
	}
	n, more := r.fragmentLength()
	data := r.Octets(n)
	for more {
		n, more = r.fragmentLength()
		data = append(data, r.Octets(n)...)
	}
	if r.within(len(data), lo, hi); r.err != nil {
		return nil
	}
	return data
}

// BitString reads a BIT STRING of lo..hi bits. It returns them from the most
// significant bit of the first octet on, with their count.
func (r *Reader) BitString(lo, hi int) (data []byte, bitCount int) { return r.units(lo, hi, 1) }

func (r *Reader) units(lo, hi, width int) ([]byte, int) {
	n := r.Length(lo, hi)
	if n > 0 && isAligned(lo, hi, width) {
		r.Align()
	}
	data := r.bitField(n * width)
	if r.err != nil {
		return nil, 0
	}
	return data, n
}

// Open reads an open type (11.2): the octets of one complete encoding.
func (r *Reader) Open() []byte { return r.OctetString(0, Unbounded) }

// Extensions reads the additions that follow the root of a SEQUENCE whose
// extension bit was set (19.7-9). It returns each one's encoding by position,
// nil where absent. A sender that knows fewer additions sends fewer positions.
func (r *Reader) Extensions() [][]byte {
	var n int
	if r.Bool() {
		n = r.Length(1, Unbounded)
	} else {
		n = int(r.Bits(6)) + 1
	}
	present := r.bitField(n)
	if r.err != nil {
		return nil
	}
	additions := make([][]byte, n)
	for i := range additions {
		if present[i/8]&(0x80>>(i%8)) != 0 {
			additions[i] = r.Open()
		}
	}
	return additions
}
