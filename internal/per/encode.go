package per

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Encode writes v as a value of type t. A BOOLEAN that is left out of the root
// of a SEQUENCE is written as FALSE.
func (t *Type) Encode(v *Value) ([]byte, error) {
	var w Writer
	t.encode(&w, v)
	return w.Bytes()
}

func (t *Type) encode(w *Writer, v *Value) {
	switch t.kind {
	case kindBoolean:
		w.Bool(v.Bool())
	case kindInteger:
		w.Int(v.Int(), t.lo, t.hi)
	case kindOctets, kindText, kindOID:
		w.OctetString(v.Bytes(), int(t.lo), int(t.hi))
	case kindSequence:
		t.encodeSequence(w, v)
	case kindChoice:
		t.encodeChoice(w, v)
	case kindList:
		w.Length(len(v.Items()), int(t.lo), int(t.hi))
		for _, item := range v.Items() {
			t.element.encode(w, item)
		}
	case kindOpaque:
		w.Octets(v.Bytes())
	}
}

func (t *Type) encodeSequence(w *Writer, v *Value) {
	var additions [][]byte
	for _, item := range v.Items() {
		if indexOf(t.root, item.name) >= 0 {
			continue
		}
		index, encoding := t.encodeAddition(w, item)
		for len(additions) < max(index+1, len(t.additions)) {
			additions = append(additions, nil)
		}
		additions[index] = encoding
	}
	if t.extensible {
		w.Bool(additions != nil)
	}
	for _, m := range t.root {
		if m.optional {
			w.Bool(v.item(m.name) != nil)
		}
	}
	for _, m := range t.root {
		switch item := v.item(m.name); {
		case item != nil, !m.optional && m.typ == Boolean:
			m.typ.encode(w, item)
		case !m.optional:
			w.Fail(fmt.Errorf("%s lacks %s", v.Name(), m.name))
		}
	}
	if additions != nil {
		w.Extensions(additions)
	}
}

func (t *Type) encodeChoice(w *Writer, v *Value) {
	if len(v.Items()) != 1 {
		w.Fail(fmt.Errorf("%s needs one alternative", v.Name()))
		return
	}
	item := v.Chosen()
	index := indexOf(t.root, item.name)
	if t.extensible {
		w.Bool(index < 0)
	}
	if index >= 0 {
		w.Int(int64(index), 0, int64(len(t.root)-1))
		t.root[index].typ.encode(w, item)
		return
	}
	index, encoding := t.encodeAddition(w, item)
	w.Small(index)
	w.Open(encoding)
}

func (t *Type) encodeAddition(w *Writer, v *Value) (index int, encoding []byte) {
	index = indexOf(t.additions, v.name)
	switch {
	case index >= 0 && v.kind == kindOpaque:
		return index, v.data
	case index >= 0:
		encoding, err := t.additions[index].typ.Encode(v)
		w.Fail(err)
		return index, encoding
	}
	index, err := strconv.Atoi(strings.TrimPrefix(v.name, unknownPrefix))
	if err != nil || v.kind != kindOpaque || !t.extensible {
		w.Fail(fmt.Errorf("no member is named %s", v.name))
		return 0, nil
	}
	return index, v.data
}

func indexOf(members []Member, name string) int {
	return slices.IndexFunc(members, func(m Member) bool { return m.name == name })
}
