package sms

import (
	"errors"
	"fmt"

	"example.org/ringback/sigtran/dtap"
)

// The messages of the control layer (TS 24.011 7.2).
const (
	CPData  dtap.Type = 0x0901
	CPAck   dtap.Type = 0x0904
	CPError dtap.Type = 0x0910
)

// SAPI is the radio link of short messages, where calls have 0.
const SAPI = 3

// RelayType is a relay message with its direction (8.2.2).
type RelayType uint8

// The relay messages of a delivery.
const (
	DataToPhone    RelayType = 1
	AckFromPhone   RelayType = 2
	ErrorFromPhone RelayType = 4
)

// Causes of RP-ERROR (8.2.5.4) and CP-ERROR (8.1.4.2).
const (
	CauseMemoryExceeded   = 22
	CauseInvalidMandatory = 96
	CauseProtocolError    = 111
)

const maxTPDU = 232

// Relay is a message of the relay layer. Of a type not listed here, only the
// header is read.
type Relay struct {
	Type      RelayType
	Reference uint8
	// Centre is the service centre's number, and TPDU the message, in DataToPhone.
	Centre string
	TPDU   []byte
	// Cause is set in ErrorFromPhone.
	Cause uint8
}

// Wrap returns the CP-DATA that carries r.
func (r Relay) Wrap(t dtap.Transaction) (dtap.Message, error) {
	b := []byte{0, byte(r.Type), r.Reference}
	switch r.Type {
	case DataToPhone:
		centre, err := appendNumber(nil, r.Centre)
		if err != nil {
			return dtap.Message{}, err
		}
		if len(r.TPDU) > maxTPDU {
			return dtap.Message{}, errTooLong
		}
		const noDestination = 0
		b = append(append(b, byte(len(centre))), centre...)
		b = append(append(b, noDestination, byte(len(r.TPDU))), r.TPDU...)
	case ErrorFromPhone:
		b = append(b, 1, r.Cause)
	}
	b[0] = byte(len(b) - 1)
	return dtap.Message{Type: CPData, Transaction: t, Body: b}, nil
}

// Unwrap reads the relay message in the body of a CP-DATA.
func Unwrap(body []byte) (Relay, error) {
	b, _, ok := cut(body)
	if !ok || len(b) < 2 {
		return Relay{}, errShort
	}
	r := Relay{Type: RelayType(b[0] & 0x07), Reference: b[1]}
	value, rest, ok := cut(b[2:])
	switch r.Type {
	case DataToPhone:
		if _, rest, ok = cut(rest); ok {
			r.TPDU, _, ok = cut(rest)
		}
		if !ok || len(value) == 0 {
			return Relay{}, fmt.Errorf("RP-DATA: %w", errShort)
		}
		r.Centre = parseSender(value[0], value[1:], 2*len(value[1:]))
	case ErrorFromPhone:
		if !ok || len(value) == 0 {
			return Relay{}, errors.New("sms: RP-ERROR has no cause")
		}
		r.Cause = value[0] & 0x7F
	}
	return r, nil
}

// cut takes a value that a length octet precedes.
func cut(b []byte) (value, rest []byte, ok bool) {
	if len(b) == 0 || len(b) <= int(b[0]) {
		return nil, nil, false
	}
	end := 1 + int(b[0])
	return b[1:end], b[end:], true
}
