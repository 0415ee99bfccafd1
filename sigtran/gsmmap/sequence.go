package gsmmap

import (
	"fmt"
	"slices"

	"example.org/ringback/internal/ber"
)

// A field binds one member of an ASN.1 SEQUENCE to a Go variable. Each type
// lists its fields once, in the standard's order, for reading and writing alike.
type field struct {
	name             string
	tag, alternative ber.Tag
	required         bool
	value            value
}

// A value is a pointer to a Go variable, with its encoding.
type value interface {
	decode(ber.Element) error
	// encode returns nil if the variable holds nothing.
	encode(ber.Tag) ([]byte, error)
}

func required(name string, tag ber.Tag, v value) field { return field{name, tag, tag, true, v} }
func optional(name string, tag ber.Tag, v value) field { return field{name, tag, tag, false, v} }

// or lets a CHOICE arrive under a second tag.
func (f field) or(tag ber.Tag) field {
	f.alternative = tag
	return f
}

// A sequence is the layout of an argument or a result.
type sequence struct {
	tag    ber.Tag
	fields []field
	// other collects the members that no field claims. It may be nil.
	other *[][]byte
}

// bare stands for the tag of a parameter that is its one field, with no SEQUENCE around it.
const bare = ^ber.Tag(0)

// A parameter is a pointer to an argument or a result.
type parameter interface{ layout() sequence }

func unmarshal(b []byte, p parameter) error {
	s := p.layout()
	if len(b) == 0 {
		return checkRequired(s.fields)
	}
	e, err := ber.One(b)
	if err != nil {
		return err
	}
	if s.tag == bare {
		if f := s.fields[0]; e.Tag == f.tag || e.Tag == f.alternative {
			return f.value.decode(e)
		}
		return fmt.Errorf("the parameter is %v, not %s", e.Tag, s.fields[0].name)
	}
	if e.Tag != s.tag {
		return fmt.Errorf("the parameter is %v, not %v", e.Tag, s.tag)
	}
	return s.decode(e)
}

func marshal(p parameter) ([]byte, error) {
	if _, nothing := p.(silent); nothing {
		return nil, nil
	}
	s := p.layout()
	return s.encode(s.tag)
}

// decode matches members to fields in order, which tells apart fields that
// share a tag.
func (s sequence) decode(e ber.Element) error {
	members, err := e.Children()
	if err != nil {
		return err
	}
	waiting := s.fields
	for _, member := range members {
		i := slices.IndexFunc(waiting, func(f field) bool { return f.tag == member.Tag || f.alternative == member.Tag })
		if i < 0 {
			if s.other != nil {
				*s.other = append(*s.other, member.Raw)
			}
			continue
		}
		if err := checkRequired(waiting[:i]); err != nil {
			return err
		}
		if err := waiting[i].value.decode(member); err != nil {
			return fmt.Errorf("%s: %w", waiting[i].name, err)
		}
		waiting = waiting[i+1:]
	}
	return checkRequired(waiting)
}

func checkRequired(absent []field) error {
	for _, f := range absent {
		if f.required {
			return fmt.Errorf("%s is missing", f.name)
		}
	}
	return nil
}

func (s sequence) encode(tag ber.Tag) ([]byte, error) {
	parts := make([][]byte, len(s.fields))
	for i, f := range s.fields {
		var err error
		if parts[i], err = f.value.encode(f.tag); err != nil {
			return nil, fmt.Errorf("%s: %w", f.name, err)
		}
		if parts[i] == nil && f.required {
			return nil, fmt.Errorf("%s is missing", f.name)
		}
	}
	if tag == bare {
		return parts[0], nil
	}
	return ber.Constructed(tag, parts...), nil
}

// octets is an OCTET STRING of least to most octets.
type octets struct {
	to          *[]byte
	least, most int
}

func (v octets) decode(e ber.Element) (err error) {
	*v.to, err = e.Octets(v.least, v.most)
	return err
}

func (v octets) encode(tag ber.Tag) ([]byte, error) {
	size := len(*v.to)
	if size == 0 {
		return nil, nil
	}
	if size < v.least || size > v.most {
		return nil, fmt.Errorf("%d octets are not %d to %d", size, v.least, v.most)
	}
	return ber.Primitive(tag, *v.to...), nil
}

// enumerated is an ENUMERATED that is always sent.
type enumerated[T ~int] struct{ to *T }

func enum[T ~int](to *T) value { return enumerated[T]{to} }

func (v enumerated[T]) decode(e ber.Element) error {
	n, err := e.Int()
	*v.to = T(n)
	return err
}

func (v enumerated[T]) encode(tag ber.Tag) ([]byte, error) { return ber.Int(tag, int(*v.to)), nil }

// maxCodeSize allows for the four reserved octets after an extended service code.
const maxCodeSize = 5

// codeList is a SEQUENCE OF one-octet codes.
type codeList[T ~uint8] struct {
	to   *[]T
	most int
}

func codes[T ~uint8](to *[]T, most int) value { return codeList[T]{to, most} }

func (v codeList[T]) decode(e ber.Element) error {
	members, err := e.Children()
	if err != nil {
		return err
	}
	if total := len(*v.to) + len(members); total > v.most {
		return fmt.Errorf("%d codes are over the limit of %d", total, v.most)
	}
	for _, member := range members {
		code, err := member.Octets(1, maxCodeSize)
		if err != nil {
			return err
		}
		*v.to = append(*v.to, T(code[0]))
	}
	return nil
}

func (v codeList[T]) encode(tag ber.Tag) ([]byte, error) {
	if len(*v.to) == 0 {
		return nil, nil
	}
	if len(*v.to) > v.most {
		return nil, fmt.Errorf("%d codes are over the limit of %d", len(*v.to), v.most)
	}
	parts := make([][]byte, len(*v.to))
	for i, code := range *v.to {
		parts[i] = ber.Primitive(ber.OctetString, byte(code))
	}
	return ber.Constructed(tag, parts...), nil
}
