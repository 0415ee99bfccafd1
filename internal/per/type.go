package per

import (
	"slices"
	"strings"
)

type kind uint8

const (
	kindNull kind = iota
	kindBoolean
	kindInteger
	kindOctets
	kindText
	kindOID
	kindSequence
	kindChoice
	kindList
	kindOpaque
)

// Type describes an ASN.1 type, as far as PER sees it. For a type that
// contains itself, refer to new(Type) and fill that in afterwards.
type Type struct {
	kind       kind
	lo, hi     int64 // bounds on an integer or a size
	root       []Member
	additions  []Member
	extensible bool
	element    *Type
}

// Member is a component of a SEQUENCE or an alternative of a CHOICE.
type Member struct {
	name     string
	typ      *Type
	optional bool
}

// The types without parameters.
var (
	Null    = &Type{kind: kindNull}
	Boolean = &Type{kind: kindBoolean}
	// ObjectID keeps its contents octets even if they are not a valid identifier.
	ObjectID = &Type{kind: kindOID, hi: Unbounded}
	// Opaque is an extension addition that has a name and stays undecoded.
	Opaque = &Type{kind: kindOpaque}
)

// Ellipsis is the extension marker: the members after it are additions.
var Ellipsis = []Member{{}}

// Integer is INTEGER (lo..hi).
func Integer(lo, hi int64) *Type { return &Type{kind: kindInteger, lo: lo, hi: hi} }

// OctetString is OCTET STRING (SIZE (lo..hi)); hi may be Unbounded.
func OctetString(lo, hi int64) *Type { return &Type{kind: kindOctets, lo: lo, hi: hi} }

// Text is a character string of one octet a character, such as IA5String.
func Text(lo, hi int64) *Type { return &Type{kind: kindText, lo: lo, hi: hi} }

// List is SEQUENCE or SET (SIZE (lo..hi)) OF element; hi may be Unbounded.
func List(lo, hi int64, element *Type) *Type {
	return &Type{kind: kindList, lo: lo, hi: hi, element: element}
}

// Sequence is a SEQUENCE.
func Sequence(members ...[]Member) *Type { return composite(kindSequence, members) }

// Choice is a CHOICE with automatic tags.
func Choice(members ...[]Member) *Type { return composite(kindChoice, members) }

// Named makes a member of type t for each of the space-separated names.
func Named(names string, t *Type) []Member { return members(names, t, false) }

// Optional is Named for OPTIONAL components.
func Optional(names string, t *Type) []Member { return members(names, t, true) }

func members(names string, t *Type, optional bool) []Member {
	var list []Member
	for name := range strings.FieldsSeq(names) {
		list = append(list, Member{name, t, optional})
	}
	return list
}

func composite(k kind, groups [][]Member) *Type {
	all := slices.Concat(groups...)
	marker := slices.Index(all, Ellipsis[0])
	if marker < 0 {
		return &Type{kind: k, root: all}
	}
	return &Type{kind: k, root: all[:marker], additions: all[marker+1:], extensible: true}
}
