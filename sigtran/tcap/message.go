// Package tcap implements ITU-T transaction capabilities: the messages of
// Q.773, and in Endpoint and Dialogue the procedures of Q.774 over SCCP.
// Operation parameters stay encoded; they belong to the application.
package tcap

import (
	"bytes"
	"errors"
	"fmt"

	"example.org/ringback/internal/ber"
)

// MessageType is the kind of a message.
type MessageType uint8

// The message types, by their application tags.
const (
	Unidirectional MessageType = 1
	Begin          MessageType = 2
	End            MessageType = 4
	Continue       MessageType = 5
	Abort          MessageType = 7
)

var messageNames = map[MessageType]string{
	Unidirectional: "Unidirectional", Begin: "Begin", End: "End", Continue: "Continue", Abort: "Abort",
}

// String returns the type's name.
func (t MessageType) String() string { return nameOf(messageNames, t, "type") }

func (t MessageType) hasOTID() bool { return t == Begin || t == Continue }
func (t MessageType) hasDTID() bool { return t == End || t == Continue || t == Abort }

// AbortCause says why a transaction sublayer aborted (a P-abort).
type AbortCause uint8

// The P-abort causes.
const (
	UnrecognizedMessageType AbortCause = iota
	UnrecognizedTransactionID
	BadlyFormattedTransactionPortion
	IncorrectTransactionPortion
	ResourceLimitation
)

var abortCauseNames = map[AbortCause]string{
	UnrecognizedMessageType:          "unrecognizedMessageType",
	UnrecognizedTransactionID:        "unrecognizedTransactionID",
	BadlyFormattedTransactionPortion: "badlyFormattedTransactionPortion",
	IncorrectTransactionPortion:      "incorrectTransactionPortion",
	ResourceLimitation:               "resourceLimitation",
}

// String returns the cause's name.
func (c AbortCause) String() string { return nameOf(abortCauseNames, c, "cause") }

func nameOf[K ~uint8](names map[K]string, key K, kind string) string {
	if name, ok := names[key]; ok {
		return name
	}
	return fmt.Sprintf("%s %d", kind, uint8(key))
}

// Message is one TCAP message.
type Message struct {
	Type MessageType
	// OTID and DTID are the sender's and the receiver's transaction ids, of 1
	// to 4 octets. Each is nil in a type that has none.
	OTID, DTID []byte
	Dialogue   *DialoguePortion
	Components []Component
	// Cause is set in a P-abort only.
	Cause *AbortCause
}

const (
	tagOTID       = ber.Application + 8
	tagDTID       = ber.Application + 9
	tagAbortCause = ber.Application + 10
	tagDialogue   = ber.Application + 11
	tagComponents = ber.Application + 12

	// maxSize is a little over what SCCP can carry in 16 segments.
	maxSize       = 4096
	maxIDSize     = 4
	maxAbortCause = 127
)

// A fault is an error that knows which sublayer must answer it, and how.
type (
	transactionFault struct {
		error
		cause AbortCause
	}
	dialogueFault  struct{ error }
	componentFault struct {
		error
		reject Component
	}
)

// Parse decodes a message. The result does not share memory with b.
func Parse(b []byte) (*Message, error) {
	m, err := parse(b)
	if err != nil {
		return nil, fmt.Errorf("tcap: %w", err)
	}
	return m, nil
}

// parse returns a fault together with as much of the message as it could read.
func parse(b []byte) (*Message, error) {
	if len(b) > maxSize {
		return salvage(b), transactionFault{fmt.Errorf("%d octets are over the limit of %d", len(b), maxSize), ResourceLimitation}
	}
	outer, err := ber.One(bytes.Clone(b))
	if err != nil {
		return salvage(b), transactionFault{err, BadlyFormattedTransactionPortion}
	}
	m := &Message{Type: typeOf(outer.Tag)}
	if m.Type == 0 {
		return salvage(b), transactionFault{fmt.Errorf("%v is no message type", outer.Tag), UnrecognizedMessageType}
	}
	children, err := outer.Children()
	if err != nil {
		return salvage(b), transactionFault{err, BadlyFormattedTransactionPortion}
	}
	dialogue, components, err := m.readTransaction(children)
	if err != nil {
		return salvage(b), transactionFault{fmt.Errorf("%v: %w", m.Type, err), IncorrectTransactionPortion}
	}
	if dialogue != nil {
		if m.Dialogue, err = parseDialogue(*dialogue); err != nil {
			return m, dialogueFault{fmt.Errorf("dialogue portion: %w", err)}
		}
	}
	if components != nil {
		m.Components, err = parseComponents(*components)
	}
	return m, err
}

