package dtap

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
)

// IdentityType is the kind of a mobile identity (10.5.1.4).
type IdentityType uint8

// The kinds of identity.
const (
	NoIdentity IdentityType = 0
	IMSI       IdentityType = 1
	IMEI       IdentityType = 2
	IMEISV     IdentityType = 3
	TMSI       IdentityType = 4
)

var identityNames = map[IdentityType]string{NoIdentity: "none", IMSI: "IMSI", IMEI: "IMEI", IMEISV: "IMEISV", TMSI: "TMSI"}

func (t IdentityType) String() string { return nameOf(identityNames, t, "identity type") }

// Identity names a subscriber or a phone.
type Identity struct {
	Type   IdentityType
	Digits string // IMSI, IMEI and IMEISV
	TMSI   uint32
}

const (
	decimal           = "0123456789"
	filler            = 0x0F
	maxIdentityDigits = 16 // an IMEISV
)

func parseIdentity(b []byte) (Identity, error) {
	if len(b) == 0 {
		return Identity{}, errShort
	}
	id := Identity{Type: IdentityType(b[0] & 7)}
	switch id.Type {
	case NoIdentity:
	case TMSI:
		if len(b) != 5 {
			return id, errors.New("a TMSI has four octets")
		}
		id.TMSI = binary.BigEndian.Uint32(b[1:])
	case IMSI, IMEI, IMEISV:
		var err error
		if id.Digits, err = unpackDigits(nibbles(b)[1:], decimal); err != nil {
			return id, err
		}
		return id, id.checkLength()
	default:
		return id, fmt.Errorf("unsupported %v", id.Type)
	}
	return id, nil
}

func (id Identity) marshal() ([]byte, error) {
	switch id.Type {
	case NoIdentity:
		return []byte{filler << 4}, nil
	case TMSI:
		return binary.BigEndian.AppendUint32([]byte{filler<<4 | uint8(TMSI)}, id.TMSI), nil
	case IMSI, IMEI, IMEISV:
		if err := id.checkLength(); err != nil {
			return nil, err
		}
		odd := uint8(len(id.Digits) & 1)
		return packDigits([]uint8{odd<<3 | uint8(id.Type)}, id.Digits, decimal)
	}
	return nil, fmt.Errorf("unsupported %v", id.Type)
}

func (id Identity) checkLength() error {
	if n := len(id.Digits); n == 0 || n > maxIdentityDigits {
		return fmt.Errorf("%v of %d digits", id.Type, n)
	}
	return nil
}

// nibbles splits octets into halves, the low one first.
func nibbles(b []byte) []uint8 {
	halves := make([]uint8, 0, 2*len(b))
	for _, o := range b {
		halves = append(halves, o&0x0F, o>>4)
	}
	return halves
}

func unpackDigits(halves []uint8, alphabet string) (string, error) {
	if n := len(halves); n > 0 && halves[n-1] == filler {
		halves = halves[:n-1]
	}
	digits := make([]byte, len(halves))
	for i, h := range halves {
		if int(h) >= len(alphabet) {
			return "", fmt.Errorf("0x%X is not a digit", h)
		}
		digits[i] = alphabet[h]
	}
	return string(digits), nil
}

// packDigits packs the leading halves and then the digits, low half first.
func packDigits(halves []uint8, digits, alphabet string) ([]byte, error) {
	for _, d := range digits {
		h := strings.IndexRune(alphabet, d)
		if h < 0 {
			return nil, fmt.Errorf("%q is not a digit", d)
		}
		halves = append(halves, uint8(h))
	}
	halves = append(halves, filler)
	b := make([]byte, len(halves)/2)
	for i := range b {
		b[i] = halves[2*i+1]<<4 | halves[2*i]
	}
	return b, nil
}
