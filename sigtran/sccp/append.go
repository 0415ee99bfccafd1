package sccp

import (
	"errors"
	"fmt"
)

var errTooLong = errors.New("too long for its length or pointer field")

// Append appends the encoded message to dst. A missing cause is sent as 0.
func (m Message) Append(dst []byte) ([]byte, error) {
	l, ok := m.Type.layout()
	if !ok {
		return dst, fmt.Errorf("sccp: unknown message type %d", m.Type)
	}
	b, err := m.append(l, append(dst, byte(m.Type)))
	if err == nil && len(b)-len(dst) > maxMessage {
		err = errTooLong
	}
	if err != nil {
		return dst, fmt.Errorf("sccp: %s: %w", m.Type, err)
	}
	return b, nil
}

func (m *Message) append(l *layout, b []byte) (_ []byte, err error) {
	for _, name := range l.fixed {
		if b, err = m.appendValue(b, name); err != nil {
			return nil, err
		}
	}
	pointer, width := len(b), l.pointerSize()
	b = append(b, make([]byte, width*l.pointers())...)
	pointTo := func(target int) error {
		pointer += width
		return putLittleEndian(b[pointer-width:pointer], target-(pointer-1))
	}
	for _, name := range l.variable {
		if err := pointTo(len(b)); err != nil {
			return nil, err
		}
		if b, err = m.appendSized(b, name); err != nil {
			return nil, err
		}
	}
	if !l.open {
		return b, nil
	}
	start := len(b)
	if b, err = m.appendOptional(l, b); err != nil || len(b) == start {
		return b, err
	}
	if err := pointTo(start); err != nil {
		return nil, err
	}
	return append(b, pEnd), nil
}

func (m *Message) appendOptional(l *layout, b []byte) (_ []byte, err error) {
	for _, name := range l.optional {
		if !m.has(name) {
			continue
		}
		if b, err = m.appendSized(append(b, name), name); err != nil {
			return nil, err
		}
	}
	for _, p := range m.Other {
		if p.Name == pEnd || len(p.Value) > 0xff {
			return nil, fmt.Errorf("parameter %d of %d octets cannot be sent", p.Name, len(p.Value))
		}
		if !l.mandatory(p.Name) {
			b = append(append(b, p.Name, byte(len(p.Value))), p.Value...)
		}
	}
	return b, nil
}

// has reports whether an optional parameter is set.
func (m *Message) has(name uint8) bool {
	switch name {
	case pCalled:
		return m.Called != nil
	case pCalling:
		return m.Calling != nil
	case pData:
		return len(m.Data) > 0
	case pHopCounter:
		return m.HopCounter != 0
	case pSegmentation:
		return m.Segmentation != nil
	}
	return false
}

// appendSized appends a value with its length in front.
func (m *Message) appendSized(b []byte, name uint8) ([]byte, error) {
	at, start := len(b), len(b)+lengthSize(name)
	b, err := m.appendValue(append(b, make([]byte, start-at)...), name)
	if err != nil {
		return nil, err
	}
	return b, putLittleEndian(b[at:start], len(b)-start)
}

func (m *Message) appendValue(b []byte, name uint8) ([]byte, error) {
	switch name {
	case pCalled:
		return appendAddress(b, m.Called)
	case pCalling:
		return appendAddress(b, m.Calling)
	case pData, pLongData:
		return append(b, m.Data...), nil
	case pDestination:
		return appendReference(b, m.DestinationReference), nil
	case pSource:
		return appendReference(b, m.SourceReference), nil
	case pClass:
		return append(b, m.Class&0xf|bit(m.ReturnOnError, returnBit)), nil
	case pSegmenting:
		return append(b, bit(m.More, 1)), nil
	case pHopCounter:
		return append(b, m.HopCounter), nil
	case pReturnCause:
		return appendCause(b, m.ReturnCause), nil
	case pReleaseCause:
		return appendCause(b, m.ReleaseCause), nil
	case pRefusalCause:
		return appendCause(b, m.RefusalCause), nil
	case pSegmentation:
		s := m.Segmentation
		return appendReference(append(b, bit(s.First, 0x80)|s.Class&1<<6|s.Remaining&0xf), s.Reference), nil
	}
	value := make([]byte, sizeOf(name))
	for _, p := range m.Other {
		if p.Name == name {
			copy(value, p.Value)
		}
	}
	return append(b, value...), nil
}

func appendAddress(b []byte, a *Address) ([]byte, error) {
	if a == nil {
		return nil, errors.New("an address is missing")
	}
	return a.append(b)
}

func appendReference(b []byte, n uint32) []byte { return append(b, byte(n), byte(n>>8), byte(n>>16)) }

func appendCause[C ~uint8](b []byte, cause *C) []byte {
	if cause == nil {
		return append(b, 0)
	}
	return append(b, byte(*cause))
}

func putLittleEndian(field []byte, n int) error {
	if n>>(8*len(field)) != 0 {
		return errTooLong
	}
	for i := range field {
		field[i] = byte(n >> (8 * i))
	}
	return nil
}
