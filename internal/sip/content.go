package sip

import (
	"bytes"
	"io"
	"mime"
	"mime/multipart"
	"strings"

	sipgo "github.com/emiago/sipgo/sip"

	"example.org/ringback/internal/sdp"
)

const (
	sdpType       = sdp.ContentType
	multipartType = "multipart/mixed"
	maxParts      = 16
)

// Content is what a node adds to a message. The zero value adds nothing.
type Content struct {
	Headers []Header
	Type    string
	Body    []byte
}

// SDP returns the content that carries a session description.
func SDP(s *sdp.Session, headers ...Header) Content {
	return Content{Headers: headers, Type: sdpType, Body: s.Marshal()}
}

// With returns the content that is only headers.
func With(headers ...Header) Content { return Content{Headers: headers} }

func (c Content) addTo(msg Message) {
	for _, h := range c.Headers {
		msg.AppendHeader(h)
	}
	if len(c.Body) > 0 {
		contentType := sipgo.ContentTypeHeader(c.Type)
		msg.AppendHeader(&contentType)
	}
	msg.SetBody(c.Body)
}

// SessionOf returns the offer or answer in a message: its SDP body, or the SDP
// part of a multipart one. Both results are nil if there is none.
func SessionOf(msg Message) (*sdp.Session, error) {
	body, err := sessionText(msg)
	if err != nil || len(body) == 0 {
		return nil, err
	}
	return sdp.Parse(body)
}

func sessionText(msg Message) ([]byte, error) {
	contentType := first(msg, "Content-Type")
	if isSession(contentType, first(msg, "Content-Disposition")) {
		return msg.Body(), nil
	}
	if baseValue(contentType) != multipartType {
		return nil, nil
	}
	_, params, err := mime.ParseMediaType(contentType)
	if err != nil {
		return nil, err
	}
	parts := multipart.NewReader(bytes.NewReader(msg.Body()), params["boundary"])
	for range maxParts {
		part, err := parts.NextRawPart()
		if err == io.EOF { // a wrapped EOF is a body that was cut short
			break
		}
		if err != nil {
			return nil, err
		}
		if isSession(part.Header.Get("Content-Type"), part.Header.Get("Content-Disposition")) {
			return io.ReadAll(part)
		}
	}
	return nil, nil
}

// isSession tells the call's own SDP from others, such as an early session's.
func isSession(contentType, disposition string) bool {
	kind := baseValue(disposition)
	return baseValue(contentType) == sdpType && (kind == "" || kind == "session")
}

// baseValue returns a header value in lower case, without its parameters.
func baseValue(value string) string {
	value, _, _ = strings.Cut(value, ";")
	return strings.ToLower(strings.TrimSpace(value))
}

func first(msg Message, name string) string {
	if hs := msg.GetHeaders(name); len(hs) > 0 {
		return hs[0].Value()
	}
	return ""
}

// declining returns the answer that refuses every stream of the offer in res.
func (e *Endpoint) declining(res *Response) Content {
	offer, _ := SessionOf(res)
	if offer == nil {
		return Content{}
	}
	answer := sdp.New(e.public.Addr())
	for _, m := range offer.Media {
		answer.Media = append(answer.Media, m.Declined())
	}
	return SDP(answer)
}
