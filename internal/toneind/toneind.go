// Package toneind reads and writes the marks by which phones and servers agree
// on whose tone plays: the tone indicator of a message, and the marks of SDP.
//
// A message may hold several early-session offers, each a body part of its own.
// The answers come in the same order, one part for each offer.
package toneind

import (
	"strings"

	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
)

// Where the indicator travels.
const (
	HeaderName   = "Tone-Indicator"
	ContactParam = "tone"
)

// Indicator says whose tone is to play.
type Indicator string

// The indicators.
const (
	None   Indicator = ""
	Caller Indicator = "caller"
	Callee Indicator = "callee"
	Filter Indicator = "filter" // nobody's
)

// Parse reads a value in any letter case, with or without quotes and
// parameters. One that it does not know is None.
func Parse(text string) Indicator {
	text, _, _ = strings.Cut(text, ";")
	text = strings.Trim(text, "\" \t")
	for _, known := range [...]Indicator{Caller, Callee, Filter} {
		if strings.EqualFold(text, string(known)) {
			return known
		}
	}
	return None
}

// Of returns a message's indicator. The header outranks the Contact parameter.
func Of(msg sip.Message) Indicator {
	for _, value := range sip.Values(msg, HeaderName) {
		if i := Parse(value); i != None {
			return i
		}
	}
	for _, contact := range sip.Values(msg, "Contact") {
		if i := inContact(contact); i != None {
			return i
		}
	}
	return None
}

// inContact takes the parameter from the field or, as some phones put it there, from its URI.
func inContact(contact string) Indicator {
	if at := strings.LastIndexByte(contact, '<'); at >= 0 {
		contact = contact[at:] // a display name may hold anything
	}
	for param := range strings.FieldsFuncSeq(contact, func(r rune) bool { return r == ';' || r == '>' }) {
		if name, value, _ := strings.Cut(param, "="); strings.EqualFold(strings.TrimSpace(name), ContactParam) {
			return Parse(value)
		}
	}
	return None
}

// Header returns the header field that carries the indicator.
func (i Indicator) Header() sip.Header { return sip.NewHeader(HeaderName, string(i)) }

// ForChoice returns the indicator of a calling rule's choice. A preference for
// the callee's tone has none, as only the response can settle it.
func ForChoice(c subscriber.Choice) Indicator { return Parse(string(c)) }

// Needless reports whether the indicator leaves the service that a filter
// criterion names with nothing to do. A criterion that names none may stand for
// any service, and is never needless.
func (i Indicator) Needless(c subscriber.Criterion) bool {
	switch {
	case i == None:
		return false
	case c.Service == subscriber.ServiceFilter:
		return i == Filter
	case c.Service != subscriber.ServiceTone:
		return false
	case c.Case == subscriber.Terminating:
		return i != Callee
	}
	return i != Caller
}

// The media attributes of a tone's SDP. The values of content are registered
// (RFC 8859 5.51); the owner's attribute is our own.
const (
	contentAttribute = "content"
	toneContent      = "g.3gpp.cat"
	clipContent      = "g.3gpp.crs"
	ownerAttribute   = "tone-owner"
)

// MarkTone marks every stream as a ring-back tone: the Caller's or the Callee's.
func MarkTone(s *sdp.Session, owner Indicator) { mark(s, toneContent, owner) }

// MarkClip marks every stream as the caller's clip for the callee.
func MarkClip(s *sdp.Session) { mark(s, clipContent, None) }

func mark(s *sdp.Session, content string, owner Indicator) {
	for _, m := range s.Media {
		m.Attributes.Remove(contentAttribute)
		m.Attributes.Remove(ownerAttribute)
		m.Attributes.Add(contentAttribute, content)
		if owner != None {
			m.Attributes.Add(ownerAttribute, string(owner))
		}
	}
}

// IsTone reports whether a description is marked as a ring-back tone.
func IsTone(s *sdp.Session) bool { return hasContent(s, toneContent) }

// IsClip reports whether a description is marked as a clip for the callee.
func IsClip(s *sdp.Session) bool { return hasContent(s, clipContent) }

func hasContent(s *sdp.Session, content string) bool {
	if s == nil {
		return false
	}
	for _, m := range s.Media {
		list, _ := m.Attributes.Get(contentAttribute)
		for value := range strings.SplitSeq(list, ",") { // RFC 4796 5
			if strings.EqualFold(strings.TrimSpace(value), content) {
				return true
			}
		}
	}
	return false
}

// Owner says whose tone an offer holds. Without a mark it is the Callee's, as
// other networks play no other.
func Owner(s *sdp.Session) Indicator {
	for _, m := range s.Media {
		if value, _ := m.Attributes.Get(ownerAttribute); Parse(value) == Caller {
			return Caller
		}
	}
	return Callee
}
