package sdp

import (
	"slices"
	"strconv"
	"strings"
)

const (
	// lineOrder is the order of RFC 8866 5. An r= line stays behind its t=.
	lineOrder = "iuepcbtzk"
	// sessionOnly are the lines that belong to the session wherever they stand.
	sessionOnly = "ueptrz"
)

func rank(lineType byte) int {
	if lineType == 'r' {
		lineType = 't'
	}
	if i := strings.IndexByte(lineOrder, lineType); i >= 0 {
		return i
	}
	return len(lineOrder)
}

// insert puts a line in its place.
func (ls *Lines) insert(l Line) {
	i := len(*ls)
	for i > 0 && rank((*ls)[i-1].Type) > rank(l.Type) {
		i--
	}
	*ls = slices.Insert(*ls, i, l)
}

// SetBandwidth replaces the b= line of a kind, such as "AS".
func (ls *Lines) SetBandwidth(kind string, value int) {
	*ls = slices.DeleteFunc(*ls, func(l Line) bool { return l.Type == 'b' && strings.HasPrefix(l.Value, kind+":") })
	ls.insert(Line{'b', kind + ":" + strconv.Itoa(value)})
}

// String returns the description as text.
func (s *Session) String() string { return string(s.Marshal()) }

// Marshal returns the description in the standard's order, with CRLF.
func (s *Session) Marshal() []byte { return s.Append(make([]byte, 0, 512)) }

// Append appends what Marshal returns. Alternatives are appended one after another.
func (s *Session) Append(b []byte) []byte {
	b = appendLine(b, 'v', "0")
	if o := s.Origin; o != (Origin{}) {
		b = appendLine(b, 'o', o.User, o.ID, o.Version, o.Network, o.AddressType, o.Address)
	}
	if s.Name != "" {
		b = appendLine(b, 's', s.Name)
	}
	b = appendSection(b, s.Connection, s.Lines, s.Attributes)
	for _, m := range s.Media {
		b = appendLine(b, 'm', append([]string{m.Type, m.portText(), m.Proto}, m.Formats...)...)
		b = appendSection(b, m.Connection, m.Lines, m.Attributes)
	}
	return b
}

func (m *Media) portText() string {
	text := strconv.Itoa(m.Port)
	switch m.Port {
	case ChoosePort:
		text = Choose
	case NoPort:
		text = "-"
	}
	if m.PortCount > 0 {
		text += "/" + strconv.Itoa(m.PortCount)
	}
	return text
}

func appendSection(b []byte, c Connection, lines Lines, attributes Attributes) []byte {
	for len(lines) > 0 && rank(lines[0].Type) < rank('c') {
		b, lines = appendLine(b, lines[0].Type, lines[0].Value), lines[1:]
	}
	if c != (Connection{}) {
		b = appendLine(b, 'c', c.Network, c.AddressType, c.Address)
	}
	for _, l := range lines {
		b = appendLine(b, l.Type, l.Value)
	}
	for _, a := range attributes {
		b = append(append(b, "a="...), a.Name...)
		if a.Value != "" {
			b = append(append(b, ':'), a.Value...)
		}
		b = append(b, "\r\n"...)
	}
	return b
}

func appendLine(b []byte, lineType byte, fields ...string) []byte {
	b = append(b, lineType, '=')
	for i, f := range fields {
		if i > 0 {
			b = append(b, ' ')
		}
		b = append(b, f...)
	}
	return append(b, "\r\n"...)
}
