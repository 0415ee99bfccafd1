package sccp

import (
	"fmt"
	"time"

	"example.org/ringback/sigtran/m3ua"
)

// This file is the connection-oriented control of Q.714 3. All of it runs
// under the endpoint's lock.

func (e *Endpoint) receiveRequest(m Message, from m3ua.ProtocolData) {
	offer := e.handlers[m.Called.SSN].Connect
	switch {
	case m.Class != 2 && m.Class != 3: // the CC lowers class 3 to 2 (3.1.3)
		e.bounce(m, from, "malformed", ReturnUnqualified)
		return
	case offer == nil:
		e.bounce(m, from, "unequipped", ReturnUnequippedUser)
		return
	}
	var remote Address
	if m.Calling != nil {
		remote = *m.Calling
	}
	remote.PC, remote.ZeroPC = from.OPC, false
	c := e.newConn(connOffered, from.OPC, remote)
	if c == nil {
		e.bounce(m, from, "full", ReturnNetworkCongestion)
		return
	}
	c.peerReference = m.SourceReference
	e.events.Later(func() { offer(c, m.Data) })
}

func (e *Endpoint) receiveOnConn(m Message, from m3ua.ProtocolData) {
	c := e.conns[m.DestinationReference]
	switch {
	case c != nil && (c.state == connRequesting || c.state == connAbandoned) && c.answerableBy(from.OPC):
		c.whileRequesting(m, from)
	case c != nil && c.state == connActive && c.peer == from.OPC:
		c.whileActive(m)
	case c != nil && c.state == connReleasing && c.peer == from.OPC:
		c.whileReleasing(m)
	case c != nil:
		e.probe.Dropped(protocol, "unexpected", fmt.Errorf("%s from %s for reference %#x", m.Type, from.OPC, c.local))
	default:
		e.receiveStray(m, from)
	}
}

// answerableBy reports whether pc may answer the CR: the node that we sent it
// to, our STP, or whichever node a global title led to.
func (c *Conn) answerableBy(pc m3ua.PointCode) bool {
	return pc == c.peer || pc == c.e.cfg.Relay || c.remote.RouteOnGT
}

// receiveStray answers a message for a reference that is not in use (annex B).
func (e *Endpoint) receiveStray(m Message, from m3ua.ProtocolData) {
	reply := Message{DestinationReference: m.SourceReference, SourceReference: m.DestinationReference}
	switch m.Type {
	case RLSD:
		reply.Type = RLC
		e.tell(reply, from.OPC, from.SLS)
		return
	case CC, IT, RSR, RSC:
		reply.Type = ERR // whose cause 0 is "unassigned destination reference"
		e.tell(reply, from.OPC, from.SLS)
	}
	e.probe.Dropped(protocol, "unknown_reference", fmt.Errorf("%s for reference %#x", m.Type, m.DestinationReference))
}

func (c *Conn) whileRequesting(m Message, from m3ua.ProtocolData) {
	switch m.Type {
	case CC:
		wanted := c.state == connRequesting
		c.state, c.peer, c.peerReference = connActive, from.OPC, m.SourceReference
		switch {
		case !wanted:
			c.release(ReleaseEndUser)
		case m.Class != 2:
			c.release(ReleaseInconsistentData)
		case c.activate() != nil:
			c.release(ReleaseNetworkCongestion)
		default:
			if c.handler.Confirmed != nil {
				c.e.events.Later(c.handler.Confirmed)
			}
			c.deliver(m.Data)
		}
	case CREF:
		c.deliver(m.Data)
		c.end(*m.RefusalCause)
	case RLSD:
		c.peer, c.peerReference = from.OPC, m.SourceReference
		c.released(m)
	case ERR:
		c.end(ReleaseRemoteProcedureError)
	default:
		c.unexpected(m)
	}
}

