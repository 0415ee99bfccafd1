package imsphone

import (
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/rtpio"
)

// reel plays one track of a clip in a loop.
type reel struct {
	frames []media.Frame
	length time.Duration
	lap    time.Time // when the present round began
	next   int
}

func newReel(clip *media.Clip, track *media.Track, start time.Time) reel {
	return reel{frames: track.Frames, length: clip.Duration, lap: start}
}

// take returns the next frame, if it is due.
func (r *reel) take(now time.Time) (f media.Frame, due time.Time, ok bool) {
	f = r.frames[r.next]
	if due = r.lap.Add(f.Time); due.After(now) {
		return f, due, false
	}
	r.advance()
	return f, due, true
}

func (r *reel) advance() {
	if r.next++; r.next == len(r.frames) {
		r.next, r.lap = 0, r.lap.Add(r.length)
	}
}

// skipToKey makes the next key frame due now. Nothing is encoded here, so that
// is how a key frame comes on request.
func (r *reel) skipToKey(now time.Time) {
	for !r.frames[r.next].Key {
		r.advance()
	}
	r.lap = now.Add(-r.frames[r.next].Time)
}

// sender is a microphone or a camera on one stream.
type sender struct {
	stream  *stream
	flow    *flow
	clip    *media.Clip // nil while it sends only keys
	reel    reel
	origin  time.Time // of timestamps; zero until the first tick
	wantKey bool
	buf     []byte

	keys      string   // still to be pressed
	press     [][]byte // what is left of the present one
	pressedAt uint32
	nextPress time.Time
}

// keyPause is the time from one key's start to the next one's.
const keyPause = 200 * time.Millisecond

// send has the stream send a clip by f, or stop if f is nil. It carries on
// where it was if only the address or the payload type has changed.
func (s *stream) send(f *flow, clip *media.Clip) {
	if f == nil || !f.sends {
		s.sending = nil
		return
	}
	if clip != nil && f.outgoing.Track(clip) == nil {
		clip = nil
	}
	if old := s.sending; old != nil && old.clip == clip && old.flow.outgoing.Codec == f.outgoing.Codec {
		old.wantKey = old.wantKey || old.flow.remote != f.remote
		old.flow = f
		return
	}
	s.sending = &sender{stream: s, flow: f, clip: clip}
	s.rtp.NewSource()
	if clip != nil {
		s.call.report.Sending.Set(f.outgoing.Codec)
	}
}

func (s *stream) sendKeyFrame() {
	if s.sending != nil {
		s.call.report.FastUpdates++
		s.sending.wantKey = true
	}
}

func (s *sender) tick(now time.Time) {
	if s.origin.IsZero() {
		if s.origin = now; s.clip != nil {
			s.reel = newReel(s.clip, s.flow.outgoing.Track(s.clip), now)
		}
	}
	pressing := s.sendKey(now)
	if s.clip == nil {
		return
	}
	if s.wantKey && s.flow.kind == video {
		s.reel.skipToKey(now)
	}
	s.wantKey = false
	for {
		frame, due, ok := s.reel.take(now)
		if !ok {
			return
		}
		if !pressing {
			s.sendFrame(frame, due)
		}
	}
}

func (s *sender) sendFrame(frame media.Frame, due time.Time) {
	b := s.flow.outgoing
	packet := rtpio.Packet{PayloadType: b.Type, Timestamp: payload.Ticks(b.Codec, due.Sub(s.origin))}
	var err error
	s.buf, err = b.PackAll(s.buf, frame.Data, func(data []byte, last bool) {
		packet.Payload, packet.Marker = data, last
		if s.flow.kind == audio {
			packet.Marker = due.Equal(s.origin)
		}
		_ = s.stream.rtp.Send(packet) // the session counts failures
	})
	if err != nil {
		s.stream.call.handset.node.probe.Dropped("rtp", "unpackable", err)
	}
}

// sendKey sends the next packet of a key, which takes the place of sound
// (RFC 4733 2.5.1), and reports whether there was one.
func (s *sender) sendKey(now time.Time) bool {
	first := len(s.press) == 0
	if first {
		if s.keys == "" || now.Before(s.nextPress) {
			return false
		}
		s.press, s.keys = payload.KeyPress(s.keys[0], s.flow.clockRate()), s.keys[1:]
		s.pressedAt, s.nextPress = payload.Ticks(s.flow.outgoing.Codec, now.Sub(s.origin)), now.Add(keyPause)
	}
	_ = s.stream.rtp.Send(rtpio.Packet{PayloadType: s.flow.events.PayloadType, Marker: first, Timestamp: s.pressedAt, Payload: s.press[0]})
	s.press = s.press[1:]
	return true
}
