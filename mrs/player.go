package mrs

import (
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/rtpio"
)

type sender interface{ Send(rtpio.Packet) error }

// player sends a clip in a loop. It has no clock: it is told its position, the
// time since the tone began, and RTP timestamps follow that and not the clip.
type player struct {
	length   time.Duration
	channels [kinds]*channel // nil while a stream is absent or held
	pictures *reel           // nil until the video channel's first tick
	buf      []byte
}

type channel struct {
	*stream
	out   sender
	begun bool
}

// direct changes the streams. One that stays as it was is not disturbed.
func (p *player) direct(to plan, senders [kinds]sender) {
	p.length = to.clip.Duration
	for k, s := range to.streams {
		if old := p.channels[k]; old != nil && s != nil && s.flowing && old.track == s.track && old.rtp == s.rtp {
			old.stream = s
			continue
		}
		p.channels[k] = nil
		if s != nil && s.flowing {
			p.channels[k] = &channel{stream: s, out: senders[k]}
		}
		if kind(k) == video {
			p.pictures = nil
		}
	}
}

// play sends what is due at a position, which moves in steps of one frame of sound.
func (p *player) play(position time.Duration) {
	if c := p.channels[audio]; c != nil {
		frames := c.track.Frames
		p.send(c, frames[int(position%p.length/media.AudioFrame)%len(frames)].Data, position)
	}
	if c := p.channels[video]; c != nil {
		if p.pictures == nil {
			p.pictures = newReel(c.track, p.length, position)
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
	codec := c.track.Codec
	packet := rtpio.Packet{PayloadType: c.format.PayloadType, Timestamp: payload.Ticks(codec, at)}
	for len(frame) > 0 {
		var err error
		if p.buf, frame, err = c.packing.Pack(p.buf[:0], frame); err != nil {
			return // the catalogue holds only frames that pack
		}
		// The marker ends a picture, and starts a talkspurt (RFC 3551 4.1).
		packet.Marker, packet.Payload = len(frame) == 0 && (codec.IsVideo() || !c.begun), p.buf
		_ = c.out.Send(packet) // a packet that cannot leave is lost like any other
	}
	c.begun = true
}

func (p *player) requestKeyFrame() {
	if p.pictures != nil {
		p.pictures.requestKeyFrame()
	}
}
