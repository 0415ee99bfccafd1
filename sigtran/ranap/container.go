package ranap

import (
	"fmt"

	"example.org/ringback/internal/per"
)

const (
	maxID   = 65535 // also the most elements that a container may claim
	maxRABs = 256
)

func readCriticality(r *per.Reader) Criticality     { return Criticality(r.Int(0, 2)) }
func writeCriticality(w *per.Writer, c Criticality) { w.Int(int64(c), 0, 2) }

func readCount(r *per.Reader, least int) int {
	n := r.Length(least, maxID)
	if n > maxIEs {
		r.Fail(per.ErrLimit)
		return 0
	}
	return n
}

// readIEs reads a ProtocolIE-Container (least 0) or a
// ProtocolExtensionContainer (least 1).
func readIEs(r *per.Reader, least int) []IE {
	var ies []IE
	for n := readCount(r, least); n > 0 && r.Err() == nil; n-- {
		ies = append(ies, IE{ID: uint16(r.Int(0, maxID)), Criticality: readCriticality(r), Value: r.Open()})
	}
	return ies
}

func writeIEs(w *per.Writer, ies []IE, least int) {
	if len(ies) > maxIEs {
		w.Fail(per.ErrLimit)
	}
	w.Length(len(ies), least, maxID)
	for _, ie := range ies {
		w.Int(int64(ie.ID), 0, maxID)
		writeCriticality(w, ie.Criticality)
		w.Open(ie.Value)
	}
}

// itemList is the form of a list of RABs: a container for each, holding one item.
type itemList struct {
	itemID      uint16
	criticality Criticality
	// second is the other half of an item that is a pair. It concerns only the
	// packet domain, so it is written as given and never read.
	second []byte
}

func readList[T any](r *per.Reader, l itemList, read func(*per.Reader) T) []T {
	var items []T
	for n := r.Length(1, maxRABs); n > 0 && r.Err() == nil; n-- {
		var value []byte
		for fields := readCount(r, 0); fields > 0 && r.Err() == nil; fields-- {
			id, _, first := r.Int(0, maxID), readCriticality(r), r.Open()
			if l.second != nil {
				readCriticality(r)
				r.Open()
			}
			if id == int64(l.itemID) {
				value = first
			}
		}
		item := per.NewReader(value)
		items = append(items, read(item))
		if err := item.Err(); err != nil {
			r.Fail(fmt.Errorf("item %d: %w", len(items), err))
		}
	}
	return items
}

func writeList[T any](w *per.Writer, l itemList, items []T, write func(*per.Writer, T)) {
	w.Length(len(items), 1, maxRABs)
	for _, item := range items {
		w.Length(1, 0, maxID)
		w.Int(int64(l.itemID), 0, maxID)
		writeCriticality(w, l.criticality)
		w.Nested(func(w *per.Writer) { write(w, item) })
		if l.second != nil {
			writeCriticality(w, Ignore)
			w.Open(l.second)
		}
	}
}

// sequence is the preamble of a SEQUENCE of RANAP's usual shape: extensible,
// and with iE-Extensions as its last optional component.
type sequence struct {
	extended, ieExtensions bool
	has                    []bool // the other optional components
}

func readSequence(r *per.Reader, optionals int) sequence {
	s := sequence{extended: r.Bool(), has: make([]bool, optionals)}
	for i := range s.has {
		s.has[i] = r.Bool()
	}
	s.ieExtensions = r.Bool()
	return s
}

// end skips whatever later releases added.
func (s sequence) end(r *per.Reader) {
	if s.ieExtensions {
		readIEs(r, 1)
	}
	if s.extended {
		r.Extensions()
	}
}

// readClosedSequence is readSequence for a type with no extension marker and
// no other optional component.
func readClosedSequence(r *per.Reader) sequence { return sequence{ieExtensions: r.Bool()} }

func writeSequence(w *per.Writer, has ...bool) {
	w.Bool(false)
	for _, present := range has {
		w.Bool(present)
	}
	w.Bool(false)
}

func writeClosedSequence(w *per.Writer) { w.Bool(false) }

// readIndex reads the index of an extensible ENUMERATED or CHOICE. Those of
// extensions follow those of the root.
func readIndex(r *per.Reader, root int) int {
	if r.Bool() {
		return root + min(r.Small(), 63)
	}
	return int(r.Int(0, int64(root-1)))
}

func writeIndex(w *per.Writer, index, root int) {
	w.Bool(index >= root)
	if index >= root {
		w.Small(index - root)
	} else {
		w.Int(int64(index), 0, int64(root-1))
	}
}
