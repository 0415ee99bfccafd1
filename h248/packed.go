package h248

import (
	"encoding/binary"
	"math/bits"
)

// This file looks at eight characters in one step, for the two things that most
// of a message is made of: indentation and keywords. The first character is the
// lowest octet.

const (
	eachOctet = 0x0101010101010101
	spaces    = ' ' * eachOctet
	lowerCase = 0x20 * eachOctet
	highBits  = 0x80 * eachOctet
)

func eight(text string) uint64 { return binary.LittleEndian.Uint64([]byte(text[:8])) }

// indent counts the spaces that start a line. It may leave some at the end of the text.
func indent(line string) (n uint) {
	for ; len(line) >= 8; line, n = line[8:], n+8 {
		if other := eight(line) ^ spaces; other != 0 {
			return n + uint(bits.TrailingZeros64(other))/8
		}
	}
	return n
}

// letters returns the letters that chars starts with, in lower case, and their number.
func letters(chars uint64) (uint64, int) {
	chars |= lowerCase
	fromA, pastZ := chars+(0x80-'a')*eachOctet, chars+(0x7f-'z')*eachOctet
	others := (^fromA | pastZ | chars) & highBits
	return chars & (others&-others>>7 - 1), bits.TrailingZeros64(others) / 8
}

// packed is a word of up to 16 letters, in lower case.
type packed struct{ head, tail uint64 }

// pack takes the letters that start a text of 16 characters or more, and counts them.
func pack(text string) (p packed, n int) {
	if p.head, n = letters(eight(text)); n == 8 {
		p.tail, n = letters(eight(text[8:]))
		n += 8
	}
	return p, n
}

func (p packed) slot() uint64 { return (p.head + p.tail) * 0x9E3779B97F4A7C15 >> 54 }
