package phone

import (
	"time"

	"example.org/ringback/internal/rtpio"
	"example.org/ringback/sigtran/ranap"
)

const (
	bearerRate = 64000 // bit/s
	// clearmodeType is the payload type sent. RANAP negotiates none, so any is taken.
	clearmodeType = 97
)

// bearer is a transparent 64 kbit/s RAB, as RTP CLEARMODE (RFC 4040).
type bearer struct {
	id        uint8
	session   *rtpio.Session
	incoming  rtpio.Clearmode
	timestamp uint32
	outgoing  [rtpio.ClearmodeOctets]byte
	// terminal is the 3G-324M end that uses the bearer. Until there is one,
	// nothing is sent and what arrives is discarded.
	terminal *terminal
	task     *rtpio.Task
}

// assign serves a RAB-AssignmentRequest.
func (c *connection) assign(request ranap.Message) {
	response := ranap.Message{Type: ranap.RABAssignmentResponse}
	for _, r := range request.Release {
		if c.bearer == nil || c.bearer.id != r.ID {
			response.NotReleased = append(response.NotReleased, ranap.RABCause{ID: r.ID, Cause: ranap.CauseInvalidRABID})
			continue
		}
		c.releaseBearer()
		response.Released = append(response.Released, r.ID)
	}
	for _, rab := range request.RABs {
		if cause := c.setUpBearer(rab); cause != 0 {
			response.Failed = append(response.Failed, ranap.RABCause{ID: rab.ID, Cause: cause})
			continue
		}
		response.RABs = append(response.RABs, ranap.RAB{ID: rab.ID, Transport: c.bearer.session.LocalAddr()})
	}
	c.send(response)
	if c.call != nil && len(response.RABs) > 0 {
		c.call.onBearer()
	}
}

// setUpBearer sets up or modifies the connection's one RAB, or says why not.
func (c *connection) setUpBearer(rab ranap.RAB) ranap.Cause {
	fresh := c.bearer == nil
	switch {
	case !fresh && c.bearer.id != rab.ID:
		return ranap.CauseNoResource
	case fresh && (rab.Parameters == nil || rab.UserPlane == nil),
		rab.Parameters != nil && rab.Parameters.MaxBitrate[0] != bearerRate:
		return ranap.CauseInvalidRABParameters
	case rab.UserPlane != nil && rab.UserPlane.SupportMode:
		return ranap.CauseUserPlaneVersions
	case fresh && !rab.Transport.IsValid():
		return ranap.CauseTransportFailed
	}
	if fresh {
		h, b := c.handset, &bearer{id: rab.ID}
		var err error
		b.session, err = h.rnc.ports.Open(rtpio.Options{OnPacket: func(p rtpio.Packet) {
			h.mu.Lock()
			defer h.mu.Unlock()
			b.incoming.Push(p, b.deliver)
		}})
		if err != nil {
			h.log.Warn("no bearer", "error", err)
			return ranap.CauseNoResource
		}
		c.bearer = b
	}
	if rab.Transport.IsValid() {
		c.bearer.session.SetRemote(rab.Transport)
	}
	return 0
}

func (c *connection) releaseBearer() {
	if c.bearer != nil {
		c.bearer.detach()
		c.bearer.session.Close()
		c.bearer = nil
	}
}

// attach connects a terminal to the bearer, and clocks it.
func (b *bearer) attach(t *terminal) {
	h := t.call.handset
	b.terminal = t
	b.task = h.rnc.node.pacer.Add(func(due time.Time) {
		h.mu.Lock()
		defer h.mu.Unlock()
		if b.terminal != t {
			return
		}
		t.fill(b.outgoing[:], due)
		if err := b.session.Send(rtpio.Packet{PayloadType: clearmodeType, Timestamp: b.timestamp, Payload: b.outgoing[:]}); err != nil {
			h.rnc.probe.Dropped("rtp", "not_sent", err)
		}
		b.timestamp += rtpio.ClearmodeOctets
	})
}

func (b *bearer) detach() {
	b.task.Stop()
	b.terminal, b.task = nil, nil
}

func (b *bearer) deliver(octets []byte) {
	if b.terminal != nil {
		b.terminal.link.Receive(octets)
	}
}
