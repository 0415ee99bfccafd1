package payload

import (
	"cmp"
	"slices"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/sdp"
)

const (
	firstDynamicType = 96
	opusChannels     = 2 // in the rtpmap, whatever is sent (RFC 7587 7)
)

// Binding is a format under a payload type.
type Binding struct {
	Format
	Type uint8
	Name string // the encoding name as the peer wrote it; may be empty
	Kbps int    // the most that the peer takes, by b=AS; zero if it does not say
}

// Bindings returns those formats of a stream that can be packed, in its order.
func Bindings(m *sdp.Media) (bindings []Binding) {
	kbps, _ := m.Lines.Bandwidth("AS")
	for _, f := range m.RTPFormats() {
		codec, known := CodecOf(f.Name)
		if !known || f.ClockRate != ClockRate(codec) || f.Channels > 1 && codec != media.Opus || codec.IsVideo() != (m.Type == "video") {
			continue
		}
		if format, err := ParseFormat(codec, f.Params); err == nil {
			bindings = append(bindings, Binding{format, f.PayloadType, f.Name, kbps})
		}
	}
	return bindings
}

// Pick returns a stream's first format that is one of the codecs, and whose
// mode set allows the mode in which clips are kept.
func Pick(m *sdp.Media, codecs ...media.Codec) (Binding, bool) {
	for _, b := range Bindings(m) {
		if slices.Contains(codecs, b.Codec) && b.AllowsMode(b.amr().kept) {
			return b, true
		}
	}
	return Binding{}, false
}

// SDP returns the rtpmap and fmtp of the binding.
func (b Binding) SDP() sdp.Format {
	f := sdp.Format{PayloadType: b.Type, Name: cmp.Or(b.Name, EncodingName(b.Codec)), ClockRate: ClockRate(b.Codec), Params: b.Fmtp()}
	if b.Codec == media.Opus {
		f.Channels = opusChannels
	}
	return f
}

// Track returns the rendition of a clip that the peer can take, or nil. Of
// H.264 it is the highest within the peer's level; bandwidth only chooses among
// those, as a tone that is a little too dear is better than none.
func (b Binding) Track(clip *media.Clip) (best *media.Track) {
	for _, t := range clip.Tracks {
		switch {
		case t.Codec != b.Codec || len(t.Frames) == 0:
		case b.isAMR() && !b.AllowsMode(b.amr().kept):
		case b.Codec != media.H264:
			return t
		case levelOf(t.Config) > b.level():
		case best == nil || levelOf(t.Config) > levelOf(best.Config) && (b.Kbps == 0 || Kbps(t, clip) <= b.Kbps):
			best = t
		}
	}
	return best
}

// Kbps returns the mean rate of a rendition with its IP, UDP and RTP headers, rounded up.
func Kbps(t *media.Track, clip *media.Clip) int {
	const headers = 60 // on IPv6
	octets := 0
	for _, f := range t.Frames {
		octets += len(f.Data) + headers*(1+len(f.Data)/MaxSize)
	}
	return 8*octets/int(max(clip.Duration.Milliseconds(), 1)) + 1
}

// Sending returns the binding as the sender of a track describes it.
func (b Binding) Sending(t *media.Track) Binding {
	b.Config = t.Config
	if b.Codec == media.H264 {
		b.Level = min(b.level(), defaultLevel)
	}
	return b
}

// Offer gives each format a payload type.
func Offer(formats ...Format) (offered []sdp.Format) {
	for _, f := range formats {
		b := Binding{Format: f, Type: freeType(offered)}
		if static, ok := sdp.Static(EncodingName(f.Codec)); ok {
			b.Type = static.PayloadType
		}
		offered = append(offered, b.SDP())
	}
	return offered
}

func freeType(taken []sdp.Format) uint8 {
	next := uint8(firstDynamicType)
	for _, f := range taken {
		next = max(next, f.PayloadType+1)
	}
	return next
}
