package ber

import (
	"fmt"
	"strconv"
)

// Children returns the elements inside a constructed one. With an error it
// returns those that came before the fault.
func (e Element) Children() ([]Element, error) {
	if !e.Constructed {
		return nil, fmt.Errorf("%v is not constructed", e.Tag)
	}
	var children []Element
	for rest := e.Content; len(rest) > 0; {
		child, next, err := Read(rest)
		if err != nil {
			return children, err
		}
		children, rest = append(children, child), next
	}
	return children, nil
}

// Inner returns the element under an explicit tag.
func (e Element) Inner() (Element, error) {
	if !e.Constructed {
		return Element{}, fmt.Errorf("%v is not constructed", e.Tag)
	}
	return One(e.Content)
}

// Octets returns the contents of a primitive element of least to most octets.
func (e Element) Octets(least, most int) ([]byte, error) {
	if e.Constructed {
		return nil, fmt.Errorf("%v is not primitive", e.Tag)
	}
	if len(e.Content) < least || len(e.Content) > most {
		return nil, fmt.Errorf("%v has %d octets, not %d to %d", e.Tag, len(e.Content), least, most)
	}
	return e.Content, nil
}

// Int returns the contents as an integer of at most 32 bits.
func (e Element) Int() (int, error) {
	b, err := e.Octets(1, 4)
	if err != nil {
		return 0, err
	}
	n := int(int8(b[0]))
	for _, octet := range b[1:] {
		n = n<<8 | int(octet)
	}
	return n, nil
}

const maxOIDSize = 64

// OID returns the contents as an object identifier in dotted form.
func (e Element) OID() (string, error) {
	b, err := e.Octets(1, maxOIDSize)
	if err != nil {
		return "", err
	}
	var text []byte
	for len(b) > 0 {
		var arc uint32
		if arc, b, err = readBase128(b); err != nil {
			return "", err
		}
		if text == nil { // the first number holds two arcs (X.690 8.19.4)
			root := min(arc/40, 2)
			text, arc = append(text, '0'+byte(root)), arc-40*root
		}
		text = strconv.AppendUint(append(text, '.'), uint64(arc), 10)
	}
	return string(text), nil
}
