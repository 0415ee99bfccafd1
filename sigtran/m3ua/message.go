package m3ua

import (
	"encoding/binary"
	"fmt"
	"slices"
)

const (
	version       = 1
	headerSize    = 8
	labelSize     = 12
	maxMessage    = 1 << 16
	maxParameters = 64
)

// Parameter tags (RFC 4666 3.2).
const (
	tagInfo              = 0x0004
	tagRoutingContext    = 0x0006
	tagDiagnostic        = 0x0007
	tagHeartbeat         = 0x0009
	tagTrafficMode       = 0x000b
	tagErrorCode         = 0x000c
	tagStatus            = 0x000d
	tagASPIdentifier     = 0x0011
	tagAffected          = 0x0012
	tagNetworkAppearance = 0x0200
	tagUserCause         = 0x0204
	tagCongestion        = 0x0205
	tagProtocolData      = 0x0210
)

var be = binary.BigEndian

// Message is any M3UA message. A field with its zero value is absent.
type Message struct {
	Type              Type
	ErrorCode         ErrorCode
	Status            Status
	TrafficMode       TrafficMode
	ASPIdentifier     *uint32
	NetworkAppearance *uint32
	RoutingContexts   []uint32
	Affected          []Destination
	ProtocolData      *ProtocolData
	Heartbeat         []byte
	Diagnostic        []byte
	Other             []Parameter
	Info              string
}

// Parameter is a parameter that Message has no field for.
type Parameter struct {
	Tag   uint16
	Value []byte
}

// Parse decodes one whole message of up to 64 KiB. The result shares memory
// with b. An error wraps the ErrorCode that the sender should get.
func Parse(b []byte) (Message, error) {
	switch {
	case len(b) < headerSize || len(b) > maxMessage:
		return Message{}, fmt.Errorf("m3ua: %w: message of %d octets", ErrProtocol, len(b))
	case b[0] != version:
		return Message{}, fmt.Errorf("m3ua: %w %d", ErrInvalidVersion, b[0])
	}
	// Some senders leave the last parameter's padding out of the length (3.1.4).
	length := be.Uint32(b[4:])
	if length < headerSize || length > uint32(len(b)) || len(b) > padded(int(length)) {
		return Message{}, fmt.Errorf("m3ua: %w: length %d in a message of %d octets", ErrProtocol, length, len(b))
	}
	m := Message{Type: Type(be.Uint16(b[2:]))}
	seen := make([]uint16, 0, maxParameters)
	for rest := b[headerSize:length]; len(rest) > 0; {
		if len(rest) < 4 {
			return Message{}, fmt.Errorf("m3ua: %w: %d stray octets", ErrParameterField, len(rest))
		}
		tag, size := be.Uint16(rest), int(be.Uint16(rest[2:]))
		if size < 4 || size > len(rest) {
			return Message{}, fmt.Errorf("m3ua: %w: length %d of parameter %#04x", ErrParameterField, size, tag)
		}
		others := len(m.Other)
		if err := m.set(tag, rest[4:size:size]); err != nil {
			return Message{}, fmt.Errorf("m3ua: %w: parameter %#04x", err, tag)
		}
		if repeated := len(m.Other) == others && slices.Contains(seen, tag); repeated || len(seen) == maxParameters {
			return Message{}, fmt.Errorf("m3ua: %w %#04x", ErrUnexpectedParameter, tag)
		}
		seen = append(seen, tag)
		rest = rest[min(padded(size), len(rest)):]
	}
	if err := m.complete(); err != nil {
		return Message{}, err
	}
	return m, nil
}

func (m *Message) set(tag uint16, v []byte) error {
	switch tag {
	case tagErrorCode, tagStatus, tagTrafficMode, tagASPIdentifier, tagNetworkAppearance:
		if len(v) != 4 {
			return ErrParameterField
		}
		return m.setNumber(tag, be.Uint32(v))
	case tagRoutingContext, tagAffected:
		if len(v) == 0 || len(v)%4 != 0 {
			return ErrParameterField
		}
		for word := range slices.Chunk(v, 4) {
			if n := be.Uint32(word); tag == tagRoutingContext {
				m.RoutingContexts = append(m.RoutingContexts, n)
			} else {
				m.Affected = append(m.Affected, Destination{PointCode: PointCode(n & 0xffffff), Mask: word[0]})
			}
		}
	case tagProtocolData:
		if len(v) < labelSize {
			return ErrParameterField
		}
		m.ProtocolData = &ProtocolData{
			OPC: PointCode(be.Uint32(v)), DPC: PointCode(be.Uint32(v[4:])),
			SI: ServiceIndicator(v[8]), NI: NetworkIndicator(v[9]), Priority: v[10], SLS: v[11],
			Data: v[labelSize:],
		}
	case tagHeartbeat:
		m.Heartbeat = v
	case tagDiagnostic:
		m.Diagnostic = v
	case tagInfo:
		m.Info = string(v)
	default:
		m.Other = append(m.Other, Parameter{tag, v})
	}
	return nil
}

