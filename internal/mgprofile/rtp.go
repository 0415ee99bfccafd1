package mgprofile

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"example.org/ringback/h248"
	"example.org/ringback/internal/iuup"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/sdp"
)

const (
	pcmaType         = 8
	firstDynamicType = 96
	// ClearmodeType is the payload type sent on circuits and bearers. Neither
	// ISUP nor RANAP negotiates one, so any dynamic type is taken from them.
	ClearmodeType = 97
)

// Format is a payload format under its number.
type Format struct {
	Type uint8
	payload.Format
}

// ownNames holds the encoding names of the formats that package payload does not know.
var ownNames = map[media.Codec]string{
	Clearmode: "CLEARMODE", IuUP: "VND.3GPP.IUFP", TelephoneEvent: "telephone-event", media.H264: "H264",
}

// ClockRate returns the ticks a second of the format's timestamps.
func (f Format) ClockRate() int {
	if f.Codec == IuUP {
		return iuup.ClockRate
	}
	return payload.ClockRate(f.Codec)
}

func (f Format) sdp() sdp.Format {
	name := cmp.Or(ownNames[f.Codec], payload.EncodingName(f.Codec))
	described := sdp.Format{PayloadType: f.Type, Name: name, ClockRate: f.ClockRate(), Params: f.Fmtp()}
	if f.Codec == media.H264 {
		described.Params = h264Fmtp(f.Format)
	}
	return described
}

func parseFormat(f sdp.Format) (payload.Format, error) {
	if f.Is(ownNames[media.H264]) {
		return parseH264(f.Params)
	}
	for codec, name := range ownNames {
		if f.Is(name) {
			return payload.Format{Codec: codec}, nil
		}
	}
	codec, _ := payload.CodecOf(f.Name)
	if codec.IsWideband() {
		return payload.Format{}, fmt.Errorf("%w: codec %q", payload.ErrUnsupported, codec)
	}
	return payload.ParseFormat(codec, f.Params)
}

// formatsOf returns those of a stream's formats that the gateway serves.
func formatsOf(m *sdp.Media) (formats []Format) {
	offered := m.RTPFormats()
	if chosen, ok := m.ChosenFormat(); ok {
		chosen.PayloadType = firstDynamicType
		if static, ok := sdp.Static(chosen.Name); ok {
			chosen.PayloadType = static.PayloadType
		}
		offered = append(offered, chosen)
	} else if m.Type == "audio" && slices.Equal(m.Formats, []string{sdp.Choose}) {
		pcma, _ := sdp.Static("PCMA")
		offered = append(offered, pcma)
	}
	for _, f := range offered {
		parsed, err := parseFormat(f)
		format := Format{f.PayloadType, parsed}
		if err == nil && parsed.Codec != "" && f.Channels <= 1 &&
			f.ClockRate == format.ClockRate() && mediaType(parsed.Codec) == m.Type {
			formats = append(formats, format)
		}
	}
	// Telephone events go last, and are of no use alone.
	i := slices.IndexFunc(formats, Format.IsEvents)
	if i < 0 {
		return formats
	}
	events := formats[i]
	if formats = slices.DeleteFunc(formats, Format.IsEvents); len(formats) == 0 {
		return nil
	}
	return append(formats, events)
}

// IsEvents reports whether the format is TelephoneEvent.
func (f Format) IsEvents() bool { return f.Codec == TelephoneEvent }

func mediaType(codec media.Codec) string {
	if codec.IsVideo() {
		return "video"
	}
	return "audio"
}

// RTP is the Local or Remote descriptor of an RTP stream.
type RTP struct {
	// Addr has no address, or port 0, where the gateway is to choose. In Remote,
	// either means that there is nowhere to send.
	Addr netip.AddrPort
	RTCP netip.AddrPort // only read
	// Formats is empty for a stream that is cleared or declined.
	Formats []Format
	FIR     bool // only read: the peer takes full intra requests and no PLI
}

// String returns the descriptor's text.
func (r RTP) String() string {
	if len(r.Formats) == 0 {
		return ""
	}
	s := sdp.Session{Connection: sdp.Connection{Network: "IN", AddressType: "IP4", Address: sdp.Choose}}
	if r.Addr.Addr().IsValid() {
		s.Connection = sdp.At(r.Addr.Addr())
	}
	m := sdp.NewMedia(mediaType(r.Formats[0].Codec), sdp.ChoosePort)
	if r.Addr.Port() != 0 {
		m.Port = int(r.Addr.Port())
	}
	for _, f := range r.Formats {
		m.AddFormat(f.sdp())
	}
	s.Media = []*sdp.Media{m}
	return s.String()
}

