package sip

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime"
	"mime/multipart"
	"slices"
	"strings"

	"example.org/ringback/internal/sdp"
)

const (
	multipartType = "multipart/mixed"
	maxParts      = 16
	disposition   = "Content-Disposition"
)

// Part is a whole body, or one part of a multipart/mixed one (RFC 5621). A part
// that is itself multipart stays whole.
type Part struct {
	Type        string
	Disposition string
	Headers     []Field // any others, such as Content-ID
	Body        []byte
}

// SessionPart returns the part that describes the call's own session.
func SessionPart(s *sdp.Session) Part {
	return Part{Type: sdpType, Disposition: "session", Body: s.Marshal()}
}

// EarlySessionPart returns the part that describes an early session (RFC 3959).
func EarlySessionPart(s *sdp.Session) Part {
	return Part{Type: sdpType, Disposition: EarlySession, Body: s.Marshal()}
}

// IsSession reports whether the part is the SDP of the call's own session.
func (p Part) IsSession() bool {
	kind := baseValue(p.Disposition)
	return IsType(p.Type, sdpType) && (kind == "" || kind == "session")
}

// IsEarlySession reports whether the part is the SDP of an early session.
func (p Part) IsEarlySession() bool {
	return IsType(p.Type, sdpType) && baseValue(p.Disposition) == EarlySession
}

// Parts returns the parts of a message's body: none, itself, or those in it.
func Parts(msg Message) ([]Part, error) { return contentOf(msg).Parts() }

// contentOf returns a view of a message, which is only for reading.
func contentOf(msg Message) Content {
	if len(msg.Body()) == 0 {
		return Content{}
	}
	return Content{Headers: headersOf(msg), Type: Value(msg, "Content-Type"), Body: msg.Body()}
}

// Parts returns the parts of the body: none, itself, or those in it.
func (c Content) Parts() ([]Part, error) {
	if len(c.Body) == 0 {
		return nil, nil
	}
	if baseValue(c.Type) != multipartType {
		kind, _ := valueIn(c.Headers, disposition)
		return []Part{{Type: c.Type, Disposition: kind, Body: c.Body}}, nil
	}
	parts, err := splitParts(c.Type, c.Body)
	if err != nil {
		return nil, fmt.Errorf("sip: multipart body: %.200w", err)
	}
	return parts, nil
}

func splitParts(contentType string, body []byte) ([]Part, error) {
	_, params, err := mime.ParseMediaType(contentType)
	if err != nil {
		return nil, err
	}
	var parts []Part
	for r := multipart.NewReader(bytes.NewReader(body), params["boundary"]); ; {
		raw, err := r.NextRawPart()
		if err == io.EOF { // a wrapped EOF is a body that was cut short
			return parts, nil
		}
		switch {
		case err != nil:
			return nil, err
		case len(parts) == maxParts:
			return nil, errors.New("too many parts")
		}
		p, readErr := readPart(raw)
		if readErr != nil {
			return nil, readErr
		}
		parts = append(parts, p)
	}
}

func readPart(raw *multipart.Part) (p Part, err error) {
	p.Type, p.Disposition = raw.Header.Get("Content-Type"), raw.Header.Get(disposition)
	for _, name := range slices.Sorted(maps.Keys(raw.Header)) {
		if name != "Content-Type" && name != disposition && name != "Content-Length" {
			p.Headers = append(p.Headers, Field{name, strings.Join(raw.Header[name], ", ")})
		}
	}
	p.Body, err = io.ReadAll(raw)
	return p, err
}

// WithParts returns c with another body: none, one part as it is, or a
// multipart of several.
func (c Content) WithParts(parts ...Part) Content {
	c = c.Without(disposition)
	switch {
	case len(parts) == 0:
		c.Type, c.Body = "", nil
	case len(parts) == 1 && len(parts[0].Headers) == 0:
		c.Type, c.Body = parts[0].Type, parts[0].Body
		if kind := parts[0].Disposition; kind != "" && kind != "session" {
			c.Headers = append(c.Headers, NewHeader(disposition, kind))
		}
	default:
		boundary := newToken()
		c.Type, c.Body = multipartType+";boundary="+boundary, joinParts(boundary, parts)
	}
	return c
}

func joinParts(boundary string, parts []Part) []byte {
	var b []byte
	for _, p := range parts {
		b = append(b, "--"+boundary+"\r\n"...)
		for _, f := range append([]Field{{"Content-Type", p.Type}, {disposition, p.Disposition}}, p.Headers...) {
			if f.Value != "" {
				b = append(b, f.Name+": "+f.Value+"\r\n"...)
			}
		}
		b = append(append(append(b, crlf...), p.Body...), crlf...)
	}
	return append(b, "--"+boundary+"--\r\n"...)
}

// WithSession returns c with s, which may be nil, as its session's SDP. Other
// parts stay, unless the body cannot be read.
func (c Content) WithSession(s *sdp.Session) Content {
	parts, _ := c.Parts()
	parts = slices.DeleteFunc(parts, Part.IsSession)
	if s != nil {
		parts = slices.Insert(parts, 0, SessionPart(s))
	}
	return c.WithParts(parts...)
}

// sessionText returns the SDP of the call's own session, or nil.
func (c Content) sessionText() []byte {
	if _, disposed := valueIn(c.Headers, disposition); c.Type == sdpType && !disposed { // as nearly always
		return c.Body
	}
	parts, _ := c.Parts()
	if i := slices.IndexFunc(parts, Part.IsSession); i >= 0 {
		return parts[i].Body
	}
	return nil
}

func (c Content) hasSession() bool { return len(c.sessionText()) > 0 }

func hasSession(msg Message) bool { return contentOf(msg).hasSession() }

// SessionOf returns the offer or answer in a message: its SDP body, or the SDP
// part of a multipart one. Both results are nil if there is none.
func SessionOf(msg Message) (*sdp.Session, error) {
	sessions, err := sessionsOf(msg, Part.IsSession)
	if len(sessions) == 0 {
		return nil, err
	}
	return sessions[0], nil
}

// EarlySessionsOf returns the early-session offers or answers in a message.
func EarlySessionsOf(msg Message) ([]*sdp.Session, error) {
	return sessionsOf(msg, Part.IsEarlySession)
}

func sessionsOf(msg Message, wanted func(Part) bool) ([]*sdp.Session, error) {
	parts, err := Parts(msg)
	if err != nil {
		return nil, err
	}
	var sessions []*sdp.Session
	for _, p := range parts {
		if !wanted(p) || len(p.Body) == 0 {
			continue
		}
		s, err := sdp.Parse(p.Body)
		if err != nil {
			return nil, err
		}
		sessions = append(sessions, s)
	}
	return sessions, nil
}