func (m *Message) setNumber(tag uint16, n uint32) error {
	switch tag {
	case tagErrorCode:
		m.ErrorCode = ErrorCode(n)
	case tagStatus:
		m.Status = Status(n)
	case tagTrafficMode:
		if n == 0 {
			return ErrUnsupportedMode
		}
		m.TrafficMode = TrafficMode(n)
	case tagASPIdentifier:
		m.ASPIdentifier = new(n)
	case tagNetworkAppearance:
		m.NetworkAppearance = new(n)
	}
	return nil
}

// complete checks that the mandatory parameter of the type is there.
func (m *Message) complete() error {
	var missing bool
	switch m.Type {
	case ERR:
		missing = m.ErrorCode == 0
	case NTFY:
		missing = m.Status == 0
	case DATA:
		missing = m.ProtocolData == nil
	case DUNA, DAVA, DAUD, SCON, DUPU, DRST:
		missing = len(m.Affected) == 0
	case DEREGReq:
		missing = len(m.RoutingContexts) == 0
	}
	if missing {
		return fmt.Errorf("m3ua: %w in %s", ErrMissingParameter, m.Type)
	}
	return nil
}

// number returns the parameter of four octets that has this tag, if there is one.
func number(parameters []Parameter, tag uint16) (uint32, bool) {
	for _, p := range parameters {
		if p.Tag == tag && len(p.Value) == 4 {
			return be.Uint32(p.Value), true
		}
	}
	return 0, false
}

// Append appends the encoded message to dst.
func (m Message) Append(dst []byte) ([]byte, error) {
	if err := m.complete(); err != nil {
		return dst, err
	}
	b := be.AppendUint16(append(dst, version, 0), uint16(m.Type))
	b = append(b, 0, 0, 0, 0)
	if m.ErrorCode != 0 {
		b = appendNumbers(b, tagErrorCode, uint32(m.ErrorCode))
	}
	if m.Status != 0 {
		b = appendNumbers(b, tagStatus, uint32(m.Status))
	}
	if m.TrafficMode != 0 {
		b = appendNumbers(b, tagTrafficMode, uint32(m.TrafficMode))
	}
	if m.ASPIdentifier != nil {
		b = appendNumbers(b, tagASPIdentifier, *m.ASPIdentifier)
	}
	if m.NetworkAppearance != nil {
		b = appendNumbers(b, tagNetworkAppearance, *m.NetworkAppearance)
	}
	if len(m.RoutingContexts) > 0 {
		b = appendNumbers(b, tagRoutingContext, m.RoutingContexts...)
	}
	if len(m.Affected) > 0 {
		b = appendHead(b, tagAffected, 4*len(m.Affected))
		for _, d := range m.Affected {
			b = be.AppendUint32(b, uint32(d.Mask)<<24|uint32(d.PointCode)&0xffffff)
		}
	}
	if d := m.ProtocolData; d != nil {
		b = appendHead(b, tagProtocolData, labelSize+len(d.Data))
		b = be.AppendUint32(be.AppendUint32(b, uint32(d.OPC)), uint32(d.DPC))
		b = appendPadded(append(b, byte(d.SI), byte(d.NI), d.Priority, d.SLS), d.Data)
	}
	if m.Heartbeat != nil {
		b = appendOctets(b, tagHeartbeat, m.Heartbeat)
	}
	if m.Diagnostic != nil {
		b = appendOctets(b, tagDiagnostic, m.Diagnostic)
	}
	for _, p := range m.Other {
		b = appendOctets(b, p.Tag, p.Value)
	}
	if m.Info != "" {
		b = appendOctets(b, tagInfo, []byte(m.Info))
	}
	size := len(b) - len(dst)
	if size > maxMessage {
		return dst, fmt.Errorf("m3ua: %s of %d octets is over the limit of %d", m.Type, size, maxMessage)
	}
	be.PutUint32(b[len(dst)+4:], uint32(size))
	return b, nil
}

func padded(size int) int { return (size + 3) &^ 3 }

func appendHead(b []byte, tag uint16, size int) []byte {
	return be.AppendUint16(be.AppendUint16(b, tag), uint16(4+size))
}

func appendPadded(b, v []byte) []byte {
	return append(append(b, v...), make([]byte, padded(len(v))-len(v))...)
}

func appendOctets(b []byte, tag uint16, v []byte) []byte {
	return appendPadded(appendHead(b, tag, len(v)), v)
}

func appendNumbers(b []byte, tag uint16, numbers ...uint32) []byte {
	b = appendHead(b, tag, 4*len(numbers))
	for _, n := range numbers {
		b = be.AppendUint32(b, n)
	}
	return b
}