// ReadRTP returns the first of a descriptor's alternatives that the gateway can serve.
func ReadRTP(text string) (RTP, *h248.Error) {
	alternatives, err := sdp.ParseAll(text)
	if err != nil {
		return RTP{}, h248.Errorf(h248.CodeInvalidSDP, "%v", err)
	}
	wanted := false
	for _, s := range alternatives {
		for _, m := range s.Media {
			if m.Port == 0 {
				continue
			}
			wanted = true
			if formats := formatsOf(m); len(formats) > 0 && (m.Proto == "RTP/AVP" || m.Proto == "RTP/AVPF") {
				return readAddresses(s, m, formats)
			}
		}
	}
	if wanted {
		return RTP{}, h248.Errorf(h248.CodeUnsupportedMedia, "no RTP format is supported")
	}
	return RTP{}, nil
}

func readAddresses(s *sdp.Session, m *sdp.Media, formats []Format) (RTP, *h248.Error) {
	c := s.ConnectionOf(m)
	addr, ok := c.Addr()
	if !ok && c.Address != "" && c.Address != sdp.Choose {
		return RTP{}, h248.Errorf(h248.CodeUnsupportedValue, "the connection address must be an IP address")
	}
	r := RTP{Addr: netip.AddrPortFrom(addr, uint16(max(m.Port, 0))), Formats: formats}
	r.RTCP, _ = s.RTCPAddr(m)
	r.FIR = takesFeedback(m, " ccm fir") && !takesFeedback(m, " nack pli")
	return r, nil
}

func takesFeedback(m *sdp.Media, kind string) bool {
	return slices.ContainsFunc(m.Attributes.All("rtcp-fb"), func(value string) bool {
		return strings.HasSuffix(value, kind)
	})
}

// CircuitFormats returns how a circuit carries media.PCMA or Clearmode.
func CircuitFormats(codec media.Codec) []Format {
	if codec == Clearmode {
		return []Format{{ClearmodeType, payload.Format{Codec: codec}}}
	}
	return []Format{{pcmaType, payload.Format{Codec: codec}}}
}

// AddRTP makes an RTP termination that takes the formats: those of sound on
// one stream, and those of video, if any, on another. Offer reads the reply.
func AddRTP(mode h248.Mode, formats ...payload.Format) h248.Command {
	var local [Video + 1]RTP
	for i, f := range formats {
		number := uint8(firstDynamicType + i)
		if static, ok := sdp.Static(payload.EncodingName(f.Codec)); ok {
			number = static.PayloadType
		}
		side := &local[StreamOf(f.Codec)]
		side.Formats = append(side.Formats, Format{number, f})
	}
	m := streams()
	for id, side := range local {
		if len(side.Formats) == 0 {
			continue
		}
		c := &h248.LocalControl{Mode: mode}
		if len(side.Formats) > 1 {
			c.ReserveValue = new(true)
		}
		if c.Mode == "" && c.ReserveValue == nil {
			c = nil
		}
		m.Streams = append(m.Streams, h248.Stream{ID: uint16(id), Control: c, Local: new(side.String())})
	}
	return h248.Command{Verb: h248.Add, Termination: h248.Choose, Media: m}
}

// ConnectRTP gives a termination the far end that a SIP peer describes. A stream
// that the peer declined or left out stays without one.
func ConnectRTP(id string, peer *sdp.Session) h248.Command {
	m := streams()
	for i, kind := range []string{"audio", "video"} {
		if line := peer.First(kind); line != nil {
			remote := sdp.Session{Connection: peer.Connection, Media: []*sdp.Media{line}}
			m.Streams = append(m.Streams, h248.Stream{ID: Audio + uint16(i), Remote: new(remote.String())})
		}
	}
	if len(m.Streams) == 0 {
		m = nil
	}
	return h248.Command{Verb: h248.Modify, Termination: id, Media: m}
}

// Offer joins the Local descriptors in the reply to an Add into one
// description for a SIP peer.
func Offer(reply h248.Command) (*sdp.Session, error) {
	var offer *sdp.Session
	if reply.Media == nil {
		reply.Media = streams()
	}
	for _, stream := range reply.Media.Streams {
		if stream.Local == nil {
			continue
		}
		all, err := sdp.ParseAll(*stream.Local)
		if err != nil {
			return nil, fmt.Errorf("the gateway's Local descriptor: %w", err)
		}
		if len(all) == 0 || len(all[0].Media) == 0 {
			continue
		}
		line := all[0].Media[0]
		addr, ok := all[0].RTPAddr(line)
		if !ok {
			return nil, errors.New("the gateway's Local descriptor has no address")
		}
		if offer == nil {
			offer = sdp.New(addr.Addr())
		}
		if c := sdp.At(addr.Addr()); c != offer.Connection {
			line.Connection = c
		}
		offer.Media = append(offer.Media, line)
	}
	if offer == nil {
		return nil, errors.New("the gateway's reply has no Local descriptor")
	}
	return offer, nil
}

// LocalAddr returns the address of the first stream in the reply to an Add.
func LocalAddr(reply h248.Command) (netip.AddrPort, error) {
	offer, err := Offer(reply)
	if err != nil {
		return netip.AddrPort{}, err
	}
	addr, _ := offer.RTPAddr(offer.Media[0])
	return addr, nil
}
