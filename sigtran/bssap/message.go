// Package bssap reads and writes what a BSC and its MSC say on the A interface
// over IP: the BSSAP header of TS 48.006, and the BSSMAP messages of TS 48.008
// that reset the interface, page, and open, equip and clear a connection. Other
// messages and other elements are kept as raw octets. Clause numbers refer to
// TS 48.008.
package bssap

import (
	"bytes"
	"errors"
	"fmt"
	"net/netip"
)

// The header of TS 48.006 9.3.
const (
	discriminatorBSSMAP = 0
	discriminatorDTAP   = 1
	maxLength           = 0xFF
)

var errShort = errors.New("too short")

// Message is one message. Each Type uses the few fields that 3.2.1 gives it,
// and Marshal ignores the others. An optional element is absent when its field
// is zero.
type Message struct {
	Type Type
	// NAS is a TS 24.008 message, in DTAP and CompleteLayer3: see package dtap.
	NAS []byte
	// DLCI is the radio link of a DTAP message. Zero is SAPI 0.
	DLCI uint8

	Cause Cause
	Cell  *Cell
	Cells []Cell // to page in; all of one Kind
	IMSI  string
	TMSI  *uint32

	Channel   ChannelType
	Transport netip.AddrPort // where the sender of the message receives RTP
	Codecs    []Codec        // that the MSC prefers, or that the BSC supports
	Chosen    *Codec
	CallID    *uint32
	CallIDs   []uint32 // to reset

	// Diagnostics is the error pointer of a Confusion, two octets, and then the
	// message at fault.
	Diagnostics []byte

	// Other holds the elements that have no field, that repeat, or that are
	// optional and cannot be read.
	Other []Element
	// Body is all that follows the message type, if the Type is not decoded.
	Body []byte
}

// Element is a raw information element.
type Element struct {
	ID    uint8
	Value []byte
}

// String returns the message's name.
func (m Message) String() string { return m.Type.String() }

// Parse decodes the data of an SCCP message, from its BSSAP header on. The
// result shares no memory with b. If only the elements are at fault, the Type
// comes back beside the error.
func Parse(b []byte) (Message, error) {
	switch {
	case len(b) > 2 && b[0] == discriminatorBSSMAP && int(b[1]) == len(b)-2:
		return ParseBSSMAP(b[2:])
	case len(b) > 3 && b[0] == discriminatorDTAP && int(b[2]) == len(b)-3:
		return Message{Type: DTAP, DLCI: b[1], NAS: bytes.Clone(b[3:])}, nil
	case len(b) > 0 && b[0] > discriminatorDTAP:
		return Message{}, fmt.Errorf("bssap: unknown discriminator 0x%02X", b[0])
	}
	return Message{}, errors.New("bssap: the message is empty, or not as long as its header says")
}

// ParseBSSMAP is Parse for a BSSMAP message without the BSSAP header.
func ParseBSSMAP(b []byte) (Message, error) {
	if len(b) == 0 || len(b) > maxLength {
		return Message{}, fmt.Errorf("bssmap: a message has 1 to %d octets, not %d", maxLength, len(b))
	}
	m, body := Message{Type: Type(b[0])}, bytes.Clone(b[1:])
	if l, ok := layouts[m.Type]; ok {
		if err := l.parse(&m, body); err != nil {
			return Message{Type: m.Type}, fmt.Errorf("bssmap: %v: %w", m.Type, err)
		}
	} else if len(body) > 0 {
		m.Body = body
	}
	return m, nil
}

// Marshal encodes the message with its BSSAP header.
func (m Message) Marshal() ([]byte, error) {
	header := []byte{discriminatorBSSMAP}
	body, err := m.body()
	if m.Type == DTAP {
		header = []byte{discriminatorDTAP, m.DLCI}
	}
	if err == nil && (len(body) == 0 || len(body) > maxLength) {
		err = fmt.Errorf("a message has 1 to %d octets, not %d", maxLength, len(body))
	}
	if err != nil {
		return nil, fmt.Errorf("bssap: %v: %w", m.Type, err)
	}
	return append(append(header, uint8(len(body))), body...), nil
}

func (m *Message) body() ([]byte, error) {
	switch l, decoded := layouts[m.Type]; {
	case m.Type == DTAP:
		return m.NAS, nil
	case m.Type > DTAP:
		return nil, errors.New("no such message type")
	case decoded:
		return l.append([]byte{uint8(m.Type)}, m)
	}
	return append([]byte{uint8(m.Type)}, m.Body...), nil
}

// Decoded reports whether messages of this type are read into fields.
func (t Type) Decoded() bool {
	_, ok := layouts[t]
	return ok || t == DTAP
}

// Confused returns the Confusion that answers a PDU, given with its BSSAP
// header. It points at no octet in particular.
func Confused(cause Cause, pdu []byte) Message {
	const header, quoted = 2, 200
	pdu = pdu[min(header, len(pdu)):]
	return Message{Type: Confusion, Cause: cause, Diagnostics: append([]byte{0, 0}, pdu[:min(quoted, len(pdu))]...)}
}
