package isup

import (
	"errors"
	"fmt"
	"strings"

	"example.org/ringback/internal/bcd"
)

// Nature is a number's nature of address indicator.
type Nature uint8

// The natures of address (Q.763 3.9).
const (
	NatureSubscriber    Nature = 1
	NatureUnknown       Nature = 2
	NatureNational      Nature = 3
	NatureInternational Nature = 4
)

// PlanE164 is the numbering plan indicator of ordinary telephone numbers.
const PlanE164 = 1

// Presentation says whether the callee may be shown a number.
type Presentation uint8

// The address presentation restricted indicators (Q.763 3.10).
const (
	PresentationAllowed     Presentation = 0
	PresentationRestricted  Presentation = 1
	PresentationUnavailable Presentation = 2
)

// Screening says who vouches for a calling number.
type Screening uint8

// The screening indicators (Q.763 3.10).
const (
	ScreeningUserVerified    Screening = 1
	ScreeningNetworkProvided Screening = 3
)

// CalledNumber is the called party number (Q.763 3.9).
type CalledNumber struct {
	// Digits holds 0 to 9, and A to E for the address signals above them.
	Digits string
	Nature Nature
	Plan   uint8
	// Complete is set if the digits end in ST, which Digits leaves out.
	Complete bool
	// NoInternalRouting forbids routing to an internal network number, such as an MSRN.
	NoInternalRouting bool
}

// CallingNumber is the calling party number (Q.763 3.10).
type CallingNumber struct {
	Digits       string
	Nature       Nature
	Plan         uint8
	Incomplete   bool
	Presentation Presentation
	Screening    Screening
}

// Called returns a complete international E.164 number.
func Called(digits string) CalledNumber {
	return CalledNumber{Digits: digits, Nature: NatureInternational, Plan: PlanE164, Complete: true}
}

// Calling returns an international E.164 number that the network vouches for
// and that may be shown.
func Calling(digits string) *CallingNumber {
	return &CallingNumber{Digits: digits, Nature: NatureInternational, Plan: PlanE164, Screening: ScreeningNetworkProvided}
}

const (
	signals   = bcd.Decimal + "ABCDE"
	signalST  = "F"
	oddDigits = 0x80
)

func (n CalledNumber) encode() ([]byte, error) {
	return encodeNumber(n.Nature, flag(n.NoInternalRouting, 0x80)|n.Plan&7<<4, n.Digits, n.Complete)
}

func (n CallingNumber) encode() ([]byte, error) {
	indicators := flag(n.Incomplete, 0x80) | n.Plan&7<<4 | byte(n.Presentation&3)<<2 | byte(n.Screening&3)
	return encodeNumber(n.Nature, indicators, n.Digits, false)
}

func encodeNumber(nature Nature, indicators byte, digits string, st bool) ([]byte, error) {
	if signals.Check(digits) != nil {
		return nil, fmt.Errorf("%.40q holds something other than address signals", digits)
	}
	if st {
		digits += signalST
	}
	return (signals + signalST).Append([]byte{flag(len(digits)%2 == 1, oddDigits) | byte(nature&0x7f), indicators}, digits, 0)
}

func parseCalled(b []byte) (CalledNumber, error) {
	digits, st, err := parseDigits(b)
	if err != nil {
		return CalledNumber{}, err
	}
	return CalledNumber{
		Digits: digits, Nature: Nature(b[0] & 0x7f), Plan: b[1] >> 4 & 7,
		Complete: st, NoInternalRouting: b[1]&0x80 != 0,
	}, nil
}

func parseCalling(b []byte) (*CallingNumber, error) {
	digits, _, err := parseDigits(b)
	if err != nil {
		return nil, err
	}
	return &CallingNumber{
		Digits: digits, Nature: Nature(b[0] & 0x7f), Plan: b[1] >> 4 & 7, Incomplete: b[1]&0x80 != 0,
		Presentation: Presentation(b[1] >> 2 & 3), Screening: Screening(b[1] & 3),
	}, nil
}

// parseDigits trusts the odd/even indicator alone, since the filler is a zero.
func parseDigits(b []byte) (digits string, st bool, err error) {
	if len(b) < 2 {
		return "", false, errors.New("no room for its indicators")
	}
	text := (signals + signalST).Text(b[2:])
	if b[0]&oddDigits != 0 && len(text) > 0 {
		text = text[:len(text)-1]
	}
	digits, _, st = strings.Cut(text, signalST)
	return digits, st, nil
}

// NewSAM returns a subsequent address message. last ends its digits with ST.
func NewSAM(cic CIC, digits string, last bool) (*Message, error) {
	b, err := encodeNumber(0, 0, digits, last)
	if err != nil {
		return nil, fmt.Errorf("isup: %v: %w", ParamSubsequentNumber, err)
	}
	// A subsequent number lacks the second octet of the others (Q.763 3.51).
	b[1] = b[0]
	return &Message{CIC: cic, Type: SAM, Params: []Param{{ParamSubsequentNumber, b[1:]}}}, nil
}

// Subsequent reads the digits of a SAM, and whether they end in ST.
func (m *Message) Subsequent() (digits string, last bool, err error) {
	n, err := read(m, ParamSubsequentNumber, func(b []byte) (CalledNumber, error) {
		if len(b) == 0 {
			return CalledNumber{}, errTruncated
		}
		return parseCalled(append([]byte{b[0], 0}, b[1:]...))
	})
	return n.Digits, n.Complete, err
}
