// Package ber reads and writes the basic encoding rules of ASN.1 (X.690), one
// level at a time. It reads every length form and writes the shortest.
//
// encoding/asn1 does not serve here: it takes only DER, and SS7 equipment
// sends indefinite and padded lengths.
package ber

import (
	"errors"
	"fmt"
)

// Tag is a class and a number, such as Context + 3.
type Tag uint32

// The classes, and the universal tags in use.
const (
	Application Tag = 1 << classShift
	Context     Tag = 2 << classShift

	Integer     Tag = 2
	OctetString Tag = 4
	Null        Tag = 5
	ObjectID    Tag = 6
	External    Tag = 8
	Enumerated  Tag = 10
	Sequence    Tag = 16
)

const (
	// maxDepth bounds the nesting of indefinite lengths, the only thing that
	// makes Read look inside an element.
	maxDepth = 32
	// Indefinite is the length in a header whose contents end at two zero octets.
	Indefinite = -1

	maxLength = 1 << 16

	classShift     = 30
	numberMask     = 1<<classShift - 1
	constructedBit = 0x20
	longTag        = 0x1f
	more           = 0x80
)

var errTruncated = errors.New("element is cut short")

// String returns the tag as ASN.1 writes it.
func (t Tag) String() string {
	class := [...]string{"UNIVERSAL ", "APPLICATION ", "", "PRIVATE "}[t>>classShift]
	return fmt.Sprintf("[%s%d]", class, uint32(t&numberMask))
}

// Header is the identifier and length octets of an element.
type Header struct {
	Tag         Tag
	Constructed bool
	Length      int
}

// Element is one encoded value. Its slices point into the input.
type Element struct {
	Header
	Content []byte
	Raw     []byte // header, contents and any end-of-contents octets
}

// Read takes one element off the front of b.
func Read(b []byte) (e Element, rest []byte, err error) { return read(b, 1) }

// One reads an element that fills b.
func One(b []byte) (Element, error) {
	e, rest, err := Read(b)
	if err == nil && len(rest) > 0 {
		return Element{}, fmt.Errorf("%d octets follow %v", len(rest), e.Tag)
	}
	return e, err
}

func read(b []byte, depth int) (Element, []byte, error) {
	h, body, err := ReadHeader(b)
	if err != nil {
		return Element{}, nil, err
	}
	size, trailer := h.Length, 0
	if h.Length == Indefinite {
		if size, err = measure(body, depth); err != nil {
			return Element{}, nil, err
		}
		trailer = 2
	}
	if size > len(body) {
		return Element{}, nil, errTruncated
	}
	end := len(b) - len(body) + size + trailer
	return Element{Header: h, Content: body[:size:size], Raw: b[:end:end]}, b[end:], nil
}

// measure returns the size of the contents before the end-of-contents octets.
func measure(body []byte, depth int) (int, error) {
	if depth > maxDepth {
		return 0, fmt.Errorf("nested deeper than %d", maxDepth)
	}
	rest := body
	for len(rest) < 2 || rest[0] != 0 || rest[1] != 0 {
		var err error
		if _, rest, err = read(rest, depth+1); err != nil {
			return 0, err
		}
		if len(body)-len(rest) > maxLength {
			return 0, fmt.Errorf("length is over %d", maxLength)
		}
	}
	return len(body) - len(rest), nil
}

// ReadHeader takes a header off the front of b, whether or not the contents
// are all there.
func ReadHeader(b []byte) (h Header, rest []byte, err error) {
	if len(b) == 0 {
		return Header{}, nil, errTruncated
	}
	h.Constructed = b[0]&constructedBit != 0
	number, rest := uint32(b[0]&longTag), b[1:]
	if number == longTag {
		if number, rest, err = readBase128(rest); err != nil {
			return Header{}, nil, err
		}
		if number > numberMask {
			return Header{}, nil, errors.New("tag number is too large")
		}
	}
	h.Tag = Tag(b[0]>>6)<<classShift | Tag(number)
	if h.Length, rest, err = readLength(rest); err != nil {
		return Header{}, nil, err
	}
	if h.Length == Indefinite && !h.Constructed {
		return Header{}, nil, fmt.Errorf("primitive %v has an indefinite length", h.Tag)
	}
	return h, rest, nil
}

func readLength(b []byte) (length int, rest []byte, err error) {
	if len(b) == 0 {
		return 0, nil, errTruncated
	}
	count, rest := int(b[0]&^more), b[1:]
	switch {
	case b[0]&more == 0:
		return count, rest, nil
	case count == 0:
		return Indefinite, rest, nil
	case count > len(rest):
		return 0, nil, errTruncated
	}
	for _, octet := range rest[:count] {
		if length = length<<8 | int(octet); length > maxLength {
			return 0, nil, fmt.Errorf("length is over %d", maxLength)
		}
	}
	return length, rest[count:], nil
}

func readBase128(b []byte) (n uint32, rest []byte, err error) {
	for i, octet := range b {
		if n>>(32-7) != 0 {
			return 0, nil, errors.New("number is over 32 bits")
		}
		n = n<<7 | uint32(octet&^more)
		if octet&more == 0 {
			return n, b[i+1:], nil
		}
	}
	return 0, nil, errTruncated
}
