package mrs

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/sdp"
)

// kind indexes what a call holds for each of its two streams.
type kind int

const (
	audio kind = iota
	video
	kinds
)

var mediaTypes = [kinds]string{audio: "audio", video: "video"}

// feedback is the RTCP feedback that a video stream honours (RFC 4585, 5104).
var feedback = []string{"nack pli", "ccm fir"}

const firstDynamicType = 96

// stream is what offer and answer settled for one m= line.
type stream struct {
	line      *sdp.Media // the peer's
	format    sdp.Format // as the peer wrote it
	packing   payload.Format
	track     *media.Track
	rtp, rtcp netip.AddrPort
	flowing   bool // false while the peer holds it
}

// plan is what a call plays, and how. A stream may be nil.
type plan struct {
	candidate
	streams [kinds]*stream
}

// settle returns the first candidate that the peer's description can take.
// Pictures alone play only if the peer asks for no sound at all.
func settle(candidates []candidate, peer *sdp.Session, local netip.Addr) (plan, bool) {
	for _, c := range candidates {
		p := plan{candidate: c}
		p.streams[audio] = findStream(audio, c.clip, peer, local)
		if c.pictures {
			if p.streams[video] = findStream(video, c.clip, peer, local); p.streams[video] == nil {
				continue
			}
		}
		if p.streams[audio] != nil || c.pictures && peer.First(mediaTypes[audio]) == nil {
			return p, true
		}
	}
	return plan{}, false
}

// findStream takes the peer's first line of a kind, and its first format, that
// the clip can be sent in.
func findStream(k kind, clip *media.Clip, peer *sdp.Session, local netip.Addr) *stream {
	for _, line := range peer.Media {
		rtp, reachable := peer.RTPAddr(line)
		plain := strings.EqualFold(line.Proto, "RTP/AVP") || strings.EqualFold(line.Proto, "RTP/AVPF")
		if line.Type != mediaTypes[k] || !plain || !reachable || !unicast(rtp.Addr(), local) {
			continue
		}
		for _, format := range line.RTPFormats() {
			if track, packing, ok := rendition(clip, format); ok && track.Codec.IsVideo() == (k == video) {
				rtcp, _ := peer.RTCPAddr(line)
				if !unicast(rtcp.Addr(), local) || rtcp.Addr().IsUnspecified() {
					rtcp = netip.AddrPort{}
				}
				flowing := peer.Direction(line).Receives() && !rtp.Addr().IsUnspecified()
				return &stream{line, format, packing, track, rtp, rtcp, flowing}
			}
		}
	}
	return nil
}

// unicast reports whether remote is one host that local can send to.
func unicast(remote, local netip.Addr) bool {
	return remote.Is4() == local.Is4() && !remote.IsMulticast() && remote != netip.AddrFrom4([4]byte{255, 255, 255, 255})
}

// playable reports whether a rendition is one that can be packed into RTP.
func playable(track *media.Track) bool {
	codec, _ := payload.CodecOf(payload.EncodingName(track.Codec))
	return codec == track.Codec
}

func rendition(clip *media.Clip, f sdp.Format) (*media.Track, payload.Format, bool) {
	codec, known := payload.CodecOf(f.Name)
	track := clip.Track(codec)
	if !known || track == nil || len(track.Frames) == 0 || f.ClockRate != payload.ClockRate(codec) || f.Channels > 1 {
		return nil, payload.Format{}, false
	}
	packing, err := payload.ParseFormat(codec, f.Params)
	if err != nil || codec == media.AMR && !packing.AllowsMode(media.AMR122) {
		return nil, payload.Format{}, false
	}
	packing.Config = track.Config // the sender's, whatever the peer would send
	return track, packing, true
}

// answer returns the m= lines that answer an offer, one for each of its own.
func (p plan) answer(offer *sdp.Session, ports [kinds]int) []*sdp.Media {
	lines := make([]*sdp.Media, len(offer.Media))
	for i, offered := range offer.Media {
		lines[i] = offered.Declined()
		for k, s := range p.streams {
			if s != nil && s.line == offered {
				lines[i] = s.answer(kind(k), ports[k])
			}
		}
	}
	return lines
}

func (s *stream) answer(k kind, port int) *sdp.Media {
	format := s.format
	format.Params = s.packing.Fmtp()
	line := newLine(k, port, format)
	line.Proto = s.line.Proto
	payloadType := strconv.Itoa(int(format.PayloadType))
	for _, value := range s.line.Attributes.All("rtcp-fb") {
		if target, what, _ := strings.Cut(value, " "); k == video && slices.Contains(feedback, what) && (target == "*" || target == payloadType) {
			line.Attributes.Add("rtcp-fb", value)
		}
	}
	if !s.flowing {
		line.SetDirection(sdp.Inactive)
	}
	return line
}

// offer returns the m= lines that offer every rendition of a candidate.
func (c candidate) offer(ports [kinds]int) []*sdp.Media {
	var formats [kinds][]sdp.Format
	next := uint8(firstDynamicType)
	add := func(k kind, packing payload.Format) {
		name := payload.EncodingName(packing.Codec)
		format, static := sdp.Static(name)
		if !static {
			format = sdp.Format{PayloadType: next, Name: name, ClockRate: payload.ClockRate(packing.Codec), Params: packing.Fmtp()}
			next++
		}
		formats[k] = append(formats[k], format)
	}
	for _, track := range c.clip.Tracks {
		switch {
		case !playable(track):
		case track.Codec == media.AMR:
			add(audio, payload.Format{Codec: media.AMR})
			add(audio, payload.Format{Codec: media.AMR, OctetAlign: true})
		case !track.Codec.IsVideo():
			add(audio, payload.Format{Codec: track.Codec})
		case c.pictures:
			add(video, payload.Format{Codec: track.Codec, Config: track.Config})
		}
	}
	lines := []*sdp.Media{newLine(audio, ports[audio], formats[audio]...)}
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

// fallbackReason says why the peer did not get the first choice.
func fallbackReason(firstChoice candidate, peer *sdp.Session) string {
	switch {
	case firstChoice.fallback != "":
		return "tone_missing"
	case !firstChoice.pictures:
		return "no_common_audio"
	case peer.First(mediaTypes[video]) == nil:
		return "no_video"
	}
	return "no_common_video"
}
