package payload

import (
	"encoding/binary"
	"slices"
	"strings"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/sdp"
)

// EventName is the encoding name of key presses.
const EventName = "telephone-event"

// A telephone event (RFC 4733 2.3) is a code, an end flag with a volume, and a duration.
const (
	eventKeys   = "0123456789*#ABCD" // by code
	eventSize   = 4
	eventEnd    = 0x80
	eventVolume = 10 // -dBm0
	pressFrames = 4
	endRepeats  = 3 // RFC 4733 2.5.1.4
)

// WithEvents adds telephone events to an offer of sound, once for each clock rate.
// They avoid the payload types of others too.
func WithEvents(formats []sdp.Format, others ...sdp.Format) []sdp.Format {
	all := slices.Clone(formats)
	for _, f := range formats {
		if !slices.ContainsFunc(all, func(e sdp.Format) bool { return e.Is(EventName) && e.ClockRate == f.ClockRate }) {
			all = append(all, sdp.Format{PayloadType: max(freeType(all), freeType(others)), Name: EventName, ClockRate: f.ClockRate, Params: "0-15"})
		}
	}
	return all
}

// EventsOf returns a stream's telephone events, as an answer describes them. It
// prefers those at the clock rate of the sound; some phones have only 8000.
func EventsOf(m *sdp.Media, clockRate int) (events sdp.Format, ok bool) {
	for _, f := range m.RTPFormats() {
		if f.Is(EventName) && f.ClockRate > 0 && (!ok || f.ClockRate == clockRate && events.ClockRate != clockRate) {
			events, ok = f, true
			events.Params = "0-15"
		}
	}
	return events, ok
}

// KeyPress returns the payloads of one short press, or nil for what is no key.
// They go 20 ms apart under one timestamp, the first with the marker.
func KeyPress(key byte, clockRate int) (payloads [][]byte) {
	code := strings.IndexByte(eventKeys, key)
	if code < 0 {
		return nil
	}
	frame := clockRate * int(media.AudioFrame.Milliseconds()) / 1000
	for i := 1; i < pressFrames+endRepeats; i++ {
		flags := byte(eventVolume)
		if i >= pressFrames {
			flags |= eventEnd
		}
		payloads = append(payloads, binary.BigEndian.AppendUint16([]byte{byte(code), flags}, uint16(frame*min(i, pressFrames))))
	}
	return payloads
}

// KeyReader finds key presses in the telephone events of one stream.
type KeyReader struct {
	started, ended bool
	ssrc           uint32
	timestamp      uint32
	sequence       uint16
	code           byte
}

// Read returns a key at the first packet of its press that arrives.
func (r *KeyReader) Read(p Packet) (key byte, pressed bool) {
	if len(p.Payload) < eventSize || int(p.Payload[0]) >= len(eventKeys) {
		return 0, false
	}
	code, end := p.Payload[0], p.Payload[1]&eventEnd != 0
	if r.started && p.SSRC == r.ssrc {
		step := int32(p.Timestamp - r.timestamp)
		switch {
		case step == 0:
			r.ended = r.ended || end
			return 0, false
		case step < 0 && int16(p.Sequence-r.sequence) < 0: // of an earlier press
			return 0, false
		case step == 0xFFFF && code == r.code && !r.ended: // the next segment of a long press (RFC 4733 2.5.1.3)
			r.timestamp, r.ended = p.Timestamp, end
			return 0, false
		}
	}
	*r = KeyReader{true, end, p.SSRC, p.Timestamp, p.Sequence, code}
	return eventKeys[code], true
}
