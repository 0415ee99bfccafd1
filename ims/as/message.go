package as

import (
	"errors"
	"slices"
	"strings"

	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
)

// message is the part of a SIP message that crosses from one leg to the other:
// its end-to-end headers and its body. What no service touches crosses unchanged.
type message struct {
	sip.Content
	contact string // the parameters of its Contact, such as feature tags
}

func relayed(msg sip.Message) *message { return &message{sip.Relayed(msg), sip.ContactParams(msg)} }

// outcome turns the result of a request that was passed on into the reply to it.
func outcome(res *sip.Response, err error) (int, *message) {
	switch {
	case errors.Is(err, sip.ErrTimeout):
		return sip.StatusRequestTimeout, &message{}
	case errors.Is(err, sip.ErrGlare):
		return sip.StatusRequestPending, &message{}
	case errors.Is(err, sip.ErrState):
		return sip.StatusDoesNotExist, &message{}
	case errors.Is(err, sip.ErrFull):
		return sip.StatusOverloaded, &message{Content: sip.With(sip.RetryAfter(sip.OverloadPause))}
	case err != nil:
		return sip.StatusBadGateway, &message{}
	}
	m := relayed(res)
	switch status := res.StatusCode; {
	case status == sip.StatusOverloaded: // it would say that this server is unfit (RFC 3261 16.7)
		m.Reason = ""
		m.remove("Retry-After")
		return sip.StatusServerError, m
	case status >= 300: // its Contacts are other places to try
		m.contact = ""
		m.remove("Contact")
		for _, contact := range sip.Values(res, "Contact") {
			m.add("Contact", contact)
		}
	}
	return res.StatusCode, m
}

// get returns the value of the first header of that name.
func (m *message) get(name string) string {
	for _, h := range m.Headers {
		if strings.EqualFold(h.Name(), name) {
			return h.Value()
		}
	}
	return ""
}

// values returns the items of a header that is a list of tokens.
func (m *message) values(name string) []string {
	var values []string
	for _, h := range m.Headers {
		if !strings.EqualFold(h.Name(), name) {
			continue
		}
		for value := range strings.SplitSeq(h.Value(), ",") {
			if value = strings.TrimSpace(value); value != "" {
				values = append(values, value)
			}
		}
	}
	return values
}

func (m *message) add(name, value string) { m.Content = m.Plus(sip.NewHeader(name, value)) }

func (m *message) remove(name string) { m.Content = m.Without(name) }

func (m *message) set(name, value string) {
	m.remove(name)
	m.add(name, value)
}

func (m *message) has(name, token string) bool {
	return slices.ContainsFunc(m.values(name), func(v string) bool { return strings.EqualFold(v, token) })
}

func (m *message) addToken(name, token string) {
	if !m.has(name, token) {
		m.set(name, strings.Join(append(m.values(name), token), ", "))
	}
}

func (m *message) removeToken(name, token string) {
	if !m.has(name, token) {
		return
	}
	rest := slices.DeleteFunc(m.values(name), func(v string) bool { return strings.EqualFold(v, token) })
	if m.remove(name); len(rest) > 0 {
		m.add(name, strings.Join(rest, ", "))
	}
}

// parts returns the body's parts. One that cannot be read has none for a
// service, and is left for the other party to judge.
func (m *message) parts() []sip.Part {
	parts, err := m.Parts()
	if err != nil {
		return nil
	}
	return parts
}

// body returns the first part of that type.
func (m *message) body(contentType string) []byte {
	for _, part := range m.parts() {
		if sip.IsType(part.Type, contentType) {
			return part.Body
		}
	}
	return nil
}

// session returns a copy of the offer or answer of the call itself, or nil.
func (m *message) session() *sdp.Session {
	for _, part := range m.parts() {
		if part.IsSession() {
			s, _ := sdp.Parse(part.Body) // nil if it is unreadable
			return s
		}
	}
	return nil
}

// setSession replaces it, and nil removes it.
func (m *message) setSession(s *sdp.Session) { m.Content = m.WithSession(s) }

// earlySessions returns the early-session descriptions in order. An unreadable
// one has no streams, and keeps its place.
func (m *message) earlySessions() []*sdp.Session {
	var sessions []*sdp.Session
	for _, part := range m.parts() {
		if part.IsEarlySession() {
			s, err := sdp.Parse(part.Body)
			if err != nil {
				s = &sdp.Session{}
			}
			sessions = append(sessions, s)
		}
	}
	return sessions
}

func (m *message) setEarlySessions(sessions []*sdp.Session) {
	parts := slices.DeleteFunc(m.parts(), sip.Part.IsEarlySession)
	for _, s := range sessions {
		parts = append(parts, sip.EarlySessionPart(s))
	}
	m.Content = m.WithParts(parts...)
}
