package mrs

import (
	"cmp"
	"net/netip"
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

// stream is what offer and answer settled for one m= line.
type stream struct {
	payload.Binding
	line      *sdp.Media // the peer's
	rtp, rtcp netip.AddrPort
	flowing   bool // false while the peer holds it
	speaks    bool // the peer may send
}

func (s *stream) trackOf(clip *media.Clip) *media.Track {
	if clip == nil {
		return nil
	}
	return s.Track(clip)
}

// plan is what a call plays, and how. A stream may be nil.
type plan struct {
	candidate
	streams [kinds]*stream
}

// carries reports whether a clip has sound for the streams, or pictures if they take only those.
func (p plan) carries(clip *media.Clip) bool {
	return cmp.Or(p.streams[audio], p.streams[video]).trackOf(clip) != nil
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
		for _, binding := range payload.Bindings(line) {
			if binding.Track(clip) != nil {
				rtcp, _ := peer.RTCPAddr(line)
				if !unicast(rtcp.Addr(), local) || rtcp.Addr().IsUnspecified() {
					rtcp = netip.AddrPort{}
				}
				flowing := peer.Direction(line).Receives() && !rtp.Addr().IsUnspecified()
				return &stream{binding, line, rtp, rtcp, flowing, peer.Direction(line).Sends()}
			}
		}
	}
	return nil
}

// unicast reports whether remote is one host that local can send to.
func unicast(remote, local netip.Addr) bool {
	return remote.Is4() == local.Is4() && !remote.IsMulticast() && remote != netip.AddrFrom4([4]byte{255, 255, 255, 255})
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
