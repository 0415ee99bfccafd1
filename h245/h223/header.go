// Package h223 is the multiplex of 3G-324M: H.223 at level 2 (Annex B), with
// the adaptation layers AL1, AL2 and AL3, the last without retransmission.
//
// H.223 sends the low bit of each octet first. A Mux writes and a Demux reads
// octets as a 64 kbit/s bearer (RTP CLEARMODE) carries them, which is
// bit-reversed against the notation of the standard and of the SDUs.
//
// Nothing here does I/O, and nothing is safe for concurrent use.
package h223

import (
	"encoding/binary"
	"math/bits"
)

// A MUX-PDU is a header, a payload and a closing flag, which also opens the next.
const (
	flagSize   = 2
	headerSize = 3
	maxPayload = 255

	// flag closes a MUX-PDU. Its complement is the packet marker: it says
	// that the MUX-PDU ended an SDU of a segmentable channel.
	flag uint16 = 0xE14D
)

// header is the 12 bits that a Golay code protects. Stuffing is all zero.
type header struct {
	entry  uint8 // multiplex code
	length int   // of the payload
}

func (h header) append(dst []byte) []byte {
	data := uint32(h.entry) | uint32(h.length)<<4
	word := data | uint32(golayParity[data])<<12
	return append(dst, byte(word), byte(word>>8), byte(word>>16))
}

// readHeader corrects up to three wrong bits and returns their number. Four
// are detected.
func readHeader(b []byte) (h header, wrongBits int, ok bool) {
	word := uint32(b[0]) | uint32(b[1])<<8 | uint32(b[2])<<16
	fault := golayFault[syndrome(word)]
	if fault == uncorrectable {
		return header{}, 0, false
	}
	word ^= fault
	return header{entry: uint8(word & 0xF), length: int(word >> 4 & 0xFF)}, bits.OnesCount32(fault), true
}

func appendFlag(dst []byte, marker bool) []byte {
	if marker {
		return binary.BigEndian.AppendUint16(dst, ^flag)
	}
	return binary.BigEndian.AppendUint16(dst, flag)
}

// readFlag returns the nearer of the two flags, and the distance to it.
func readFlag(b []byte) (marker bool, wrongBits int) {
	distance := bits.OnesCount16(binary.BigEndian.Uint16(b) ^ flag)
	return distance > 8, min(distance, 16-distance)
}

var reversed = func() (table [256]byte) {
	for i := range table {
		table[i] = bits.Reverse8(byte(i))
	}
	return table
}()

// reverse turns octets in H.223's bit order into the bearer's, or back.
func reverse(b []byte) {
	for i, octet := range b {
		b[i] = reversed[octet]
	}
}
