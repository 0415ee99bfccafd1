package sdp

import (
	"bytes"
	"slices"
)

// Keeper gives the descriptions that one side sends in one session a single
// origin, whoever wrote them (RFC 3264 8). The zero value is ready for use.
type Keeper struct{ last *Session }

// Stamp returns a copy of s with the origin of the first description that it
// saw. The version rises by one if, and only if, anything else has changed.
func (k *Keeper) Stamp(s *Session) *Session {
	s = s.Clone()
	if k.last != nil {
		s.Origin = k.last.Origin
		if !bytes.Equal(s.Marshal(), k.last.Marshal()) {
			s.Origin.NextVersion()
		}
	}
	k.last = s.Clone()
	return s
}

// Last returns a copy of what Stamp returned last, or nil.
func (k *Keeper) Last() *Session {
	if k.last == nil {
		return nil
	}
	return k.last.Clone()
}

// ShapedLike returns a copy of s with the m= lines of model, in its order (RFC
// 3264 6). Streams pair by type; one that s lacks is declined, and one that
// model lacks is left out.
func (s *Session) ShapedLike(model *Session) *Session {
	shaped := s.Clone()
	unused := shaped.Media
	shaped.Media = nil
	for _, want := range model.Media {
		i := slices.IndexFunc(unused, func(m *Media) bool { return m.Type == want.Type })
		if i < 0 {
			shaped.Media = append(shaped.Media, want.Declined())
			continue
		}
		shaped.Media = append(shaped.Media, unused[i])
		unused = slices.Delete(unused, i, i+1)
	}
	return shaped
}
