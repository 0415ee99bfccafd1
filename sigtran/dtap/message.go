// Package dtap reads and writes the TS 24.008 messages that pass between a
// phone and its MSC: mobility management, call control and the paging response.
// Both directions share one Message type. Other messages and other elements
// are kept as raw octets. Clause numbers refer to TS 24.008.
package dtap

import (
	"bytes"
	"errors"
	"fmt"
)

// maxLength bounds a message. The longest that a radio link carries is far shorter.
const maxLength = 4096

var errShort = errors.New("too short")

// Message is one message. Each Type uses the few fields that clause 9 gives
// it, and Marshal ignores the others. An optional element is absent when its
// field is zero.
type Message struct {
	Type        Type
	Transaction Transaction
	// Sequence is N(SD), which a phone counts modulo 4 over the MM, CC and SS
	// messages of one connection. The network sends 0.
	Sequence uint8

	Update      UpdateType
	FollowOn    bool // the phone wants to keep the connection after the update
	Service     Service
	KeySequence uint8 // see NoKey
	LAI         LAI
	// Classmark is classmark 1 (one octet) in a location update or a detach,
	// and classmark 2 (three octets) elsewhere.
	Classmark []byte
	Identity  Identity // in IDENTITY REQUEST, only its Type
	Reject    RejectCause

	Repeat   uint8              // how two Bearers relate (10.5.4.22)
	Bearers  []BearerCapability // at most two, the preferred one first
	Cause    *Cause
	Progress *ProgressIndicator
	Calling  *Number
	Called   *Number
	State    CallState

	// Other holds the optional elements that have no field, that repeat, or
	// that are wrongly coded and so count as absent (8.7.1).
	Other []Element
	// Body is all that follows the header, if the Type is not decoded.
	Body []byte
}

// Transaction tells the calls of one phone apart (TS 24.007 11.2.3.1.3).
type Transaction struct {
	ID uint8 // 0 to 127
	// ToOriginator is the TI flag: set by the side that did not choose ID.
	ToOriginator bool
}

// Reply returns the transaction as the other side writes it.
func (t Transaction) Reply() Transaction {
	return Transaction{ID: t.ID, ToOriginator: !t.ToOriginator}
}

// Element is a raw optional element. An ID of 0x80 or more is a whole
// one-octet element, and has no Value.
type Element struct {
	ID    uint8
	Value []byte
}

// String returns the message's name.
func (m Message) String() string { return m.Type.String() }

// Parse decodes a message, from its protocol discriminator on. The result
// shares no memory with b. If only the elements are at fault, the header comes
// back beside the error, so that the receiver can answer as clause 8 asks.
func Parse(b []byte) (Message, error) {
	if len(b) > maxLength {
		return Message{}, fmt.Errorf("dtap: %d octets, over the limit of %d", len(b), maxLength)
	}
	header, body, err := parseHeader(bytes.Clone(b))
	if err != nil {
		return Message{}, fmt.Errorf("dtap: header: %w", err)
	}
	m := header
	if l, ok := layouts[m.Type]; ok {
		if err := l.parse(&m, body); err != nil {
			return header, fmt.Errorf("dtap: %v: %w", m.Type, err)
		}
	} else if len(body) > 0 {
		m.Body = body
	}
	return m, nil
}

// Marshal encodes the message.
func (m Message) Marshal() ([]byte, error) {
	b, err := m.appendHeader(make([]byte, 0, 32))
	if l, ok := layouts[m.Type]; !ok {
		b = append(b, m.Body...)
	} else if err == nil {
		b, err = l.append(b, &m)
	}
	if err == nil && len(b) > maxLength {
		err = fmt.Errorf("%d octets, over the limit of %d", len(b), maxLength)
	}
	if err != nil {
		return nil, fmt.Errorf("dtap: %v: %w", m.Type, err)
	}
	return b, nil
}

// extendedID in the first octet moves the transaction's ID to a second one.
const extendedID = 7

func parseHeader(b []byte) (m Message, body []byte, err error) {
	if len(b) < 2 {
		return m, nil, errShort
	}
	p := Protocol(b[0] & 0x0F)
	if (p == MM || p == RR) && b[0]>>4 != 0 {
		return m, nil, errors.New("skip indicator is set")
	}
	m.Transaction = Transaction{ID: b[0] >> 4 & 7, ToOriginator: b[0]&0x80 != 0}
	if p.hasTransactions() && m.Transaction.ID == extendedID {
		if len(b) < 3 || b[1]&0x80 == 0 {
			return m, nil, errors.New("bad extended transaction identifier")
		}
		m.Transaction.ID, b = b[1]&0x7F, b[1:]
	}
	code := b[1]
	if p.sequenced() {
		m.Sequence, code = code>>6, code&0x3F
	}
	m.Type = Type(p)<<8 | Type(code)
	return m, b[2:], nil
}

func (m *Message) appendHeader(b []byte) ([]byte, error) {
	p, code, t := m.Type.Protocol(), uint8(m.Type), m.Transaction
	if p > 0x0F || p.sequenced() && code > 0x3F {
		return nil, errors.New("no such message type")
	}
	if p == MM || p == RR {
		t = Transaction{}
	}
	if t.ID > 0x7F || t.ID > extendedID && !p.hasTransactions() {
		return nil, fmt.Errorf("transaction identifier %d is out of range", t.ID)
	}
	b = append(b, bit(t.ToOriginator)<<7|min(t.ID, extendedID)<<4|uint8(p))
	if p.hasTransactions() && t.ID >= extendedID {
		b = append(b, 0x80|t.ID)
	}
	if p.sequenced() {
		code |= m.Sequence << 6
	}
	return append(b, code), nil
}

func bit(set bool) uint8 {
	if set {
		return 1
	}
	return 0
}
