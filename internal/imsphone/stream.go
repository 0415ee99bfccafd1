package imsphone

import (
	"bytes"
	"net/netip"
	"time"

	"example.org/ringback/internal/rtpio"
)

const (
	maxSources = 16  // senders that one port keeps track of
	maxWaiting = 256 // packets of one sender in the jitter buffer
)

// stream is one RTP port. When a call forks, several senders may reach it, and
// signalling decides which one is played.
type stream struct {
	call    *Call
	kind    string
	rtp     *rtpio.Session
	sources map[netip.AddrPort]*source

	remote, formerRemote netip.AddrPort
	movedAt              time.Time

	playing *player // nil while nothing from this port is played
	sending *sender // nil while the phone sends nothing from it
}

// source is what a port knows of one sender.
type source struct {
	last     rtpio.Packet // without its payload
	lastSeen time.Time
	// waiting is the start of a stream that came ahead of its signalling. A
	// stream that has run unplayed for longer than the buffer has none.
	waiting []arrival
	overdue bool
}

type arrival struct {
	rtpio.Packet
	at time.Time
}

// ports has a stream for each type of media.
type ports map[string]*stream

func (c *Call) openStream(kind string) (*stream, error) {
	s := &stream{call: c, kind: kind, sources: map[netip.AddrPort]*source{}}
	h := c.handset
	var err error
	s.rtp, err = h.node.ports.Open(rtpio.Options{
		OnPacket: func(p rtpio.Packet) {
			now := time.Now()
			h.locked(func() { s.receive(arrival{p, now}, s.senderOf(p)) })
		},
		OnStrayPacket: func(p rtpio.Packet, from netip.AddrPort) {
			now := time.Now()
			h.locked(func() { s.receive(arrival{p, now}, from) })
		},
		OnKeyFrameRequest: func() { h.locked(s.sendKeyFrame) },
	})
	if err == nil {
		c.streams = append(c.streams, s)
	}
	return s, err
}

// senderOf returns where a packet from the remote address came from. That
// address may have changed while the packet waited for the lock.
func (s *stream) senderOf(p rtpio.Packet) netip.AddrPort {
	if now := s.sources[s.remote]; now != nil && now.last.SSRC == p.SSRC {
		return s.remote
	}
	if before := s.sources[s.formerRemote]; before != nil && before.last.SSRC == p.SSRC && time.Since(s.movedAt) < mediaPause {
		return s.formerRemote
	}
	return s.remote
}

func (s *stream) receive(p arrival, from netip.AddrPort) {
	c := s.call
	if c.over() {
		return
	}
	src := s.sources[from]
	switch {
	case src != nil:
		src.check(c, p.Packet)
	case len(s.sources) == maxSources && !s.makeRoomFor(from):
		c.handset.node.probe.Dropped("rtp", "too_many_sources", nil)
		return
	default:
		src = &source{}
		s.sources[from] = src
	}
	talkspurt := p.Marker && s.kind == audio // RFC 3551 4.1
	if talkspurt || p.at.Sub(src.lastSeen) > mediaPause || p.SSRC != src.last.SSRC {
		src.waiting, src.overdue = nil, false
	}
	src.last, src.lastSeen = p.Packet, p.at
	src.last.Payload = nil

	if !s.plays(from) {
		c.noticeMedia(s, from)
	}
	if s.plays(from) {
		s.playing.play(p)
		return
	}
	c.report.Unrendered++
	src.keep(p, c.handset.node.cfg.JitterBuffer)
}

// makeRoomFor forgets a sender that no description names, for one that some
// description does, so that strangers cannot crowd a party out.
func (s *stream) makeRoomFor(from netip.AddrPort) bool {
	if !s.negotiated(from) {
		return false
	}
	for other := range s.sources {
		if !s.negotiated(other) {
			delete(s.sources, other)
			return true
		}
	}
	return false
}

func (s *stream) negotiated(sender netip.AddrPort) bool {
	for _, l := range s.call.legs {
		for _, session := range l.sessions() {
			if f := session.flowOf(s); f != nil && f.remote == sender {
				return true
			}
		}
	}
	return false
}

func (s *stream) plays(from netip.AddrPort) bool {
	return s.playing != nil && s.playing.flow.remote == from
}

// check notes what RFC 3550 5.1 forbids a sender. The phone is meant for a
// network that keeps order, so it does not put a step back down to the path.
func (src *source) check(c *Call, p rtpio.Packet) {
	switch {
	case p.SSRC != src.last.SSRC:
	case int16(p.Sequence-src.last.Sequence) <= 0:
		c.fault("an RTP sequence number stepped back under one SSRC")
	case int32(p.Timestamp-src.last.Timestamp) < 0:
		c.fault("an RTP timestamp stepped back under one SSRC")
	}
}

func (src *source) keep(p arrival, depth time.Duration) {
	if len(src.waiting) == maxWaiting || len(src.waiting) > 0 && p.at.Sub(src.waiting[0].at) > depth {
		src.waiting, src.overdue = nil, true
	}
	if !src.overdue {
		p.Payload = bytes.Clone(p.Payload)
		src.waiting = append(src.waiting, p)
	}
}

// play renders f from now on, or nothing if f is nil.
func (s *stream) play(f *flow) {
	if f == nil || !f.receives {
		s.playing = nil
		return
	}
	if s.playing != nil && s.playing.flow.carriesSame(f) {
		s.playing.flow = f
		return
	}
	c := s.call
	s.playing = newPlayer(c, f)
	var waiting []arrival
	if src := s.sources[f.remote]; src != nil {
		waiting, src.waiting = src.waiting, nil
	}
	if len(waiting) > 0 && time.Since(waiting[0].at) > c.handset.node.cfg.JitterBuffer {
		waiting = nil
	}
	if c.report.Unrendered -= len(waiting); f.kind == audio {
		c.report.Buffered = len(waiting)
	}
	for _, p := range waiting {
		s.playing.play(p)
	}
}

// aim points RTP and RTCP at f's other end, or nowhere if f is nil.
func (s *stream) aim(f *flow) {
	var to netip.AddrPort
	if f != nil {
		to = f.remote
	}
	if to != s.remote {
		s.remote, s.formerRemote, s.movedAt = to, s.remote, time.Now()
		s.rtp.SetRemote(to)
	}
	if f != nil {
		s.rtp.SetClockRate(f.clockRate())
		s.rtp.SetRemoteRTCP(f.remoteRTCP)
	}
}