func typeOf(tag ber.Tag) MessageType {
	if t := MessageType(tag); ber.Application|ber.Tag(t) == tag && messageNames[t] != "" {
		return t
	}
	return 0
}

// fields is the elements of a sequence that are still to be read.
type fields []ber.Element

// take removes and returns the next element if it has this tag.
func (f *fields) take(tag ber.Tag) *ber.Element {
	if len(*f) == 0 || (*f)[0].Tag != tag {
		return nil
	}
	e := &(*f)[0]
	*f = (*f)[1:]
	return e
}

func (f fields) finished() error {
	if len(f) > 0 {
		return fmt.Errorf("unexpected %v", f[0].Tag)
	}
	return nil
}

func (m *Message) readTransaction(f fields) (dialogue, components *ber.Element, err error) {
	if m.Type.hasOTID() {
		if m.OTID, err = transactionID(f.take(tagOTID)); err != nil {
			return nil, nil, err
		}
	}
	if m.Type.hasDTID() {
		if m.DTID, err = transactionID(f.take(tagDTID)); err != nil {
			return nil, nil, err
		}
	}
	dialogue = f.take(tagDialogue)
	if m.Type != Abort {
		components = f.take(tagComponents)
	} else if e := f.take(tagAbortCause); e != nil {
		cause, err := e.Int()
		if err != nil || cause < 0 || cause > maxAbortCause || dialogue != nil {
			return nil, nil, errors.New("bad P-abort cause")
		}
		m.Cause = new(AbortCause(cause))
	}
	return dialogue, components, f.finished()
}

func transactionID(e *ber.Element) ([]byte, error) {
	if e == nil {
		return nil, errors.New("a transaction id is missing")
	}
	return e.Octets(1, maxIDSize)
}

// salvage finds the type and the transaction ids of a message that is damaged
// or cut short, so that its transaction can be aborted (Q.774 3.3.4).
func salvage(b []byte) *Message {
	outer, rest, _ := ber.ReadHeader(b)
	m := &Message{Type: typeOf(outer.Tag)}
	for range 2 {
		var e ber.Element
		e, rest, _ = ber.Read(rest)
		id, _ := transactionID(&e)
		switch e.Tag {
		case tagOTID:
			m.OTID = bytes.Clone(id)
		case tagDTID:
			m.DTID = bytes.Clone(id)
		}
	}
	return m
}

// Append adds the encoded message to dst.
func (m *Message) Append(dst []byte) ([]byte, error) {
	b, err := m.encode()
	if err != nil {
		return nil, fmt.Errorf("tcap: %v: %w", m.Type, err)
	}
	return append(dst, b...), nil
}

func (m *Message) encode() ([]byte, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	var otid, dtid, cause, dialogue, components []byte
	var err error
	if m.Type.hasOTID() {
		otid = ber.Primitive(tagOTID, m.OTID...)
	}
	if m.Type.hasDTID() {
		dtid = ber.Primitive(tagDTID, m.DTID...)
	}
	if m.Cause != nil {
		cause = ber.Int(tagAbortCause, int(*m.Cause))
	}
	if m.Dialogue != nil {
		if dialogue, err = m.Dialogue.encode(m.Type); err != nil {
			return nil, err
		}
	}
	if len(m.Components) > 0 {
		if components, err = encodeComponents(m.Components); err != nil {
			return nil, err
		}
	}
	b := ber.Constructed(ber.Application|ber.Tag(m.Type), otid, dtid, cause, dialogue, components)
	if len(b) > maxSize {
		return nil, fmt.Errorf("%d octets are over the limit of %d", len(b), maxSize)
	}
	return b, nil
}

func (m *Message) check() error {
	fits := func(id []byte, wanted bool) bool { return (len(id) > 0) == wanted && len(id) <= maxIDSize }
	switch {
	case messageNames[m.Type] == "":
		return errors.New("no such message type")
	case !fits(m.OTID, m.Type.hasOTID()) || !fits(m.DTID, m.Type.hasDTID()):
		return errors.New("the transaction ids do not fit the type")
	case m.Cause != nil && (m.Type != Abort || m.Dialogue != nil || *m.Cause > maxAbortCause):
		return errors.New("a cause is 0 to 127, and belongs in an Abort with no dialogue portion")
	case m.Type == Abort && len(m.Components) > 0:
		return errors.New("it cannot hold components")
	}
	return nil
}

// String returns the name of the message's type.
func (m *Message) String() string { return m.Type.String() }
