package media

import (
	"errors"
	"fmt"
	"math/bits"
)

// AMRType is the frame type of TS 26.101 table 1a. Types 0 to 7 are the speech
// modes, from 4.75 to 12.2 kbit/s.
type AMRType uint8

// The frame types that have a part of their own to play.
const (
	AMR122    AMRType = 7  // speech at 12.2 kbit/s
	AMRSID    AMRType = 8  // comfort noise
	AMRNoData AMRType = 15 // nothing was sent for these 20 ms
)

const (
	// AMRMagic starts a file of frames in storage format (RFC 4867 5.1).
	AMRMagic = "#!AMR\n"
	// AMRWBMagic does the same for AMR-WB.
	AMRWBMagic = "#!AMR-WB\n"
	// MaxAMRFrame is the size of the largest frame in storage format.
	MaxAMRFrame = 32

	amrQuality = 0x04 // in the storage header: the frame is undamaged
	reserved   = -1
)

// ErrAMR is the cause of every error about an AMR frame.
var ErrAMR = errors.New("bad AMR frame")

// Types 9 to 11 are the comfort noise of three older codecs.
var amrBits = [16]int{95, 103, 118, 134, 148, 159, 204, 244, 39, 43, 38, 37, reserved, reserved, reserved, 0}

// AMRTypeOf returns the type that a storage header names.
func AMRTypeOf(header byte) AMRType { return AMRType(header >> 3 & 0x0F) }

// AMRGood reports whether a storage header marks its frame as undamaged.
func AMRGood(header byte) bool { return header&amrQuality != 0 }

// Valid reports whether the type is defined.
func (t AMRType) Valid() bool { return t <= AMRNoData && amrBits[t] != reserved }

// IsSpeech reports whether the type is one of the eight speech modes.
func (t AMRType) IsSpeech() bool { return t <= AMR122 }

// Bits returns the number of coded bits in a frame of a valid type.
func (t AMRType) Bits() int { return amrBits[t&0x0F] }

// Size returns the octets of a frame of a valid type in storage format, header included.
func (t AMRType) Size() int { return 1 + (t.Bits()+7)/8 }

// IF2Size returns the octets of a frame of a valid type in IF2.
func (t AMRType) IF2Size() int { return (4 + t.Bits() + 7) / 8 }

// Header returns the storage header of a frame of this type.
func (t AMRType) Header(good bool) byte {
	if good {
		return byte(t)<<3 | amrQuality
	}
	return byte(t) << 3
}

// CutAMR cuts the first frame off a run of frames in storage format.
func CutAMR(b []byte) (frame, rest []byte, err error) {
	if len(b) == 0 {
		return nil, nil, fmt.Errorf("%w: empty", ErrAMR)
	}
	t := AMRTypeOf(b[0])
	if err := checkAMR(t, len(b), t.Size()); err != nil {
		return nil, nil, err
	}
	return b[:t.Size():t.Size()], b[t.Size():], nil
}

func checkAMR(t AMRType, have, want int) error {
	if !t.Valid() {
		return fmt.Errorf("%w: type %d is reserved", ErrAMR, t)
	}
	if have < want {
		return fmt.Errorf("%w: type %d needs %d octets, not %d", ErrAMR, t, want, have)
	}
	return nil
}

// AppendIF2 appends a storage frame to dst in interface format 2 (TS 26.101
// annex A), which H.223 carries: the type in the low half of the first octet,
// then the same bits, least significant first. IF2 has no quality bit, so a
// damaged frame becomes "no data".
func AppendIF2(dst, frame []byte) ([]byte, error) {
	frame, _, err := CutAMR(frame)
	if err != nil {
		return dst, err
	}
	if !AMRGood(frame[0]) {
		return append(dst, byte(AMRNoData)), nil
	}
	t := AMRTypeOf(frame[0])
	start, carry := len(dst), byte(t)
	for _, b := range frame[1:] {
		b = bits.Reverse8(b)
		dst = append(dst, b<<4|carry)
		carry = b >> 4
	}
	if len(dst)-start < t.IF2Size() {
		dst = append(dst, carry)
	}
	dst[len(dst)-1] &= 0xFF >> (-(4 + t.Bits()) & 7)
	return dst, nil
}

// AppendFromIF2 appends the IF2 frame at the start of if2 to dst in storage
// format, and returns the octets that follow that frame.
func AppendFromIF2(dst, if2 []byte) (out, rest []byte, err error) {
	if len(if2) == 0 {
		return dst, nil, fmt.Errorf("%w: empty", ErrAMR)
	}
	t := AMRType(if2[0] & 0x0F)
	if err := checkAMR(t, len(if2), t.IF2Size()); err != nil {
		return dst, nil, err
	}
	if2, rest = if2[:t.IF2Size()], if2[t.IF2Size():]
	dst = append(dst, t.Header(true))
	for i := range t.Size() - 1 {
		b := if2[i] >> 4
		if i+1 < len(if2) {
			b |= if2[i+1] << 4
		}
		dst = append(dst, bits.Reverse8(b))
	}
	dst[len(dst)-1] &= 0xFF << (-t.Bits() & 7)
	return dst, rest, nil
}
