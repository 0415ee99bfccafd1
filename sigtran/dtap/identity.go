package dtap

import (
	"encoding/binary"
	"errors"
	"fmt"

	"example.org/ringback/internal/bcd"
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

const maxIdentityDigits = 16 // an IMEISV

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
		if id.Digits, err = bcd.Decimal.Digits(bcd.Decimal.Text(b)[1:]); err != nil {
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
		return []byte{bcd.Filler << 4}, nil
	case TMSI:
		return binary.BigEndian.AppendUint32([]byte{bcd.Filler<<4 | uint8(TMSI)}, id.TMSI), nil
	case IMSI, IMEI, IMEISV:
		if err := id.checkLength(); err != nil {
			return nil, err
		}
		b, err := bcd.Decimal.Append(nil, "0"+id.Digits, bcd.Filler)
		if err == nil {
			b[0] |= uint8(len(id.Digits)&1)<<3 | uint8(id.Type) // in place of that zero
		}
		return b, err
	}
	return nil, fmt.Errorf("unsupported %v", id.Type)
}

func (id Identity) checkLength() error {
	if n := len(id.Digits); n == 0 || n > maxIdentityDigits {
		return fmt.Errorf("%v of %d digits", id.Type, n)
	}
	return nil
}
