package gsmmap

import (
	"errors"
	"fmt"
	"strings"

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
	tbcdDigits = "0123456789*#abc"
	filler     = 0x0f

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
	b, err := appendTBCD([]byte{noExtension | byte(n.Nature)<<4 | n.Plan&0x0f}, n.Digits)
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
	b, err := appendTBCD(nil, *v.to)
	if err != nil {
		return nil, err
	}
	return octets{&b, minIMSISize, maxIMSISize}.encode(tag)
}

func decodeTBCD(b []byte) (string, error) {
	digits := make([]byte, 0, 2*len(b))
	for i := range 2 * len(b) {
		nibble := b[i/2] >> (i % 2 * 4) & 0x0f
		switch {
		case nibble == filler:
		case len(digits) < i:
			return "", errors.New("a digit follows the filler")
		default:
			digits = append(digits, tbcdDigits[nibble])
		}
	}
	return string(digits), nil
}

func appendTBCD(b []byte, digits string) ([]byte, error) {
	for i := range len(digits) {
		nibble := strings.IndexByte(tbcdDigits, digits[i])
		switch {
		case nibble < 0:
			return nil, fmt.Errorf("%.40q holds something other than digits", digits)
		case i%2 == 0:
			b = append(b, filler<<4|byte(nibble))
		default:
			b[len(b)-1] = b[len(b)-1]&0x0f | byte(nibble)<<4
		}
	}
	return b, nil
}
