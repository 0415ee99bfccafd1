package sip

import (
	"strconv"
	"unicode/utf8"
)

// View is a message as plain data, for display.
type View struct {
	Method  string // of a response: the one in its CSeq
	URI     string
	Status  int
	Reason  string
	Headers []Field
	Body    string // if it is text
	Binary  []byte // if it is not
}

// Field is one header of a View.
type Field struct{ Name, Value string }

// Decode parses a message for display.
func Decode(data []byte) (*View, error) {
	msg, err := Parse(data)
	if err != nil {
		return nil, err
	}
	v := &View{Method: string(msg.CSeq().MethodName)}
	switch m := msg.(type) {
	case *Request:
		v.URI = m.Recipient.String()
	case *Response:
		v.Status, v.Reason = m.StatusCode, m.Reason
	}
	for _, h := range headersOf(msg) {
		v.Headers = append(v.Headers, Field{h.Name(), h.Value()})
	}
	if utf8.Valid(msg.Body()) {
		v.Body = string(msg.Body())
	} else {
		v.Binary = msg.Body()
	}
	return v, nil
}

// String names the message as a ladder does: "INVITE", "200 OK (BYE)".
func (v *View) String() string {
	if v.Status == 0 {
		return v.Method
	}
	return strconv.Itoa(v.Status) + " " + v.Reason + " (" + v.Method + ")"
}