func (c *Conn) whileActive(m Message) {
	c.received = time.Now()
	switch m.Type {
	case DT1:
		if len(c.partial)+len(m.Data) > maxConnData {
			c.e.probe.Dropped(protocol, "too_long", nil)
			c.release(ReleaseRemoteProcedureError)
			return
		}
		if c.partial = append(c.partial, m.Data...); !m.More {
			c.deliver(c.partial)
			c.partial = nil
		}
	case IT:
		if m.SourceReference != c.peerReference || m.Class != 2 {
			c.release(ReleaseInconsistentData)
		}
	case RLSD:
		if m.SourceReference != c.peerReference {
			c.unexpected(m)
			return
		}
		c.released(m)
	case ERR:
		c.end(ReleaseRemoteProcedureError)
	default:
		c.unexpected(m)
	}
}

func (c *Conn) whileReleasing(m Message) {
	switch {
	case m.Type == RLSD && m.SourceReference == c.peerReference:
		// Both ends released at once; each takes the other's RLSD as the answer.
		c.end(nil)
	case m.Type == RLC && m.SourceReference == c.peerReference, m.Type == ERR:
		c.end(nil)
	case m.Type != DT1 && m.Type != IT: // those crossed our RLSD
		c.unexpected(m)
	}
}

func (c *Conn) unexpected(m Message) {
	c.e.probe.Dropped(protocol, "unexpected", fmt.Errorf("%s for reference %#x", m.Type, c.local))
}

func (c *Conn) activate() error {
	c.state, c.received, c.sent = connActive, time.Now(), time.Now()
	c.watchInactivity()
	waiting := c.waiting
	c.waiting = nil
	for _, data := range waiting {
		if err := c.sendData(data); err != nil {
			return err
		}
	}
	return nil
}

// watchInactivity runs T(ias) and T(iar) on one timer that traffic need not touch.
func (c *Conn) watchInactivity() {
	limits := &c.e.cfg.Limits
	if time.Since(c.received) >= limits.TIAR {
		c.e.probe.TimedOut(protocol, "T(iar)")
		c.release(ReleaseInactivity)
		return
	}
	if time.Since(c.sent) >= limits.TIAS {
		c.tell(Message{Type: IT, Class: 2})
	}
	c.timer.start(c.e, min(limits.TIAR-time.Since(c.received), limits.TIAS-time.Since(c.sent)), c.watchInactivity)
}

// release starts to end the connection from this side.
func (c *Conn) release(cause ReleaseCause) {
	switch c.state {
	case connRequesting:
		c.state, c.waiting = connAbandoned, nil // RLSD needs the reference in the CC
	case connOffered:
		c.tell(Message{Type: CREF, RefusalCause: new(RefusalEndUser)})
		c.end(nil)
	case connActive, connBroken:
		c.state, c.waiting, c.partial = connReleasing, nil, nil
		c.repeatRelease(cause, time.Now().Add(c.e.cfg.Limits.TRel+c.e.cfg.Limits.TInt))
		c.notifyClosed(cause)
	}
}

func (c *Conn) repeatRelease(cause ReleaseCause, until time.Time) {
	c.tell(Message{Type: RLSD, ReleaseCause: &cause})
	c.timer.start(c.e, c.e.cfg.Limits.TRel, func() {
		if time.Now().Before(until) {
			c.e.probe.TimedOut(protocol, "T(rel)")
			c.repeatRelease(cause, until)
			return
		}
		c.e.probe.TimedOut(protocol, "T(int)")
		c.end(nil)
	})
}

// released answers the peer's RLSD.
func (c *Conn) released(m Message) {
	c.tell(Message{Type: RLC})
	c.deliver(m.Data)
	c.end(*m.ReleaseCause)
}

// end frees the reference, and tells the user why unless that is nil.
func (c *Conn) end(why error) {
	c.timer.stop()
	c.state, c.waiting, c.partial = connClosed, nil, nil
	delete(c.e.conns, c.local)
	if why != nil {
		c.notifyClosed(why)
	}
}

func (c *Conn) deliver(data []byte) {
	if take := c.handler.Data; take != nil && len(data) > 0 {
		c.e.events.Later(func() { take(data) })
	}
}

func (c *Conn) notifyClosed(why error) {
	if closed := c.handler.Closed; closed != nil {
		c.e.events.Later(func() { closed(why) })
	}
	c.handler = ConnHandler{}
}
