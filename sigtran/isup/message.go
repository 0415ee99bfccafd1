// Package isup reads and writes ITU-T ISDN user part messages (Q.763). It is a
// codec only: circuits and timers belong to the exchange that uses it.
//
// A Message holds its parameters as octets, so those that this package does
// not know survive a round trip. The New functions and the methods of Message
// give typed access to the parameters of a basic call.
package isup

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
)

// CIC is a circuit identification code.
type CIC uint32

const (
	// MaxCIC is the highest code that ISUP's 12 bits can carry.
	MaxCIC CIC = 1<<12 - 1

	cicSize = 2
	// maxSize is the payload of broadband MTP, the most that any carrier offers.
	maxSize = 4091
	// maxOctet bounds a pointer and a parameter's length.
	maxOctet = 255
)

var errTruncated = errors.New("cut short")

// Message is one ISUP message.
type Message struct {
	CIC  CIC
	Type Type
	// Params lists mandatory and optional parameters alike. Append finds the
	// mandatory ones by their code, wherever they stand.
	Params []Param
	// Raw is what follows the type octet, for a type whose layout is unknown.
	Raw []byte
}

// Parse decodes a message from its CIC on. The result does not share memory with b.
func Parse(b []byte) (*Message, error) {
	if len(b) <= cicSize {
		return nil, fmt.Errorf("isup: %w", errTruncated)
	}
	if len(b) > maxSize {
		return nil, fmt.Errorf("isup: %d octets are over the limit of %d", len(b), maxSize)
	}
	m := &Message{CIC: CIC(binary.LittleEndian.Uint16(b)) & MaxCIC, Type: Type(b[cicSize])}
	body := bytes.Clone(b[cicSize+1:])
	f, known := m.Type.format()
	if !known {
		m.Raw = body
		return m, nil
	}
	var err error
	if m.Params, err = f.parse(body); err != nil {
		return nil, fmt.Errorf("isup: %v: %w", m.Type, err)
	}
	return m, nil
}

// Append adds the encoded message to dst.
func (m *Message) Append(dst []byte) ([]byte, error) {
	if m.CIC > MaxCIC {
		return nil, fmt.Errorf("isup: CIC %d is over %d", m.CIC, MaxCIC)
	}
	start := len(dst)
	dst = append(binary.LittleEndian.AppendUint16(dst, uint16(m.CIC)), byte(m.Type))
	if f, known := m.Type.format(); known {
		var err error
		if dst, err = f.append(dst, m.Params); err != nil {
			return nil, fmt.Errorf("isup: %v: %w", m.Type, err)
		}
	} else {
		dst = append(dst, m.Raw...)
	}
	if size := len(dst) - start; size > maxSize {
		return nil, fmt.Errorf("isup: %d octets are over the limit of %d", size, maxSize)
	}
	return dst, nil
}

// Get returns the value of the first parameter with this code.
func (m *Message) Get(code Code) ([]byte, bool) {
	if i := index(m.Params, code); i >= 0 {
		return m.Params[i].Value, true
	}
	return nil, false
}

// String returns the message's abbreviation, such as "IAM".
func (m *Message) String() string { return m.Type.String() }

func index(params []Param, code Code) int {
	return slices.IndexFunc(params, func(p Param) bool { return p.Code == code })
}

func (f format) parse(b []byte) ([]Param, error) {
	var params []Param
	for _, code := range f.fixed {
		size := fixedSize(code)
		if len(b) < size {
			return nil, errTruncated
		}
		params, b = append(params, Param{code, b[:size:size]}), b[size:]
	}
	if len(b) < f.pointers() {
		return nil, errTruncated
	}
	for i, code := range f.variable {
		at := i + int(b[i])
		if at < f.pointers() || at >= len(b) {
			return nil, fmt.Errorf("bad pointer to the %v", code)
		}
		value, _, ok := cutValue(b[at:])
		if !ok {
			return nil, fmt.Errorf("%v: %w", code, errTruncated)
		}
		params = append(params, Param{code, value})
	}
	last := len(f.variable)
	if !f.optional || b[last] == 0 {
		return params, nil
	}
	at := last + int(b[last])
	if at > len(b) {
		return nil, errors.New("bad pointer to the optional part")
	}
	return parseOptional(params, b[at:])
}

// parseOptional forgives a missing end-of-optional-parameters octet.
func parseOptional(params []Param, b []byte) ([]Param, error) {
	for len(b) > 0 && Code(b[0]) != endOfOptional {
		code := Code(b[0])
		value, rest, ok := cutValue(b[1:])
		if !ok {
			return nil, fmt.Errorf("%v: %w", code, errTruncated)
		}
		params, b = append(params, Param{code, value}), rest
	}
	return params, nil
}

// cutValue takes a length octet and that many more off the front of b.
func cutValue(b []byte) (value, rest []byte, ok bool) {
	if len(b) == 0 || len(b) <= int(b[0]) {
		return nil, nil, false
	}
	end := 1 + int(b[0])
	return b[1:end:end], b[end:], true
}

func (f format) append(dst []byte, params []Param) ([]byte, error) {
	for _, p := range params {
		if p.Code == endOfOptional || len(p.Value) > maxOctet {
			return nil, fmt.Errorf("%v of %d octets cannot be written", p.Code, len(p.Value))
		}
	}
	optional := slices.Clone(params)
	var mandatory []Param
	for _, code := range slices.Concat(f.fixed, f.variable) {
		i := index(optional, code)
		if i < 0 {
			return nil, fmt.Errorf("the %v is missing", code)
		}
		mandatory = append(mandatory, optional[i])
		optional = slices.Delete(optional, i, i+1)
	}
	if len(optional) > 0 && !f.optional {
		return nil, fmt.Errorf("there is no optional part to hold the %v", optional[0].Code)
	}
	for _, p := range mandatory[:len(f.fixed)] {
		if len(p.Value) != fixedSize(p.Code) {
			return nil, fmt.Errorf("%v has %d octets, not %d", p.Code, len(p.Value), fixedSize(p.Code))
		}
		dst = append(dst, p.Value...)
	}
	return f.appendPointed(dst, mandatory[len(f.fixed):], optional)
}

// appendPointed writes the pointers and the two parts that they point to.
func (f format) appendPointed(dst []byte, variable, optional []Param) ([]byte, error) {
	pointer := len(dst)
	dst = append(dst, make([]byte, f.pointers())...)
	farthest := 0
	pointHere := func() {
		farthest = max(farthest, len(dst)-pointer)
		dst[pointer] = byte(len(dst) - pointer)
		pointer++
	}
	for _, p := range variable {
		pointHere()
		dst = append(append(dst, byte(len(p.Value))), p.Value...)
	}
	if len(optional) > 0 {
		pointHere()
		for _, p := range optional {
			dst = append(append(dst, byte(p.Code), byte(len(p.Value))), p.Value...)
		}
		dst = append(dst, byte(endOfOptional))
	}
	if farthest > maxOctet {
		return nil, errors.New("the mandatory parameters are too long for a pointer")
	}
	return dst, nil
}
