package sdp

import (
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

// Attribute is an a= line. A flag has no value.
type Attribute struct{ Name, Value string }

// Attributes are the a= lines of a session or a stream. Names match in any case.
type Attributes []Attribute

// Get returns the value of the first attribute of that name.
func (as Attributes) Get(name string) (string, bool) {
	for _, a := range as {
		if strings.EqualFold(a.Name, name) {
			return a.Value, true
		}
	}
	return "", false
}

// All returns the values of every attribute of that name.
func (as Attributes) All(name string) []string {
	var values []string
	for _, a := range as {
		if strings.EqualFold(a.Name, name) {
			values = append(values, a.Value)
		}
	}
	return values
}

// Add appends an attribute.
func (as *Attributes) Add(name, value string) { *as = append(*as, Attribute{name, value}) }

// Remove deletes every attribute of that name.
func (as *Attributes) Remove(name string) {
	*as = slices.DeleteFunc(*as, func(a Attribute) bool { return strings.EqualFold(a.Name, name) })
}

// Direction says which way a stream flows, seen from the description's author.
type Direction string

// The directions (RFC 3264 5.1).
const (
	SendRecv Direction = "sendrecv"
	SendOnly Direction = "sendonly"
	RecvOnly Direction = "recvonly"
	Inactive Direction = "inactive"
)

var directions = []Direction{SendRecv, SendOnly, RecvOnly, Inactive}

// DirectionOf returns the direction of an author that does what is given.
func DirectionOf(sends, receives bool) Direction {
	switch {
	case sends && receives:
		return SendRecv
	case sends:
		return SendOnly
	case receives:
		return RecvOnly
	}
	return Inactive
}

// Receives reports whether the author takes media.
func (d Direction) Receives() bool { return d == SendRecv || d == RecvOnly }

// Sends reports whether the author sends media.
func (d Direction) Sends() bool { return d == SendRecv || d == SendOnly }

// Reverse returns the direction as the other side sees it.
func (d Direction) Reverse() Direction {
	if d == "" {
		return d
	}
	return DirectionOf(d.Receives(), d.Sends())
}

func (d Direction) with(other Direction) Direction {
	return DirectionOf(d.Sends() || other.Sends(), d.Receives() || other.Receives())
}

// Direction returns the stream's own direction, or else the session's.
func (s *Session) Direction(m *Media) Direction {
	for _, as := range []Attributes{m.Attributes, s.Attributes} {
		for _, d := range directions {
			if _, ok := as.Get(string(d)); ok {
				return d
			}
		}
	}
	return SendRecv
}

// SetDirection replaces the stream's direction.
func (m *Media) SetDirection(d Direction) {
	for _, old := range directions {
		m.Attributes.Remove(string(old))
	}
	m.Attributes.Add(string(d), "")
}

// RTCPAddr returns where the stream receives RTCP: as a=rtcp says (RFC 3605),
// or else one port above RTP.
func (s *Session) RTCPAddr(m *Media) (netip.AddrPort, bool) {
	rtp, ok := s.RTPAddr(m)
	if !ok {
		return netip.AddrPort{}, false
	}
	value, _ := m.Attributes.Get("rtcp")
	text, rest, _ := strings.Cut(value, " ")
	port, err := strconv.ParseUint(text, 10, 16)
	if err != nil || port == 0 {
		if rtp.Port() == math.MaxUint16 {
			return netip.AddrPort{}, false
		}
		return netip.AddrPortFrom(rtp.Addr(), rtp.Port()+1), true
	}
	addr, ok := connection(strings.Fields(rest)).Addr()
	if !ok {
		addr = rtp.Addr()
	}
	return netip.AddrPortFrom(addr, uint16(port)), true
}

// Bandwidth returns the value of the b= line of a kind, such as "AS".
func (ls Lines) Bandwidth(kind string) (int, bool) {
	for _, l := range ls {
		if name, value, _ := strings.Cut(l.Value, ":"); l.Type == 'b' && strings.EqualFold(name, kind) {
			n, err := strconv.Atoi(strings.TrimSpace(value))
			return n, err == nil
		}
	}
	return 0, false
}
