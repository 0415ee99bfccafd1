package per

import (
	"encoding/hex"
	"encoding/json"
	"strconv"
	"strings"
)

// Value is a node of a decoded tree, or of one built for encoding. Its methods
// accept a nil receiver, which stands for an absent value.
type Value struct {
	name   string
	kind   kind
	number int64
	data   []byte
	items  []*Value
}

// Node builds a SEQUENCE, a CHOICE (one item), a list, or a NULL (no item).
// Nil items are left out. In this and the other builders, a path such as
// "a.b" builds the value b inside the Node a.
func Node(path string, items ...*Value) *Value {
	v := &Value{kind: kindSequence}
	for _, item := range items {
		if item != nil {
			v.items = append(v.items, item)
		}
	}
	return v.at(path)
}

// Number builds an INTEGER.
func Number[N ~int | ~int64 | ~uint8 | ~uint16 | ~uint32](path string, n N) *Value {
	return (&Value{kind: kindInteger, number: int64(n)}).at(path)
}

// Flag builds a BOOLEAN.
func Flag(path string, b bool) *Value {
	v := &Value{kind: kindBoolean}
	if b {
		v.number = 1
	}
	return v.at(path)
}

// Data builds a string, or an object identifier from its contents octets.
func Data(path string, data []byte) *Value { return (&Value{kind: kindOctets, data: data}).at(path) }

func (v *Value) at(path string) *Value {
	dot := strings.LastIndexByte(path, '.')
	v.name = path[dot+1:]
	if dot < 0 {
		return v
	}
	return Node(path[:dot], v)
}

// Get follows a dotted path of member names. It returns nil if one is absent.
func (v *Value) Get(path string) *Value {
	for name := range strings.SplitSeq(path, ".") {
		v = v.item(name)
	}
	return v
}

func (v *Value) item(name string) *Value {
	for _, item := range v.Items() {
		if item.name == name {
			return item
		}
	}
	return nil
}

// Items returns the present components of a SEQUENCE or the elements of a list.
func (v *Value) Items() []*Value {
	if v == nil {
		return nil
	}
	return v.items
}

// Chosen returns the alternative of a CHOICE.
func (v *Value) Chosen() *Value {
	if len(v.Items()) == 0 {
		return nil
	}
	return v.items[0]
}

// Name returns the value's member name. An addition that the Type does not
// know is named by its position after the marker: "extension0" and so on.
func (v *Value) Name() string {
	if v == nil {
		return ""
	}
	return v.name
}

// Int returns an INTEGER.
func (v *Value) Int() int64 {
	if v == nil {
		return 0
	}
	return v.number
}

// Bool returns a BOOLEAN.
func (v *Value) Bool() bool { return v.Int() != 0 }

// Bytes returns a string, the contents of an object identifier, or the
// encoding of an addition that was not decoded.
func (v *Value) Bytes() []byte {
	if v == nil {
		return nil
	}
	return v.data
}

// MarshalJSON shows a decoded value with its members in order. Octets are in
// hex, and what was not decoded is {"raw": hex}.
func (v *Value) MarshalJSON() ([]byte, error) { return v.appendJSON(nil), nil }

func (v *Value) appendJSON(b []byte) []byte {
	if v == nil {
		return append(b, "null"...)
	}
	switch v.kind {
	case kindNull:
		return append(b, "null"...)
	case kindBoolean:
		return strconv.AppendBool(b, v.Bool())
	case kindInteger:
		return strconv.AppendInt(b, v.number, 10)
	case kindOctets:
		return strconv.AppendQuote(b, hex.EncodeToString(v.data))
	case kindText:
		text, _ := json.Marshal(string(v.data)) // a string always marshals
		return append(b, text...)
	case kindList:
		return append(v.appendItems(append(b, '[')), ']')
	case kindSequence, kindChoice:
		return append(v.appendItems(append(b, '{')), '}')
	case kindOID:
		if text, ok := dotted(v.data); ok {
			return strconv.AppendQuote(b, text)
		}
	}
	return append(hex.AppendEncode(append(b, `{"raw":"`...), v.data), `"}`...)
}

func (v *Value) appendItems(b []byte) []byte {
	for i, item := range v.items {
		if i > 0 {
			b = append(b, ',')
		}
		if v.kind != kindList {
			b = append(strconv.AppendQuote(b, item.name), ':')
		}
		b = item.appendJSON(b)
	}
	return b
}

// dotted writes out the contents of an object identifier (X.690 8.19).
func dotted(contents []byte) (string, bool) {
	var arcs []string
	var arc uint64
	for _, octet := range contents {
		if arc == 0 && octet == 0x80 || arc>>57 != 0 {
			return "", false
		}
		arc = arc<<7 | uint64(octet&0x7F)
		if octet&0x80 != 0 {
			continue
		}
		if arcs == nil {
			top := min(arc/40, 2)
			arcs, arc = append(arcs, strconv.FormatUint(top, 10)), arc-40*top
		}
		arcs, arc = append(arcs, strconv.FormatUint(arc, 10)), 0
	}
	return strings.Join(arcs, "."), arcs != nil && arc == 0
}
