package dtap

import (
	"fmt"

	"example.org/ringback/internal/bcd"
)

// NumberType is the type of number (10.5.4.7).
type NumberType uint8

// The types of number.
const (
	UnknownNumber NumberType = 0 // as dialled, with any prefix
	International NumberType = 1
	National      NumberType = 2
)

var numberTypeNames = map[NumberType]string{UnknownNumber: "unknown", International: "international", National: "national"}

func (t NumberType) String() string { return nameOf(numberTypeNames, t, "type of number") }

// PlanE164 is the numbering plan of telephone numbers.
const PlanE164 = 1

// Number is a called or calling party BCD number (10.5.4.7, 10.5.4.9).
type Number struct {
	Type NumberType
	Plan uint8
	// Presentation and Screening, of a calling number, are coded as in ISUP:
	// presentation 1 is restricted, screening 3 is provided by the network.
	Presentation, Screening uint8
	Digits                  string // of 0-9, *, #, a, b and c
}

// InternationalNumber returns the number with these E.164 digits, given
// without a plus.
func InternationalNumber(digits string) *Number {
	return &Number{Type: International, Plan: PlanE164, Digits: digits}
}

const (
	maxNumberDigits = 80
	// lastOctet is the extension bit, set in the last octet of a group.
	lastOctet = 0x80
)

func parseNumber(b []byte) (*Number, error) {
	group, rest := cutGroup(b)
	if group == nil {
		return nil, errShort
	}
	n := &Number{Type: NumberType(group[0] >> 4 & 7), Plan: group[0] & 0x0F}
	if len(group) > 1 {
		n.Presentation, n.Screening = group[1]>>5&3, group[1]&3
	}
	var err error
	if n.Digits, err = bcd.Keypad.Digits(bcd.Keypad.Text(rest)); err != nil {
		return nil, err
	}
	if len(n.Digits) > maxNumberDigits {
		return nil, fmt.Errorf("over %d digits", maxNumberDigits)
	}
	return n, nil
}

func (n *Number) marshal() ([]byte, error) {
	if len(n.Digits) > maxNumberDigits {
		return nil, fmt.Errorf("over %d digits", maxNumberDigits)
	}
	b := []byte{uint8(n.Type)&7<<4 | n.Plan&0x0F}
	if indicators := n.Presentation&3<<5 | n.Screening&3; indicators != 0 {
		b = append(b, indicators)
	}
	b[len(b)-1] |= lastOctet
	return bcd.Keypad.Append(b, n.Digits, bcd.Filler)
}

// cutGroup splits off one octet with its extensions (3, 3a, 3b...). The group
// is nil if it has no end.
func cutGroup(b []byte) (group, rest []byte) {
	for i, o := range b {
		if o&lastOctet != 0 {
			return b[:i+1], b[i+1:]
		}
	}
	return nil, nil
}
