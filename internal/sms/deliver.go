// Package sms reads and writes what carries a short message to a phone:
// SMS-DELIVER (TS 23.040), and the relay and control layers under it (TS 24.011).
package sms

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"example.org/ringback/internal/bcd"
)

// Deliver is an SMS-DELIVER that holds text.
type Deliver struct {
	// From is digits, with a plus if they are international, or a name.
	From string
	Sent time.Time
	Text string
	// Part is zero for a message that is whole.
	Part Part
}

// Part places a piece of a concatenated message (9.2.3.24.1).
type Part struct {
	Reference     uint16
	Number, Total uint8 // Number counts from 1
}

// maxParts bounds the pieces that Split makes.
const maxParts = 10

var errTooLong = errors.New("sms: the text is too long")

var errShort = errors.New("sms: too short")

const (
	maxUserData = 140 // octets

	typeMask       = 0x03 // zero in SMS-DELIVER
	noMoreMessages = 0x04
	hasHeader      = 0x40

	codingAlphabet, codingOctets, codingUCS2 = 0x00, 0x04, 0x08

	concatenation8, concatenation16 = 0x00, 0x08
	partHeaderSize                  = 6
)

// Split cuts text into as few messages as hold it, never within a character.
// The reference tells their set from others of the same sender.
func Split(from string, sent time.Time, text string, reference uint8) ([]Deliver, error) {
	encode, whole, room := septetsOf, maxUserData*8/7, maxUserData*8/7-septetsIn(partHeaderSize)
	if !inAlphabet(text) {
		encode, whole, room = ucs2Of, maxUserData, maxUserData-partHeaderSize
	}
	var pieces []string
	start, used, total := 0, 0, 0
	for i, r := range text {
		size := len(encode(r))
		if used+size > room {
			pieces, start, used = append(pieces, text[start:i]), i, 0
		}
		used, total = used+size, total+size
	}
	if total <= whole {
		return []Deliver{{From: from, Sent: sent, Text: text}}, nil
	}
	if pieces = append(pieces, text[start:]); len(pieces) > maxParts {
		return nil, errTooLong
	}
	parts := make([]Deliver, len(pieces))
	for i, piece := range pieces {
		parts[i] = Deliver{from, sent, piece, Part{uint16(reference), uint8(i + 1), uint8(len(pieces))}}
	}
	return parts, nil
}

// Marshal uses the 7-bit alphabet if that has every character, and else UCS-2.
func (d Deliver) Marshal() ([]byte, error) {
	first, header := byte(0), d.Part.header()
	if header != nil {
		first |= hasHeader
	}
	if d.Part.Number == d.Part.Total {
		first |= noMoreMessages
	}
	b, err := appendSender([]byte{first}, d.From)
	if err != nil {
		return nil, err
	}
	coding, encode, units := byte(codingUCS2), ucs2Of, make([]byte, len(header))
	if inAlphabet(d.Text) {
		coding, encode, units = codingAlphabet, septetsOf, make([]byte, septetsIn(len(header)))
	}
	for _, r := range d.Text {
		units = append(units, encode(r)...)
	}
	data := units
	if coding == codingAlphabet {
		data = pack(units)
	}
	if copy(data, header); len(data) > maxUserData {
		return nil, errTooLong
	}
	const plainMessage = 0 // the protocol identifier
	b = appendTime(append(b, plainMessage, coding), d.Sent)
	return append(append(b, byte(len(units))), data...), nil
}

func (p Part) header() []byte {
	switch {
	case p.Total == 0:
		return nil
	case p.Reference > 0xFF:
		return []byte{6, concatenation16, 4, byte(p.Reference >> 8), byte(p.Reference), p.Total, p.Number}
	}
	return []byte{5, concatenation8, 3, byte(p.Reference), p.Total, p.Number}
}

// ParseDeliver refuses data that is not text.
func ParseDeliver(b []byte) (d Deliver, err error) {
	if len(b) < 3 {
		return d, errShort
	}
	if b[0]&typeMask != 0 {
		return d, errors.New("sms: not an SMS-DELIVER")
	}
	const fixed = 2 + timeSize + 1 // identifier, coding, time, length
	end := 3 + (int(b[1])+1)/2
	if len(b) < end+fixed {
		return d, errShort
	}
	d.From = parseSender(b[2], b[3:end], int(b[1]))
	rest := b[end:]
	d.Sent = parseTime(rest[2:])
	return d, d.parseUserData(rest[fixed:], int(rest[fixed-1]), codingOf(rest[1]), b[0]&hasHeader != 0)
}

