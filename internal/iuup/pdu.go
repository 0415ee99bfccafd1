// Package iuup is the Iu user plane in support mode (TS 25.415) for AMR speech.
// It does no I/O: each PDU is the payload of one RTP packet (TS 25.414).
package iuup

import (
	"errors"
	"fmt"
)

const (
	// ClockRate is the ticks a second of the RTP timestamps.
	ClockRate = 16000
	// PayloadType is the RTP payload type that is sent. RANAP negotiates none.
	PayloadType = 96
)

// The causes of Receive's errors.
var (
	ErrMalformed  = errors.New("malformed IuUP frame")
	ErrCRC        = errors.New("IuUP frame fails its CRC")
	ErrUnexpected = errors.New("unexpected IuUP frame")
	ErrRefused    = errors.New("IuUP initialisation refused")
)

// PDU types (6.6.2).
const (
	typeData      = 0 // with a CRC of the payload
	typeBareData  = 1
	typeProcedure = 14
)

// What a frame of type 14 is.
const (
	request = 0
	ack     = 1
	nack    = 2
)

// Procedures.
const (
	initialisation = 0
	rateControl    = 1
	timeAlignment  = 2
	errorEvent     = 3
)

// Error causes (6.6.3.16).
const (
	causePayloadCRC       = 1
	causeUnknownProcedure = 5
	causeTooShort         = 8
	causeUnexpectedValue  = 20
	causeRateControl      = 45
	causeNoTimeAlignment  = 47
	causeVersion          = 49
)

// pdu is a frame whose header has passed its CRC.
type pdu struct {
	first, second byte
	payload       []byte
	damaged       bool // the payload fails its CRC
}

func (p pdu) kind() byte      { return p.first >> 4 }
func (p pdu) role() byte      { return p.first >> 2 & 3 }
func (p pdu) procedure() byte { return p.second & 0x0F }

func parse(b []byte) (pdu, error) {
	if len(b) < 3 {
		return pdu{}, fmt.Errorf("%w: %d octets", ErrMalformed, len(b))
	}
	p := pdu{first: b[0], second: b[1]}
	switch kind := p.kind(); {
	case uint16(b[2]>>2) != headerCRC.sum(b[:2]):
		return pdu{}, fmt.Errorf("%w: header", ErrCRC)
	case kind == typeBareData:
		p.payload = b[3:]
	case kind != typeData && kind != typeProcedure || len(b) < 4:
		return pdu{}, fmt.Errorf("%w: type %d in %d octets", ErrMalformed, kind, len(b))
	default:
		p.payload = b[4:]
		p.damaged = p.checksPayload() && uint16(b[2]&3)<<8|uint16(b[3]) != payloadCRC.sum(p.payload)
	}
	return p, nil
}

// checksPayload is false for acknowledgements, in which those bits are spare.
func (p pdu) checksPayload() bool {
	return p.kind() == typeData || p.kind() == typeProcedure && p.role() == request
}

func (p pdu) append(dst []byte) []byte {
	dst = append(dst, p.first, p.second)
	sum := headerCRC.sum(dst[len(dst)-2:]) << 10
	if p.checksPayload() {
		sum |= payloadCRC.sum(p.payload)
	}
	dst = append(dst, byte(sum>>8))
	if p.kind() != typeBareData {
		dst = append(dst, byte(sum))
	}
	return append(dst, p.payload...)
}

// answer returns the acknowledgement of a procedure, positive or negative.
func (p pdu) answer(role byte, payload ...byte) []byte {
	return pdu{first: typeProcedure<<4 | role<<2 | p.first&3, second: p.second, payload: payload}.append(nil)
}

func (p pdu) refuse(cause byte) []byte { return p.answer(nack, cause<<2) }

// crc works in the high bits of a word, whatever its width.
type crc struct {
	table [256]uint16
	shift int
}

var (
	headerCRC  = newCRC(6, 0x2F)   // D^6 + D^5 + D^3 + D^2 + D + 1
	payloadCRC = newCRC(10, 0x233) // D^10 + D^9 + D^5 + D^4 + D + 1
)

func newCRC(width int, polynomial uint16) *crc {
	c := &crc{shift: 16 - width}
	for i := range c.table {
		r := uint16(i) << 8
		for range 8 {
			r = r<<1 ^ r>>15*(polynomial<<c.shift)
		}
		c.table[i] = r
	}
	return c
}

func (c *crc) sum(data []byte) (r uint16) {
	for _, b := range data {
		r = r<<8 ^ c.table[byte(r>>8)^b]
	}
	return r >> c.shift
}
