package ber

import (
	"fmt"
	"math"
	"math/bits"
	"strconv"
	"strings"
)

// Primitive encodes a primitive element.
func Primitive(tag Tag, content ...byte) []byte {
	return append(header(tag, 0, len(content)), content...)
}

// Constructed encodes an element around encoded parts. A nil part stands for
// an optional field that is absent.
func Constructed(tag Tag, parts ...[]byte) []byte {
	size := 0
	for _, part := range parts {
		size += len(part)
	}
	b := header(tag, constructedBit, size)
	for _, part := range parts {
		b = append(b, part...)
	}
	return b
}

// Int encodes an integer or an enumerated value.
func Int(tag Tag, n int) []byte {
	magnitude := n
	if n < 0 {
		magnitude = ^n
	}
	size := bits.Len(uint(magnitude))/8 + 1
	return appendBigEndian(header(tag, 0, size), n, size)
}

// OID encodes an object identifier given in dotted form.
func OID(dotted string) ([]byte, error) {
	var arcs []uint64
	for field := range strings.SplitSeq(dotted, ".") {
		arc, err := strconv.ParseUint(field, 10, 32)
		if err != nil {
			return nil, notOID(dotted)
		}
		arcs = append(arcs, arc)
	}
	if len(arcs) < 2 || arcs[0] > 2 || arcs[0] < 2 && arcs[1] >= 40 {
		return nil, notOID(dotted)
	}
	arcs[1] += 40 * arcs[0]
	var content []byte
	for _, arc := range arcs[1:] {
		content = appendBase128(content, uint32(arc))
	}
	if arcs[1] > math.MaxUint32 || len(content) > maxOIDSize {
		return nil, notOID(dotted)
	}
	return Primitive(ObjectID, content...), nil
}

func notOID(text string) error { return fmt.Errorf("%.80q is not an object identifier", text) }

// header returns the identifier and length octets, with room for the contents.
func header(tag Tag, form byte, length int) []byte {
	const usualHeader = 4
	b := make([]byte, 0, usualHeader+length)
	first := byte(tag>>classShift)<<6 | form
	if number := uint32(tag & numberMask); number < longTag {
		b = append(b, first|byte(number))
	} else {
		b = appendBase128(append(b, first|longTag), number)
	}
	if length < more {
		return append(b, byte(length))
	}
	size := (bits.Len(uint(length)) + 7) / 8
	return appendBigEndian(append(b, more|byte(size)), length, size)
}

func appendBigEndian(b []byte, n, size int) []byte {
	for i := size - 1; i >= 0; i-- {
		b = append(b, byte(n>>(8*i)))
	}
	return b
}

func appendBase128(b []byte, n uint32) []byte {
	for i := (bits.Len32(n) - 1) / 7; i > 0; i-- {
		b = append(b, more|byte(n>>(7*i)))
	}
	return append(b, byte(n)&^more)
}
