package mrs

import (
	"net/netip"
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
	sessions [kinds]*rtpio.Session
	task     *rtpio.Task

	mu     sync.Mutex // the pacer and RTCP also reach the player
	player player
}

// reserve opens the sessions that are wanted, and returns their ports.
func (o *outlet) reserve(sound, pictures bool) (ports [kinds]int, err error) {
	options := [kinds]rtpio.Options{
		audio: {ClockRate: payload.ClockRate(media.AMR)},
		video: {ClockRate: payload.ClockRate(media.H263), OnKeyFrameRequest: o.requestKeyFrame},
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
func (o *outlet) direct(p plan) {
	o.mu.Lock()
	defer o.mu.Unlock()
	var senders [kinds]sender
	for k, session := range o.sessions {
		switch s := p.streams[k]; {
		case s != nil && !s.rtp.Addr().IsUnspecified():
			session.SetRemote(s.rtp)
			session.SetRemoteRTCP(s.rtcp)
			senders[k] = session
		case session != nil:
			session.SetRemote(netip.AddrPort{})
		}
	}
	o.player.direct(p, senders)
}

// play starts the tone. The pacer calls expired once, at MaxPlay.
func (o *outlet) play(expired func()) {
	var start time.Time
	over := false
	o.task = o.n.pacer.Add(func(due time.Time) {
		if start.IsZero() {
			start = due
		}
		if position := due.Sub(start); position < o.n.cfg.MaxPlay {
			o.mu.Lock()
			o.player.play(position)
			o.mu.Unlock()
		} else if !over {
			over = true
			expired()
		}
	})
}

func (o *outlet) requestKeyFrame() {
	o.n.keyRequests.WithLabelValues().Inc()
	o.mu.Lock()
	defer o.mu.Unlock()
	o.player.requestKeyFrame()
}

func (o *outlet) close() {
	o.task.Stop()
	o.mu.Lock()
	o.player = player{}
	o.mu.Unlock()
	for _, session := range o.sessions {
		if session != nil {
			session.Close()
		}
	}
}