func (d *Deliver) parseUserData(data []byte, length int, coding byte, headed bool) error {
	size := length
	if coding == codingAlphabet {
		size = (length*7 + 7) / 8
	}
	switch {
	case coding == codingOctets:
		return errors.New("sms: the data is not text")
	case size > maxUserData:
		return errTooLong
	case len(data) < size, headed && (size == 0 || int(data[0]) >= size):
		return errShort
	}
	skip := 0
	if headed {
		skip = 1 + int(data[0])
		d.Part = parsePart(data[1:skip])
	}
	if coding == codingUCS2 {
		d.Text = fromUCS2(data[skip:size])
	} else {
		d.Text = fromSeptets(unpack(data, length)[min(septetsIn(skip), length):])
	}
	return nil
}

// codingOf reads a data coding scheme (TS 23.038 4). Compressed text counts as
// octets, and what is reserved as the alphabet.
func codingOf(scheme byte) byte {
	const compressed = 0x20
	switch group := scheme >> 4; {
	case group < 8 && scheme&compressed != 0:
		return codingOctets
	case group < 8 && scheme&0x0C != 0x0C:
		return scheme & 0x0C
	case group == 0xE:
		return codingUCS2
	case group == 0xF:
		return scheme & codingOctets
	}
	return codingAlphabet
}

// parsePart ignores an element whose numbers make no sense, as 9.2.3.24.1 asks.
func parsePart(header []byte) (p Part) {
	for len(header) >= 2 && len(header) >= 2+int(header[1]) {
		id, v := header[0], header[2:2+int(header[1])]
		switch header = header[2+len(v):]; {
		case id == concatenation8 && len(v) == 3:
			p = Part{Reference: uint16(v[0]), Total: v[1], Number: v[2]}
		case id == concatenation16 && len(v) == 4:
			p = Part{Reference: uint16(v[0])<<8 | uint16(v[1]), Total: v[2], Number: v[3]}
		}
	}
	if p.Number == 0 || p.Number > p.Total {
		return Part{}
	}
	return p
}

// Types of address (9.1.2.5), with the E.164 plan where there is one.
const (
	unknownNumber, internationalNumber, alphanumeric = 0x81, 0x91, 0xD0

	natureMask = 0x70
	maxDigits  = 20
)

func appendSender(b []byte, from string) ([]byte, error) {
	return appendNumber(append(b, byte(len(strings.TrimPrefix(from, "+")))), from)
}

func appendNumber(b []byte, number string) ([]byte, error) {
	digits, international := strings.CutPrefix(number, "+")
	if len(digits) > maxDigits || bcd.Keypad.Check(digits) != nil {
		return nil, fmt.Errorf("sms: %.40q is not a number", number)
	}
	if b = append(b, unknownNumber); international {
		b[len(b)-1] = internationalNumber
	}
	return bcd.Keypad.Append(b, digits, bcd.Filler)
}

// parseSender takes the address's length in half octets.
func parseSender(kind byte, b []byte, length int) string {
	if kind&natureMask == alphanumeric&natureMask {
		return fromSeptets(unpack(b, length*4/7))
	}
	digits := strings.ReplaceAll(bcd.Keypad.Text(b)[:length], "f", "")
	if kind&natureMask == internationalNumber&natureMask {
		return "+" + digits
	}
	return digits
}

const timeSize = 7

// appendTime writes UTC as pairs of swapped digits (9.2.3.11).
func appendTime(b []byte, t time.Time) []byte {
	t = t.UTC()
	for _, n := range [timeSize]int{t.Year() % 100, int(t.Month()), t.Day(), t.Hour(), t.Minute(), t.Second()} {
		b = append(b, byte(n%10<<4|n/10))
	}
	return b
}

func parseTime(b []byte) time.Time {
	const west = 0x08
	n := func(pair byte) int { return int(pair&0x0F)*10 + int(pair>>4) }
	offset := time.Duration(n(b[6]&^west)) * 15 * time.Minute
	if b[6]&west == 0 {
		offset = -offset
	}
	return time.Date(2000+n(b[0]), time.Month(n(b[1])), n(b[2]), n(b[3]), n(b[4]), n(b[5]), 0, time.UTC).Add(offset)
}
