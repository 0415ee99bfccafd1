package mrs

import (
	"errors"
	"net/netip"
	"slices"
	"sync"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/rtpio"
)

// outlet joins a call's player to its RTP sessions and to the pacer. A session
// lasts as long as the call, so that a stream that returns has its old port.
type outlet struct {
	n        *Node
	onKey    func(key byte)           // nil unless the call takes keys
	onSound  func(rtpio.Packet) error // nil unless it records
	sessions [kinds]*rtpio.Session

	mu       sync.Mutex // the pacer, RTP and RTCP also reach these
	player   player
	run      *showing
	keyTypes []uint8 // the payload types of telephone events
	keys     payload.KeyReader
}

// showing is a programme that plays.
type showing struct {
	programme
	task     *rtpio.Task
	finished func()
	start    time.Time
	progress
}

// progress is how far a programme has come.
type progress struct{ played, offset time.Duration }

// reserve opens the sessions that are wanted, and returns their ports.
func (o *outlet) reserve(sound, pictures bool) (ports [kinds]int, err error) {
	options := [kinds]rtpio.Options{video: {ClockRate: payload.ClockRate(media.H263), OnKeyFrameRequest: o.requestKeyFrame}}
	if o.onKey != nil || o.onSound != nil {
		options[audio].OnPacket, options[audio].AnySourcePort = o.receive, true
	}
	for k, wanted := range [kinds]bool{audio: sound, video: pictures} {
		if !wanted {
			continue
		}
		if o.sessions[k] == nil {
			options[k].ReportInterval = o.n.cfg.RTCPInterval
			if o.sessions[k], err = o.n.ports.Open(options[k]); err != nil {
				return ports, err
			}
		}
		ports[k] = int(o.sessions[k].LocalAddr().Port())
	}
	return ports, nil
}

// direct points the media where a plan says.
func (o *outlet) direct(p plan, keyTypes []uint8) {
	o.mu.Lock()
	defer o.mu.Unlock()
	var senders [kinds]sender
	for k, session := range o.sessions {
		switch s := p.streams[k]; {
		case s != nil && !s.rtp.Addr().IsUnspecified():
			session.SetClockRate(payload.ClockRate(s.Codec))
			session.SetRemote(s.rtp)
			session.SetRemoteRTCP(s.rtcp)
			senders[k] = session
		case session != nil:
			session.SetRemote(netip.AddrPort{})
		}
	}
	o.player.direct(p, senders)
	o.keyTypes = keyTypes
}

// play starts a programme in place of any other. The pacer calls finished at
// its end. With atOnce, the first frame does not wait for the pacer's tick.
func (o *outlet) play(p programme, atOnce bool, finished func()) {
	o.stop()
	for _, session := range o.sessions {
		if session != nil {
			session.NewSource()
		}
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	r := &showing{programme: p, finished: finished}
	o.run = r
	if atOnce {
		o.step(0)
	}
	r.task = o.n.pacer.Add(func(due time.Time) {
		if o.tick(r, due) {
			r.finished()
		}
	})
}

func (o *outlet) tick(r *showing, due time.Time) (finished bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.run != r {
		return false
	}
	if r.start.IsZero() {
		r.start = due.Add(-r.played)
	}
	if o.step(due.Sub(r.start)) {
		return false
	}
	r.task.Stop()
	return true
}

// step sends what is due, and reports whether the programme goes on.
func (o *outlet) step(elapsed time.Duration) bool {
	c, more := o.run.at(elapsed)
	if o.player.load(c.clip, elapsed-c.position); more {
		o.player.play(c.position)
		o.run.progress = progress{elapsed + media.AudioFrame, c.inRound + media.AudioFrame}
	}
	return more
}

// stop silences the call. A finished that has begun may still arrive.
func (o *outlet) stop() (reached progress) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.run != nil {
		o.run.task.Stop()
		reached, o.run = o.run.progress, nil
	}
	o.player.load(nil, 0)
	return reached
}

func (o *outlet) receive(p rtpio.Packet) {
	if o.onSound != nil {
		if err := o.onSound(p); errors.Is(err, payload.ErrMalformed) {
			o.n.probe.Dropped("rtp", "malformed", err)
		}
		return
	}
	var key byte
	pressed := false
	o.mu.Lock()
	if slices.Contains(o.keyTypes, p.PayloadType) {
		key, pressed = o.keys.Read(payload.Packet{SSRC: p.SSRC, Sequence: p.Sequence, Timestamp: p.Timestamp, Payload: p.Payload})
	}
	o.mu.Unlock()
	if pressed {
		o.onKey(key)
	}
}

func (o *outlet) requestKeyFrame() {
	o.n.keyRequests.WithLabelValues().Inc()
	o.mu.Lock()
	defer o.mu.Unlock()
	o.player.requestKeyFrame()
}

func (o *outlet) close() {
	o.stop()
	for _, session := range o.sessions {
		if session != nil {
			session.Close()
		}
	}
}
