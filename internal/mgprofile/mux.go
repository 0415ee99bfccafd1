package mgprofile

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.org/ringback/h245"
	"example.org/ringback/h248"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/sdp"
)

// MuxType is the one multiplex that the gateway ends.
const MuxType = "H223"

// MuxEvents lists the events of a multiplex termination.
func MuxEvents() []string { return []string{EventH245, EventLevel, EventKeyFrame, EventSRPFailed} }

// AddMux starts H.223 on a bearer of the context, whatever that bearer's mode,
// and asks for all its events. The mode is that of its sound and video.
func AddMux(bearer string, mode h248.Mode) h248.Command {
	c := SetMode(h248.Choose, mode, Audio, Video)
	c.Verb, c.Mux, c.Events = h248.Add, &h248.Mux{Type: MuxType, Bearers: []string{bearer}}, &h248.Events{RequestID: 1}
	for _, name := range MuxEvents() {
		c.Events.List = append(c.Events.List, h248.Event{Name: name})
	}
	return c
}

// MuxChange gathers what an H.245 session asks of a multiplex termination into
// one Modify. The gateway applies the rest before it sends the PDUs. The zero
// value is empty. Wait for each Modify's reply before sending the next, and
// gather meanwhile: only that keeps PDUs in order when a datagram is lost.
type MuxChange struct {
	streams           []h248.Stream
	tableIn, tableOut []h245.MuxEntry
	nsrp              string
	fastUpdate        bool
	pdus              [][]byte
	err               error
}

// Apply takes from a session's outputs those that concern the gateway, and
// passes over the rest. The gateway passes a fast update on to whichever
// termination the terminal's video comes from.
func (c *MuxChange) Apply(outputs ...h245.Output) {
	for _, output := range outputs {
		switch o := output.(type) {
		case h245.Send:
			c.pdus = append(c.pdus, slices.Clone(o.PDU))
		case h245.PeerCapabilities:
			if c.nsrp = "off"; o.NSRP {
				c.nsrp = "on"
			}
		case h245.FastUpdate:
			c.fastUpdate = true
		case h245.ChannelOpened:
			c.setChannel(o.Direction, o.Channel.Codec, c.describe(o.Channel))
		case h245.ChannelClosed:
			c.setChannel(o.Direction, o.Channel.Codec, "")
		case h245.TableChanged:
			if o.Direction == h245.Incoming {
				c.tableIn = merge(c.tableIn, o.Entries)
			} else {
				c.tableOut = merge(c.tableOut, o.Entries)
			}
		}
	}
}

// Empty reports whether there is nothing to send.
func (c *MuxChange) Empty() bool {
	return len(c.streams)+len(c.tableIn)+len(c.tableOut)+len(c.pdus) == 0 && c.nsrp == "" && !c.fastUpdate
}

// Take returns the Modify for a termination, and empties c.
func (c *MuxChange) Take(id string) (h248.Command, error) {
	defer func() { *c = MuxChange{} }()
	command := h248.Command{Verb: h248.Modify, Termination: id}
	properties := append(c.table(PropertyTableIn, c.tableIn), c.table(PropertyTableOut, c.tableOut)...)
	if c.nsrp != "" {
		properties = append(properties, h248.Parameter{Name: PropertyNSRP, Value: c.nsrp})
	}
	if len(properties) > 0 {
		command.Media = &h248.Media{State: &h248.TerminationState{Properties: properties}, Streams: c.streams}
	} else if len(c.streams) > 0 {
		command.Media = streams(c.streams...)
	}
	var signals []h248.Signal
	for _, pdu := range c.pdus {
		signals = append(signals, h248.Signal{Name: SignalH245, Parameters: h245Parameter(pdu)})
	}
	if c.fastUpdate {
		signals = append(signals, h248.Signal{Name: SignalFastUpdate})
	}
	if signals != nil {
		command.Signals = &h248.Signals{List: signals}
	}
	return command, c.err
}

func (c *MuxChange) setChannel(d h245.Direction, codec h245.Codec, description string) {
	id := StreamOf(media.Codec(codec))
	i := slices.IndexFunc(c.streams, func(s h248.Stream) bool { return s.ID == id })
	if i < 0 {
		i, c.streams = len(c.streams), append(c.streams, h248.Stream{ID: id})
	}
	if d == h245.Incoming {
		c.streams[i].Local = &description
	} else {
		c.streams[i].Remote = &description
	}
}

func (c *MuxChange) describe(ch h245.Channel) string {
	text, err := DescribeChannel(ch)
	if err != nil {
		c.err = fmt.Errorf("logical channel %d: %w", ch.Number, err)
	}
	return text
}

func (c *MuxChange) table(name string, entries []h245.MuxEntry) h248.Parameters {
	if len(entries) == 0 {
		return nil
	}
	data, err := h245.MarshalMuxTable(entries)
	if err != nil {
		c.err = fmt.Errorf("%s: %w", name, err)
	}
	return h248.Parameters{{Name: name, Value: fmt.Sprintf("%X", data)}}
}

