package gsmmap

import (
	"errors"
	"strings"

	"example.org/ringback/internal/bcd"
	"example.org/ringback/internal/ber"
)

// Nature is a number's nature of address indicator.
type Nature uint8

// The natures of address in common use.
const (
	NatureUnknown       Nature = 0
	NatureInternational Nature = 1
	NatureNational      Nature = 2
)

// PlanE164 is the numbering plan indicator of ordinary telephone numbers.
const PlanE164 = 1

// Number is an ISDN-AddressString. The zero Number stands for an absent one.
type Number struct {
	Digits string
	Nature Nature
	Plan   uint8
}

// E164 returns an international number, given without its plus.
func E164(digits string) Number {
	return Number{Digits: digits, Nature: NatureInternational, Plan: PlanE164}
}

const (
	maxNumberSize = 9
	minIMSISize   = 3
	maxIMSISize   = 8
)

func (n *Number) decode(e ber.Element) error {
	b, err := e.Octets(1, maxNumberSize)
	if err != nil {
		return err
	}
	digits, err := decodeTBCD(b[1:])
	*n = Number{Digits: digits, Nature: Nature(b[0] >> 4 & 7), Plan: b[0] & 0x0f}
	return err
}

func (n *Number) encode(tag ber.Tag) ([]byte, error) {
	if *n == (Number{}) {
		return nil, nil
	}
	const noExtension = 0x80
	b, err := bcd.Keypad.Append([]byte{noExtension | byte(n.Nature)<<4 | n.Plan&0x0f}, n.Digits, bcd.Filler)
	if err != nil {
		return nil, err
	}
	return octets{&b, 1, maxNumberSize}.encode(tag)
}

// imsi is a string of digits as a TBCD-STRING.
type imsi struct{ to *string }

func (v imsi) decode(e ber.Element) error {
	b, err := e.Octets(minIMSISize, maxIMSISize)
	if err != nil {
		return err
	}
	if *v.to, err = decodeTBCD(b); err == nil && len(*v.to) < 2*minIMSISize-1 {
		return errors.New("too few digits")
	}
	return err
}

func (v imsi) encode(tag ber.Tag) ([]byte, error) {
	b, err := bcd.Keypad.Append(nil, *v.to, bcd.Filler)
	if err != nil {
		return nil, err
	}
	return octets{&b, minIMSISize, maxIMSISize}.encode(tag)
}

// decodeTBCD takes any number of fillers at the end.
func decodeTBCD(b []byte) (string, error) {
	return bcd.Keypad.Digits(strings.TrimRight(bcd.Keypad.Text(b), "f"))
}
