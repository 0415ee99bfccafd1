// Package sdp reads and writes session descriptions (RFC 8866) as SIP peers
// really send them and in the short forms of H.248 (H.248.1 7.1.8). Lines may
// come in any order, and those that it does not know are kept.
package sdp

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"strconv"
)

// ContentType is the media type of a session description.
const ContentType = "application/sdp"

// Choose is H.248's wildcard: the gateway fills in the address or format.
const Choose = "$"

// Ports that H.248 writes as a sign.
const (
	ChoosePort = -1 // "$"
	NoPort     = -2 // "-"
)

// Session is one description. The zero value is the bare "v=0" of H.248; New
// makes one with the lines that SIP requires.
type Session struct {
	Origin     Origin
	Name       string
	Connection Connection
	Lines      Lines // all but v, o, s, c, a and m
	Attributes Attributes
	Media      []*Media
}

// Media is an m= line and the lines below it.
type Media struct {
	Type       string // "audio", "video", ...
	Port       int    // 0 declines the stream; or ChoosePort, NoPort
	PortCount  int    // 0 unless written after a slash
	Proto      string // "RTP/AVP", ...
	Formats    []string
	Connection Connection
	Lines      Lines // all but c and a
	Attributes Attributes
}

// Origin is the o= line. ID and Version stay text: peers exceed 64 bits.
type Origin struct {
	User, ID, Version string
	Connection
}

// Connection is a c= line. The zero value is an absent one.
type Connection struct {
	Network     string // "IN"
	AddressType string // "IP4" or "IP6"
	Address     string // or Choose
}

// Line is a line that has no field of its own, such as {'b', "AS:64"}.
type Line struct {
	Type  byte
	Value string
}

// Lines are such lines, in the order in which they are written.
type Lines []Line

// New returns a session at addr with a fresh origin.
func New(addr netip.Addr, media ...*Media) *Session {
	id := strconv.FormatUint(uint64(rand.Uint32()), 10)
	return &Session{
		Origin:     Origin{User: "-", ID: id, Version: "1", Connection: At(addr)},
		Name:       "-",
		Connection: At(addr),
		Lines:      Lines{{'t', "0 0"}},
		Media:      media,
	}
}

// NewMedia returns an RTP/AVP stream that offers the formats.
func NewMedia(mediaType string, port int, formats ...Format) *Media {
	m := &Media{Type: mediaType, Port: port, Proto: "RTP/AVP"}
	for _, f := range formats {
		m.AddFormat(f)
	}
	return m
}

// At returns the connection line of an IP address.
func At(addr netip.Addr) Connection {
	if addr = addr.Unmap().WithZone(""); addr.Is4() {
		return Connection{"IN", "IP4", addr.String()}
	}
	return Connection{"IN", "IP6", addr.String()}
}

// Addr returns the address if it is an IP literal.
func (c Connection) Addr() (netip.Addr, bool) {
	addr, err := netip.ParseAddr(c.Address)
	return addr.Unmap(), err == nil
}

// NextVersion raises the version, as a changed description must (RFC 3264 8).
func (o *Origin) NextVersion() {
	digits := []byte(o.Version)
	for i := len(digits) - 1; i >= 0; i-- {
		if digits[i] != '9' {
			digits[i]++
			o.Version = string(digits)
			return
		}
		digits[i] = '0'
	}
	o.Version = "1" + string(digits)
}

// First returns the first stream of a type that is not declined, or nil.
func (s *Session) First(mediaType string) *Media {
	for _, m := range s.Media {
		if m.Type == mediaType && m.Port != 0 {
			return m
		}
	}
	return nil
}

// ConnectionOf returns the stream's own connection, or else the session's.
func (s *Session) ConnectionOf(m *Media) Connection {
	if m.Connection != (Connection{}) {
		return m.Connection
	}
	return s.Connection
}

// RTPAddr returns where the stream receives RTP. It is false for a declined
// stream, a wildcard or a host name. The address may be 0.0.0.0, which is how
// old peers put a stream on hold.
func (s *Session) RTPAddr(m *Media) (netip.AddrPort, bool) {
	addr, ok := s.ConnectionOf(m).Addr()
	if !ok || m.Port <= 0 {
		return netip.AddrPort{}, false
	}
	return netip.AddrPortFrom(addr, uint16(m.Port)), true
}

// Declined returns the m= line that refuses m in an answer (RFC 3264 6).
func (m *Media) Declined() *Media {
	return &Media{Type: m.Type, Proto: m.Proto, Formats: slices.Clone(m.Formats[:min(1, len(m.Formats))])}
}

// Clone returns a copy that shares nothing with s.
func (s *Session) Clone() *Session {
	c := *s
	c.Lines, c.Attributes, c.Media = slices.Clone(s.Lines), slices.Clone(s.Attributes), nil
	for _, m := range s.Media {
		c.Media = append(c.Media, m.Clone())
	}
	return &c
}

// Clone returns a copy that shares nothing with m.
func (m *Media) Clone() *Media {
	c := *m
	c.Formats, c.Lines, c.Attributes = slices.Clone(m.Formats), slices.Clone(m.Lines), slices.Clone(m.Attributes)
	return &c
}
