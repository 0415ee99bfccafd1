// Package ranap reads and writes the RANAP messages (TS 25.413) of a
// circuit-switched call, for both the RNC and the MSC. Other messages and other
// elements are kept as raw octets. Clause numbers refer to TS 25.413.
package ranap

import (
	"errors"
	"fmt"
	"slices"

	"example.org/ringback/internal/per"
	"example.org/ringback/sigtran/dtap"
)

const (
	maxLength = 16000 // below this, no PER length comes in fragments
	maxIEs    = 128   // in one container
)

// Message is one RANAP PDU. Each Type uses the few fields that clause 9.1
// gives it, and Marshal ignores the others. An optional element is absent when
// its field is zero.
type Message struct {
	Type Type

	Domain       Domain
	Cause        Cause
	RNC          GlobalRNCID
	LAI          dtap.LAI // in Paging, the area to page
	SAI          SAI
	ConnectionID uint32 // the Iu signalling connection identifier: 24 bits
	IMSI         string
	TMSI         *uint32
	NAS          []byte // a TS 24.008 message: see package dtap
	SAPI         SAPI   // the MSC sets it in every DirectTransfer

	RABs    []RAB      // to set up, or in a response those that were
	Release []RABCause // to release

	Failed      []RABCause // that could not be set up
	Released    []uint8    // the IDs of those that were released
	NotReleased []RABCause

	Other      []IE // elements that have no field
	Extensions []IE // the message's protocolExtensions

	// Criticality and Body are set only if the Type is not decoded.
	Criticality Criticality
	Body        []byte
}

// IE is a raw information element.
type IE struct {
	ID          uint16
	Criticality Criticality
	Value       []byte // in aligned PER
}

// String returns the message's name.
func (m Message) String() string { return m.Type.String() }

// Parse decodes a PDU. The result shares no memory with b. If only the
// elements are at fault, the Type comes back beside the error.
func Parse(b []byte) (Message, error) {
	if len(b) > maxLength {
		return Message{}, fmt.Errorf("ranap: %d octets, over the limit of %d", len(b), maxLength)
	}
	r := per.NewReader(b)
	if r.Bool() {
		return Message{}, errors.New("ranap: unknown kind of PDU")
	}
	t := initiating * Type(r.Int(0, 3)+1)
	t |= Type(r.Int(0, 255))
	criticality, body := readCriticality(r), r.Open()
	if err := r.Err(); err != nil {
		return Message{}, fmt.Errorf("ranap: %w", err)
	}
	l, ok := layouts[t]
	if !ok {
		return Message{Type: t, Criticality: criticality, Body: body}, nil
	}
	m := Message{Type: t}
	if err := l.parse(&m, body); err != nil {
		return Message{Type: t}, fmt.Errorf("ranap: %v: %w", t, err)
	}
	return m, nil
}

// Marshal encodes the PDU.
func (m Message) Marshal() ([]byte, error) {
	var w per.Writer
	w.Bool(false)
	w.Int(int64(m.Type/initiating)-1, 0, 3)
	w.Int(int64(m.Type.Procedure()), 0, 255)
	if l, ok := layouts[m.Type]; ok {
		writeCriticality(&w, l.criticality)
		w.Nested(func(w *per.Writer) { l.write(w, &m) })
	} else {
		writeCriticality(&w, m.Criticality)
		w.Open(m.Body)
	}
	b, err := w.Bytes()
	if err == nil && len(b) > maxLength {
		err = per.ErrLimit
	}
	if err != nil {
		return nil, fmt.Errorf("ranap: %v: %w", m.Type, err)
	}
	return b, nil
}

func (l layout) parse(m *Message, body []byte) error {
	r := per.NewReader(body)
	r.Bool() // additions to the sequence come last, so they need no reading
	extended := r.Bool()
	ies := readIEs(r, 0)
	if extended {
		m.Extensions = readIEs(r, 1)
	}
	if err := r.Err(); err != nil {
		return err
	}
	for _, s := range l.slots {
		has := func(ie IE) bool { return ie.ID == s.id }
		i := slices.IndexFunc(ies, has)
		if i < 0 {
			if s.presence == mandatory {
				return fmt.Errorf("%s is missing", s.name)
			}
			continue
		}
		if slices.ContainsFunc(ies[i+1:], has) {
			return fmt.Errorf("%s comes twice", s.name)
		}
		r := per.NewReader(ies[i].Value)
		s.read(r, m)
		if err := r.Err(); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		// An optional element in a form that has no field, such as a routing
		// area to page, stays raw.
		if s.presence == mandatory || s.present(m) {
			ies = slices.Delete(ies, i, i+1)
		}
	}
	if len(ies) > 0 {
		m.Other = ies
	}
	return nil
}

func (l layout) write(w *per.Writer, m *Message) {
	ies := slices.Clone(m.Other)
	for _, s := range l.slots {
		if !s.present(m) {
			if s.presence == mandatory {
				w.Fail(fmt.Errorf("%s is missing", s.name))
			}
			continue
		}
		var inner per.Writer
		s.write(&inner, m)
		value, err := inner.Bytes()
		if err != nil {
			w.Fail(fmt.Errorf("%s: %w", s.name, err))
		}
		ies = append(ies, IE{ID: s.id, Criticality: s.criticality, Value: value})
	}
	// A receiver may refuse elements that are out of order (10.3.6).
	slices.SortStableFunc(ies, func(a, b IE) int { return l.position(a.ID) - l.position(b.ID) })
	w.Bool(false)
	w.Bool(len(m.Extensions) > 0)
	writeIEs(w, ies, 0)
	if len(m.Extensions) > 0 {
		writeIEs(w, m.Extensions, 1)
	}
}

func (l layout) position(id uint16) int {
	if i := slices.IndexFunc(l.slots, func(s slot) bool { return s.id == id }); i >= 0 {
		return i
	}
	return len(l.slots)
}
