package sip

import (
	"slices"
	"strings"

	sipgo "github.com/emiago/sipgo/sip"

	"example.org/ringback/internal/sdp"
)

const sdpType = sdp.ContentType

// Content is what a node adds to a message. The zero value adds nothing.
type Content struct {
	Headers []Header
	Type    string
	Body    []byte
	// Reason is a response's phrase, if it is not to be the usual one.
	Reason string
}

// SDP returns the content that carries a session description.
func SDP(s *sdp.Session, headers ...Header) Content {
	return Content{Headers: headers, Type: sdpType, Body: s.Marshal()}
}

// With returns the content that is only headers.
func With(headers ...Header) Content { return Content{Headers: headers} }

// Plus returns c with more headers.
func (c Content) Plus(headers ...Header) Content {
	c.Headers = slices.Concat(c.Headers, headers)
	return c
}

// Without returns c without the headers of those names.
func (c Content) Without(names ...string) Content {
	c.Headers = slices.DeleteFunc(slices.Clone(c.Headers), func(h Header) bool { return hasFold(names, h.Name()) })
	return c
}

func (c Content) tags(name string) []string {
	var tags []string
	for _, h := range c.Headers {
		if named(h, name) {
			tags = appendList(tags, h.Value())
		}
	}
	return tags
}

// untagged returns c without an option tag in Require or Supported.
func (c Content) untagged(name, tag string) Content {
	tags := slices.DeleteFunc(c.tags(name), func(t string) bool { return strings.EqualFold(t, tag) })
	if c = c.Without(name); len(tags) > 0 {
		c = c.Plus(listHeader(name, tags))
	}
	return c
}

// tagged returns c with an option tag in Require or Supported.
func (c Content) tagged(name, tag string) Content {
	tags := c.tags(name)
	if hasFold(tags, tag) {
		return c
	}
	return c.Without(name).Plus(listHeader(name, append(tags, tag)))
}

func (c Content) addTo(msg Message) {
	for _, h := range c.Headers {
		msg.AppendHeader(h)
	}
	if len(c.Body) > 0 {
		contentType := sipgo.ContentTypeHeader(c.Type)
		msg.AppendHeader(&contentType)
	}
	if _, ok := valueIn(headersOf(msg), "Content-Length"); !ok { // SetBody would search for it slowly
		msg.AppendHeader(new(sipgo.ContentLengthHeader(len(c.Body))))
	}
	msg.SetBody(c.Body)
}

// baseValue returns a header value in lower case, without its parameters.
func baseValue(value string) string {
	value, _, _ = strings.Cut(value, ";")
	return strings.ToLower(strings.TrimSpace(value))
}

// IsType reports whether a Content-Type names a media type, which is given in lower case.
func IsType(contentType, want string) bool { return baseValue(contentType) == want }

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
