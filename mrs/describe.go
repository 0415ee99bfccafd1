package mrs

import (
	"slices"
	"strconv"
	"strings"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/sdp"
)

// feedback is the RTCP feedback that a video stream honours (RFC 4585, 5104).
var feedback = []string{"nack pli", "ccm fir"}

// The order of an offer. One by number is mostly bound for a circuit.
var (
	widebandFirst = []media.Codec{media.AMRWB, media.Opus, media.G722, media.AMR, media.PCMA, media.PCMU, media.H264, media.H263, media.MPEG4}
	circuitFirst  = []media.Codec{media.AMR, media.PCMA, media.PCMU, media.AMRWB, media.G722, media.Opus, media.H263, media.MPEG4, media.H264}
)

// answer returns the m= lines that answer an offer, one for each of its own.
func (p plan) answer(offer *sdp.Session, ports [kinds]int, svc service) []*sdp.Media {
	lines := make([]*sdp.Media, len(offer.Media))
	for i, offered := range offer.Media {
		lines[i] = offered.Declined()
		for k, s := range p.streams {
			if s != nil && s.line == offered {
				lines[i] = s.answer(kind(k), ports[k], p.clip, svc)
			}
		}
	}
	return lines
}

func (s *stream) answer(k kind, port int, clip *media.Clip, svc service) *sdp.Media {
	track := s.trackOf(clip)
	formats := []sdp.Format{s.Sending(track).SDP()}
	events, takesKeys := payload.EventsOf(s.line, payload.ClockRate(s.Codec))
	if takesKeys = takesKeys && svc == interactive && k == audio; takesKeys {
		formats = append(formats, events)
	}
	line := newLine(k, port, formats...)
	line.Proto = s.line.Proto
	line.SetDirection(sdp.DirectionOf(s.flowing, (takesKeys || svc == recording) && s.speaks))
	if s.Kbps > 0 && clip != anyTone { // an IMS core sizes the bearer by it
		line.Lines.SetBandwidth("AS", max(s.Kbps, payload.Kbps(track, clip)))
	}
	if mid, ok := s.line.Attributes.Get("mid"); ok {
		line.Attributes.Add("mid", mid)
	}
	payloadType := strconv.Itoa(int(s.Type))
	for _, value := range s.line.Attributes.All("rtcp-fb") {
		if target, what, _ := strings.Cut(value, " "); k == video && slices.Contains(feedback, what) && (target == "*" || target == payloadType) {
			line.Attributes.Add("rtcp-fb", value)
		}
	}
	return line
}

// offer returns the m= lines that offer every rendition of a candidate, in each packing.
func (c candidate) offer(ports [kinds]int, svc service) []*sdp.Media {
	codecs := widebandFirst
	if svc == byNumber {
		codecs = circuitFirst
	}
	var packings []payload.Format
	for _, codec := range codecs {
		track := c.clip.Track(codec)
		if track == nil || codec.IsVideo() && !c.pictures {
			continue
		}
		packings = append(packings, payload.Format{Codec: codec, Config: track.Config})
		switch codec {
		case media.AMR, media.AMRWB:
			packings = append(packings, payload.Format{Codec: codec, OctetAlign: true})
		case media.H264:
			packings = append(packings, payload.Format{Codec: codec, SingleNAL: true})
		}
	}
	var formats [kinds][]sdp.Format
	for i, format := range payload.Offer(packings...) {
		k := audio
		if packings[i].Codec.IsVideo() {
			k = video
		}
		formats[k] = append(formats[k], format)
	}
	if svc == interactive {
		formats[audio] = payload.WithEvents(formats[audio], formats[video]...)
	}
	lines := []*sdp.Media{newLine(audio, ports[audio], formats[audio]...)}
	lines[0].SetDirection(sdp.DirectionOf(true, svc.listens()))
	if c.pictures {
		line := newLine(video, ports[video], formats[video]...)
		for _, what := range feedback {
			line.Attributes.Add("rtcp-fb", "* "+what)
		}
		lines = append(lines, line)
	}
	return lines
}

func newLine(k kind, port int, formats ...sdp.Format) *sdp.Media {
	line := sdp.NewMedia(mediaTypes[k], port, formats...)
	if k == audio {
		line.Attributes.Add("ptime", strconv.FormatInt(media.AudioFrame.Milliseconds(), 10))
	}
	line.SetDirection(sdp.SendOnly)
	return line
}

// keyTypes returns the payload types under which a description of ours takes keys.
func keyTypes(local *sdp.Session) (types []uint8) {
	if line := local.First(mediaTypes[audio]); line != nil {
		for _, f := range line.RTPFormats() {
			if f.Is(payload.EventName) {
				types = append(types, f.PayloadType)
			}
		}
	}
	return types
}