func merge(table, entries []h245.MuxEntry) []h245.MuxEntry {
	for _, entry := range entries {
		table = append(slices.DeleteFunc(table, func(e h245.MuxEntry) bool { return e.Number == entry.Number }), entry)
	}
	return table
}

// ReadTable reads the value of PropertyTableIn or PropertyTableOut.
func ReadTable(value string) ([]h245.MuxEntry, *h248.Error) {
	var entries []h245.MuxEntry
	data, err := hex.DecodeString(value)
	if err == nil {
		entries, err = h245.ParseMuxTable(data)
	}
	if err != nil {
		return nil, h248.Errorf(h248.CodeUnsupportedValue, "multiplex table: %v", err)
	}
	return entries, nil
}

const attributeMaxSDU = "x-max-sdu"

// DescribeChannel writes a logical channel with its number in place of a port:
//
//	m=video 2 H223 96
//	a=rtpmap:96 H263-1998/90000
//	a=h248item:h324ext/h223lcparm=...
func DescribeChannel(ch h245.Channel) (string, error) {
	parameters, err := ch.H223.Marshal()
	if err != nil {
		return "", err
	}
	codec := media.Codec(ch.Codec)
	if payload.EncodingName(codec) == "" || codec.IsWideband() || codec == media.H264 {
		return "", fmt.Errorf("the gateway has no codec %q", ch.Codec)
	}
	format := Format{firstDynamicType, payload.Format{Codec: codec, Config: ch.Config}}
	m := sdp.NewMedia(mediaType(codec), int(ch.Number), format.sdp())
	m.Proto = MuxType
	m.Attributes.Add("h248item", fmt.Sprintf("%s=%X", itemChannel, parameters))
	if ch.MaxBitRate > 0 {
		m.Lines.SetBandwidth("TIAS", ch.MaxBitRate)
	}
	if ch.MaxSDU > 0 {
		m.Attributes.Add(attributeMaxSDU, strconv.Itoa(ch.MaxSDU))
	}
	return (&sdp.Session{Media: []*sdp.Media{m}}).String(), nil
}

// ReadChannel reads a multiplex termination's Local or Remote descriptor.
// An empty one gives channel number zero.
func ReadChannel(text string) (h245.Channel, *h248.Error) {
	all, err := sdp.ParseAll(text)
	if err != nil {
		return h245.Channel{}, h248.Errorf(h248.CodeInvalidSDP, "%v", err)
	}
	if len(all) == 0 || len(all[0].Media) == 0 {
		return h245.Channel{}, nil
	}
	m := all[0].Media[0]
	formats := formatsOf(m)
	if !strings.EqualFold(m.Proto, MuxType) || m.Port <= 0 || len(formats) == 0 ||
		!slices.Contains([]media.Codec{media.AMR, media.H263, media.MPEG4}, formats[0].Codec) {
		return h245.Channel{}, h248.Errorf(h248.CodeUnsupportedMedia, "not an H223 channel of AMR, H.263 or MPEG-4")
	}
	ch := h245.Channel{Number: uint16(m.Port), Codec: h245.Codec(formats[0].Codec), Config: formats[0].Config}
	ch.MaxBitRate, _ = m.Lines.Bandwidth("TIAS")
	if size, ok := m.Attributes.Get(attributeMaxSDU); ok {
		if ch.MaxSDU, err = strconv.Atoi(size); err != nil || ch.MaxSDU <= 0 {
			return h245.Channel{}, h248.Errorf(h248.CodeUnsupportedValue, "%s is no size", attributeMaxSDU)
		}
	}
	for _, item := range m.Attributes.All("h248item") {
		name, value, _ := strings.Cut(item, "=")
		if !strings.EqualFold(strings.TrimSpace(name), itemChannel) {
			continue
		}
		data, err := hex.DecodeString(strings.TrimSpace(value))
		if err == nil {
			ch.H223, err = h245.ParseH223Parameters(data)
		}
		if err != nil {
			return h245.Channel{}, h248.Errorf(h248.CodeUnsupportedValue, "%s: %v", itemChannel, err)
		}
		return ch, nil
	}
	return h245.Channel{}, h248.Errorf(h248.CodeUnsupportedValue, "the channel lacks %s", itemChannel)
}

func h245Parameter(pdu []byte) h248.Parameters {
	return h248.Parameters{{Name: parameterH245, Value: fmt.Sprintf("%X", pdu)}}
}

// ReadH245 returns the PDU in the parameters of SignalH245 or EventH245.
func ReadH245(parameters h248.Parameters) ([]byte, *h248.Error) {
	value, ok := parameters.Get(parameterH245)
	if !ok {
		return nil, h248.Errorf(h248.CodeMissingParameter, "%s is missing", parameterH245)
	}
	pdu, err := hex.DecodeString(value)
	if err != nil || len(pdu) == 0 {
		return nil, h248.Errorf(h248.CodeUnsupportedValue, "%s is not octets in hex", parameterH245)
	}
	return pdu, nil
}
