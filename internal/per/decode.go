package per

import (
	"errors"
	"fmt"
	"strconv"
)

// Limits on one decoded tree. Values can take no bits at all, so the size of
// the input alone does not bound their number.
const (
	maxDepth     = 64
	maxValues    = 16384
	maxAdditions = 1024 // to one type
)

const unknownPrefix = "extension"

// Decode reads one value of type t from the start of data, and returns it with
// the number of octets that it took. An addition that is unknown, or that does
// not decode, is kept as its octets.
func (t *Type) Decode(data []byte) (*Value, int, error) {
	var d decoder
	r := NewReader(data)
	v := d.value(r, Member{typ: t}, 0)
	switch {
	case r.Err() == nil:
		return v, r.Consumed(), nil
	case d.failedIn == "":
		return nil, 0, r.Err()
	}
	return nil, 0, fmt.Errorf("%s: %w", d.failedIn, r.Err())
}

type decoder struct {
	values   int
	failedIn string // the innermost named member that failed
}

func (d *decoder) value(r *Reader, m Member, depth int) *Value {
	t := m.typ
	v := &Value{name: m.name, kind: t.kind}
	if d.values++; d.values > maxValues || depth > maxDepth {
		r.Fail(ErrLimit)
	}
	if r.Err() != nil {
		return v
	}
	switch t.kind {
	case kindBoolean:
		v.number = int64(r.Bits(1))
	case kindInteger:
		v.number = r.Int(t.lo, t.hi)
	case kindOctets, kindText, kindOID:
		v.data = r.OctetString(int(t.lo), int(t.hi))
	case kindSequence:
		v.items = d.sequence(r, t, depth+1)
	case kindChoice:
		v.items = []*Value{d.choice(r, t, depth+1)}
	case kindList:
		for n := r.Length(int(t.lo), int(t.hi)); n > 0 && r.Err() == nil; n-- {
			v.items = append(v.items, d.value(r, Member{typ: t.element}, depth+1))
		}
	}
	if r.Err() != nil && d.failedIn == "" {
		d.failedIn = m.name
	}
	return v
}

func (d *decoder) sequence(r *Reader, t *Type, depth int) []*Value {
	extended := t.extensible && r.Bool()
	present := make([]Member, 0, 8)
	for _, m := range t.root {
		if !m.optional || r.Bool() {
			present = append(present, m)
		}
	}
	items := make([]*Value, 0, len(present))
	for _, m := range present {
		if r.Err() != nil {
			return nil
		}
		items = append(items, d.value(r, m, depth))
	}
	if extended {
		for i, encoding := range r.Extensions() {
			if encoding != nil && r.Err() == nil {
				items = append(items, d.addition(r, t, i, encoding, depth))
			}
		}
	}
	return items
}

func (d *decoder) choice(r *Reader, t *Type, depth int) *Value {
	if t.extensible && r.Bool() {
		index := r.Small()
		return d.addition(r, t, index, r.Open(), depth)
	}
	return d.value(r, t.root[r.Int(0, int64(len(t.root)-1))], depth)
}

func (d *decoder) addition(r *Reader, t *Type, index int, encoding []byte, depth int) *Value {
	if d.values++; d.values > maxValues || index >= maxAdditions {
		r.Fail(ErrLimit)
	}
	if index >= len(t.additions) {
		return &Value{name: unknownPrefix + strconv.Itoa(index), kind: kindOpaque, data: encoding}
	}
	m := t.additions[index]
	if m.typ != Opaque && r.Err() == nil {
		inner := NewReader(encoding)
		v := d.value(inner, m, depth)
		switch {
		case inner.Err() == nil:
			return v
		case errors.Is(inner.Err(), ErrLimit):
			r.Fail(ErrLimit)
		default:
			d.failedIn = ""
		}
	}
	return &Value{name: m.name, kind: kindOpaque, data: encoding}
}
