package mrs

import (
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/rtpio"
)

type sender interface{ Send(rtpio.Packet) error }

// player sends a clip in a loop. It has no clock: it is told its position, the
// time since the clip began, and RTP timestamps follow that and not the clip.
type player struct {
	clip     *media.Clip     // nil while silent
	base     time.Duration   // the timestamp of position zero
	channels [kinds]*channel // nil while a stream is absent or held
	pictures *reel           // nil until the video channel's first tick
	buf      []byte
}

type channel struct {
	*stream
	out   sender
	track *media.Track // nil if the clip has nothing for this stream
	begun bool
}

// direct changes the streams. One that stays as it was is not disturbed.
func (p *player) direct(to plan, senders [kinds]sender) {
	for k, s := range to.streams {
		flows := s != nil && s.flowing
		if old := p.channels[k]; old != nil && flows && old.Codec == s.Codec && old.track == s.trackOf(p.clip) && old.rtp == s.rtp {
			old.stream = s
			continue
		}
		p.channels[k] = nil
		if flows {
			p.channels[k] = &channel{stream: s, out: senders[k], track: s.trackOf(p.clip)}
		}
		if kind(k) == video {
			p.pictures = nil
		}
	}
}

// load changes the clip, or its place on the time line. The same again changes nothing.
func (p *player) load(clip *media.Clip, base time.Duration) {
	if p.clip == clip && (p.base == base || clip == nil) {
		return
	}
	p.clip, p.base, p.pictures = clip, base, nil
	for _, c := range p.channels {
		if c != nil {
			c.track, c.begun = c.trackOf(clip), false
		}
	}
}

// play sends what is due at a position, which moves in steps of one frame of sound.
func (p *player) play(position time.Duration) {
	if c := p.channels[audio]; c != nil && c.track != nil {
		frames := c.track.Frames
		p.send(c, frames[int(position%p.clip.Duration/media.AudioFrame)%len(frames)].Data, position)
	}
	if c := p.channels[video]; c != nil && c.track != nil {
		if p.pictures == nil {
			p.pictures = newReel(c.track, p.clip.Duration, position)
		}
		for {
			picture, at, due := p.pictures.next(position)
			if !due {
				break
			}
			p.send(c, picture, at)
		}
	}
}

func (p *player) send(c *channel, frame []byte, at time.Duration) {
	packet := rtpio.Packet{PayloadType: c.Type, Timestamp: payload.Ticks(c.Codec, p.base+at)}
	// The catalogue holds only frames that pack.
	p.buf, _ = c.PackAll(p.buf, frame, func(part []byte, last bool) {
		// The marker ends a picture, and starts a talkspurt (RFC 3551 4.1).
		packet.Marker, packet.Payload = last && (c.Codec.IsVideo() || !c.begun), part
		_ = c.out.Send(packet) // a packet that cannot leave is lost like any other
	})
	c.begun = true
}

func (p *player) requestKeyFrame() {
	if p.pictures != nil {
		p.pictures.requestKeyFrame()
	}
}
