// Package h245 implements ITU-T H.245, the control protocol of a 3G-324M call.
//
// Parse decodes any message. Session runs the signalling entities of one end
// and agrees on codecs, channels and multiplex tables with the other.
package h245

import (
	"errors"
	"fmt"

	"example.org/ringback/internal/per"
)

// maxMessageSize bounds a message, or a unit of several.
const maxMessageSize = 1 << 16

// Message is a decoded MultimediaSystemControlMessage.
type Message struct {
	root *per.Value
}

// Parse decodes exactly one message in aligned PER. Extensions that it does
// not know are kept as raw octets.
func Parse(pdu []byte) (Message, error) {
	root, err := decodeAll(messageT, pdu)
	return Message{root}, err
}

// Split cuts a unit of the SRP layer, which may hold several messages, into
// one slice of it for each. If a part does not decode, Split returns an error,
// and the whole rest of the unit as the last slice.
func Split(unit []byte) ([][]byte, error) {
	var pdus [][]byte
	for len(unit) > 0 {
		_, n, err := decode(messageT, unit)
		if err != nil {
			return append(pdus, unit), err
		}
		pdus, unit = append(pdus, unit[:n:n]), unit[n:]
	}
	return pdus, nil
}

func decode(t *per.Type, data []byte) (*per.Value, int, error) {
	if len(data) > maxMessageSize {
		return nil, 0, fmt.Errorf("h245: %d octets: %w", len(data), per.ErrLimit)
	}
	v, n, err := t.Decode(data)
	if err != nil {
		return nil, 0, fmt.Errorf("h245: %w", err)
	}
	return v, n, nil
}

func decodeAll(t *per.Type, data []byte) (*per.Value, error) {
	v, n, err := decode(t, data)
	if err == nil && n < len(data) {
		return nil, fmt.Errorf("h245: %d octets left over", len(data)-n)
	}
	return v, err
}

func encode(t *per.Type, v *per.Value) ([]byte, error) {
	data, err := t.Encode(v)
	if err != nil {
		return nil, fmt.Errorf("h245: %w", err)
	}
	return data, nil
}

// Marshal encodes the message again, raw extensions included.
func (m Message) Marshal() ([]byte, error) {
	if m.root == nil {
		return nil, errors.New("h245: empty message")
	}
	return encode(messageT, m.root)
}

// MarshalJSON shows the whole message under the standard's own names, as in
// {"request":{"roundTripDelayRequest":{"sequenceNumber":1}}}.
func (m Message) MarshalJSON() ([]byte, error) { return m.root.MarshalJSON() }

// class is "request", "response", "command" or "indication".
func (m Message) class() string { return m.root.Chosen().Name() }

func (m Message) body() *per.Value { return m.root.Chosen().Chosen() }

// Name returns the standard's name for the message, such as "openLogicalChannel".
func (m Message) Name() string {
	if m.body() == nil {
		return m.class()
	}
	return m.body().Name()
}

// String returns the name with the detail that matters most, such as
// "openLogicalChannel 2 h263".
func (m Message) String() string {
	text, body := m.Name(), m.body()
	if number := body.Get("forwardLogicalChannelNumber"); number != nil {
		text += fmt.Sprint(" ", number.Int())
	}
	if channel, ok := m.Channel(); ok && channel.Codec != "" {
		text += " " + string(channel.Codec)
	}
	for _, codec := range tableCodecs(body) {
		text += " " + string(codec)
	}
	for _, member := range []string{"decision", "cause", "type"} {
		if detail := body.Get(member).Chosen(); detail != nil {
			text += " " + detail.Name()
		}
	}
	return text
}

// Channel returns the forward channel of an openLogicalChannel on H.223.
func (m Message) Channel() (Channel, bool) {
	return readChannel(m.root.Get("request.openLogicalChannel"))
}

// ClosedChannel returns the channel number of a closeLogicalChannel.
func (m Message) ClosedChannel() (uint16, bool) {
	number := m.root.Get("request.closeLogicalChannel.forwardLogicalChannelNumber")
	return uint16(number.Int()), number != nil
}

// MuxEntries returns the entries of a multiplexEntrySend.
func (m Message) MuxEntries() ([]MuxEntry, bool) {
	descriptors := m.root.Get("request.multiplexEntrySend.multiplexEntryDescriptors")
	return readMuxEntries(descriptors), descriptors != nil
}
