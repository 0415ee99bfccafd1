package sdp

import (
	"strconv"
	"strings"
)

// Format is one RTP payload format of a stream, with its rtpmap and fmtp.
type Format struct {
	PayloadType uint8
	Name        string // encoding name, in the peer's letter case
	ClockRate   int
	Channels    int    // 0 if not written, which means one
	Params      string // the fmtp value after the payload type
}

const maxPayloadType = 127

// static holds the payload types that need no rtpmap (RFC 3551 6).
var static = map[uint8]Format{
	0:  {Name: "PCMU", ClockRate: 8000},
	3:  {Name: "GSM", ClockRate: 8000},
	4:  {Name: "G723", ClockRate: 8000},
	8:  {Name: "PCMA", ClockRate: 8000},
	9:  {Name: "G722", ClockRate: 8000},
	13: {Name: "CN", ClockRate: 8000},
	18: {Name: "G729", ClockRate: 8000},
	26: {Name: "JPEG", ClockRate: 90000},
	31: {Name: "H261", ClockRate: 90000},
	34: {Name: "H263", ClockRate: 90000},
}

// Static returns the format of an encoding that has a fixed payload type.
func Static(name string) (Format, bool) {
	for payloadType, f := range static {
		if f.Is(name) {
			f.PayloadType = payloadType
			return f, true
		}
	}
	return Format{}, false
}

// Is reports whether the format has that encoding name, in any case.
func (f Format) Is(name string) bool { return strings.EqualFold(f.Name, name) }

// Param returns one name=value parameter of the fmtp line.
func (f Format) Param(name string) (string, bool) {
	for param := range strings.SplitSeq(f.Params, ";") {
		if key, value, _ := strings.Cut(param, "="); strings.EqualFold(strings.TrimSpace(key), name) {
			return strings.TrimSpace(value), true
		}
	}
	return "", false
}

// RTPFormats returns the stream's formats in order of preference. It leaves
// out those that it cannot name: wildcards, and dynamic types with no rtpmap.
func (m *Media) RTPFormats() []Format {
	var formats []Format
	for _, text := range m.Formats {
		n, err := strconv.ParseUint(text, 10, 8)
		if err != nil || n > maxPayloadType {
			continue
		}
		if f, ok := m.format(text, static[uint8(n)]); ok {
			f.PayloadType = uint8(n)
			formats = append(formats, f)
		}
	}
	return formats
}

// ChosenFormat returns what "a=rtpmap:$ ..." asks for, when H.248 leaves the
// payload type to the gateway.
func (m *Media) ChosenFormat() (Format, bool) { return m.format(Choose, Format{}) }

func (m *Media) format(payloadType string, f Format) (Format, bool) {
	if rtpmap, ok := m.formatAttribute("rtpmap", payloadType); ok {
		name, rest, _ := strings.Cut(rtpmap, "/")
		rate, channels, _ := strings.Cut(rest, "/")
		f.Name = name
		f.ClockRate, _ = strconv.Atoi(rate)
		f.Channels, _ = strconv.Atoi(channels)
	}
	f.Params, _ = m.formatAttribute("fmtp", payloadType)
	return f, f.Name != ""
}

func (m *Media) formatAttribute(name, payloadType string) (string, bool) {
	for _, a := range m.Attributes {
		if rest, ok := strings.CutPrefix(a.Value, payloadType); ok && strings.EqualFold(a.Name, name) {
			if value := strings.TrimLeft(rest, " \t"); len(value) < len(rest) {
				return value, true
			}
		}
	}
	return "", false
}

// AddFormat appends a payload type with its rtpmap and fmtp lines.
func (m *Media) AddFormat(f Format) {
	payloadType := strconv.Itoa(int(f.PayloadType))
	m.Formats = append(m.Formats, payloadType)
	rtpmap := payloadType + " " + f.Name + "/" + strconv.Itoa(f.ClockRate)
	if f.Channels > 0 {
		rtpmap += "/" + strconv.Itoa(f.Channels)
	}
	m.Attributes.Add("rtpmap", rtpmap)
	if f.Params != "" {
		m.Attributes.Add("fmtp", payloadType+" "+f.Params)
	}
}
