package per

import "math/rand/v2"

// sampleDepth is where Sample stops adding what a type does not require.
const sampleDepth = 14

// Sample returns a small random value of the type, without opaque additions.
// Given to another decoder, samples show whether a schema is right.
func (t *Type) Sample(r *rand.Rand) *Value { return sample(r, Member{typ: t}, 0) }

func sample(r *rand.Rand, m Member, depth int) *Value {
	t := m.typ
	v := &Value{name: m.name, kind: t.kind}
	shallow := depth < sampleDepth
	size := t.lo
	if shallow && (t.hi > t.lo || t.hi == Unbounded) {
		size += r.Int64N(2)
	}
	switch t.kind {
	case kindBoolean:
		v.number = r.Int64N(2)
	case kindInteger:
		v.number = []int64{t.lo, t.hi, t.lo + r.Int64N(t.hi-t.lo+1)}[r.IntN(3)]
	case kindOctets, kindText:
		for range max(size, 1) {
			v.data = append(v.data, byte('0'+r.IntN(10)))
		}
	case kindOID:
		v.data = []byte{0x88, 0x37, byte(r.IntN(128))} // under 2.999, the arc for examples
	case kindList:
		for range size {
			v.items = append(v.items, sample(r, Member{typ: t.element}, depth+1))
		}
	case kindChoice:
		chosen := t.root[0]
		if all := t.decodedMembers(); shallow {
			chosen = all[r.IntN(len(all))]
		}
		v.items = []*Value{sample(r, chosen, depth+1)}
	case kindSequence:
		for i, member := range t.decodedMembers() {
			if i < len(t.root) && !member.optional || shallow && r.IntN(3) > 0 {
				v.items = append(v.items, sample(r, member, depth+1))
			}
		}
	}
	return v
}

func (t *Type) decodedMembers() []Member {
	all := t.root[:len(t.root):len(t.root)]
	for _, m := range t.additions {
		if m.typ != Opaque {
			all = append(all, m)
		}
	}
	return all
}
