package sccp

import (
	"errors"
	"fmt"
	"slices"
)

const (
	maxMessage  = 8192
	maxOptional = 32
	returnBit   = 0x80
)

var errShort = errors.New("message is cut short")

// Parse decodes one message of up to 8 KiB. The result shares memory with b.
func Parse(b []byte) (Message, error) {
	if len(b) == 0 || len(b) > maxMessage {
		return Message{}, fmt.Errorf("sccp: message of %d octets", len(b))
	}
	m := Message{Type: Type(b[0])}
	l, ok := m.Type.layout()
	if !ok {
		return Message{}, fmt.Errorf("sccp: unknown message type %d", b[0])
	}
	if err := m.parse(l, b); err != nil {
		return Message{}, fmt.Errorf("sccp: %s: %w", m.Type, err)
	}
	return m, nil
}

func (m *Message) parse(l *layout, b []byte) error {
	at := 1
	for _, name := range l.fixed {
		end := at + sizeOf(name)
		if end > len(b) {
			return errShort
		}
		if err := m.set(name, b[at:end:end]); err != nil {
			return err
		}
		at = end
	}
	width := l.pointerSize()
	body := at + width*l.pointers()
	if body > len(b) {
		return errShort
	}
	for i := range l.pointers() {
		pointer, optional := littleEndian(b[at:at+width]), i == len(l.variable)
		at += width
		target := at - 1 + int(pointer) // counted from the pointer's last octet
		switch {
		case optional && pointer == 0:
			return nil
		case target < body || target > len(b):
			return fmt.Errorf("pointer %d leads outside the message body", i+1)
		case optional:
			return m.parseOptional(l, b[target:])
		}
		value, _, err := cutValue(l.variable[i], b[target:])
		if err != nil {
			return err
		}
		if err := m.set(l.variable[i], value); err != nil {
			return err
		}
	}
	return nil
}

// parseOptional does without the end mark, which some senders leave out.
func (m *Message) parseOptional(l *layout, b []byte) error {
	for count := 0; len(b) > 0 && b[0] != pEnd; count++ {
		if count == maxOptional {
			return fmt.Errorf("more than %d optional parameters", maxOptional)
		}
		name := b[0]
		value, rest, err := cutValue(pData, b[1:])
		switch {
		case err != nil:
			return err
		case l.mandatory(name):
			return fmt.Errorf("mandatory parameter %d is repeated in the optional part", name)
		case !slices.Contains(l.optional, name):
			m.Other = append(m.Other, Parameter{name, value})
		default:
			if err := m.set(name, value); err != nil {
				return err
			}
		}
		b = rest
	}
	return nil
}

func lengthSize(name uint8) int {
	if name == pLongData {
		return 2
	}
	return 1
}

// cutValue splits off a value that has its length in front.
func cutValue(name uint8, b []byte) (value, rest []byte, err error) {
	start := lengthSize(name)
	if len(b) < start {
		return nil, nil, errShort
	}
	end := start + int(littleEndian(b[:start]))
	if end > len(b) {
		return nil, nil, errShort
	}
	return b[start:end:end], b[end:], nil
}

func (m *Message) set(name uint8, v []byte) (err error) {
	switch name {
	case pCalled:
		m.Called, err = parseAddress(v)
		return err
	case pCalling:
		m.Calling, err = parseAddress(v)
		return err
	case pData, pLongData:
		if m.Data = v; len(v) == 0 {
			m.Data = nil
		}
		return nil
	}
	if len(v) != sizeOf(name) {
		return fmt.Errorf("parameter %d has %d octets", name, len(v))
	}
	switch name {
	case pDestination:
		m.DestinationReference = littleEndian(v)
	case pSource:
		m.SourceReference = littleEndian(v)
	case pClass:
		m.Class, m.ReturnOnError = v[0]&0xf, v[0]&returnBit != 0
	case pSegmenting:
		m.More = v[0]&1 != 0
	case pHopCounter:
		m.HopCounter = v[0]
	case pReturnCause:
		m.ReturnCause = new(ReturnCause(v[0]))
	case pReleaseCause:
		m.ReleaseCause = new(ReleaseCause(v[0]))
	case pRefusalCause:
		m.RefusalCause = new(RefusalCause(v[0]))
	case pSegmentation:
		m.Segmentation = &Segmentation{
			First: v[0]&0x80 != 0, Class: v[0] >> 6 & 1, Remaining: v[0] & 0xf, Reference: littleEndian(v[1:]),
		}
	default:
		m.Other = append(m.Other, Parameter{name, v})
	}
	return nil
}

func littleEndian(b []byte) (n uint32) {
	for i, octet := range b {
		n |= uint32(octet) << (8 * i)
	}
	return n
}
