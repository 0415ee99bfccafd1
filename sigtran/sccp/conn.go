package sccp

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"example.org/ringback/sigtran/m3ua"
)

const (
	maxRequestData = 128 // in a CR (Q.713 4.2)
	maxDT1Data     = 255
	maxConnData    = 32 << 10 // one message, over all its DT1
	maxWaiting     = 16       // messages sent before the connection is set up
)

// ConnHandler takes the events of one connection, under the rules of Handler.
type ConnHandler struct {
	// Confirmed tells that the peer accepted a connection that we asked for.
	Confirmed func()
	// Data takes each whole message, also one that came in CC, CREF or RLSD.
	Data func([]byte)
	// Closed is the last call. Its argument is a RefusalCause or a
	// ReleaseCause; a lost link gives ReleaseMTPFailure. It is not called for
	// a connection that the user itself releases.
	Closed func(error)
}

type connState int

const (
	connClosed     connState = iota
	connRequesting           // CR sent; T(conn est) runs
	connAbandoned            // CR sent, but the user has left; T(conn est) runs
	connOffered              // CR received; T(conn est) runs
	connActive               // T(ias) and T(iar) run
	connBroken               // about to be released, as a DT1 could not be sent
	connReleasing            // RLSD sent; T(rel) runs, for T(int) in all
)

// Conn is a signalling connection of class 2. Its methods never block, and may
// be called from any goroutine.
type Conn struct {
	e      *Endpoint
	local  uint32
	remote Address

	// The endpoint's lock guards the rest.
	state          connState
	handler        ConnHandler
	peer           m3ua.PointCode
	peerReference  uint32
	waiting        [][]byte
	partial        []byte
	sent, received time.Time
	timer          timer
}

// Connect asks for a connection. data, which may be empty, is its first
// message: in the CR if it has at most 128 octets, and else after the CC. h may
// be called before Connect returns.
func (e *Endpoint) Connect(called, calling Address, data []byte, h ConnHandler) (*Conn, error) {
	if len(data) > maxConnData {
		return nil, fmt.Errorf("sccp: cannot send %d octets of data", len(data))
	}
	to, err := e.route(called)
	if err != nil {
		return nil, err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.events.Ended() {
		return nil, ErrClosed
	}
	if e.prohibited[subsystem{to, called.SSN}] != nil {
		return nil, ReturnSubsystemFailure
	}
	c := e.newConn(connRequesting, to, called)
	if c == nil {
		return nil, RefusalNoResources
	}
	request := Message{Type: CR, Class: 2, Called: &called, Data: data}
	if calling != (Address{}) {
		request.Calling = &calling
	}
	if called.RouteOnGT {
		request.HopCounter = maxHops
	}
	if len(data) > maxRequestData {
		request.Data, c.waiting = nil, [][]byte{bytes.Clone(data)}
	}
	if err := c.send(request); err != nil {
		c.end(nil)
		return nil, err
	}
	c.handler = h
	return c, nil
}

// newConn returns nil if the table is full. References are taken in turn, so
// one that is freed stays frozen (Q.714 3.3.2) while the others are used.
func (e *Endpoint) newConn(state connState, peer m3ua.PointCode, remote Address) *Conn {
	if len(e.conns) >= e.cfg.Limits.MaxConnections {
		return nil
	}
	for {
		e.nextConn = (e.nextConn + 1) & referenceMask
		if e.nextConn != 0 && e.nextConn != referenceMask && e.conns[e.nextConn] == nil {
			break
		}
	}
	c := &Conn{e: e, local: e.nextConn, remote: remote, state: state, peer: peer}
	e.conns[c.local] = c
	c.timer.start(e, e.cfg.Limits.TConnEst, func() {
		e.probe.TimedOut(protocol, "T(conn est)")
		if c.state == connOffered {
			c.tell(Message{Type: CREF, RefusalCause: new(RefusalTimerExpired)})
		}
		c.end(RefusalTimerExpired)
	})
	return c
}

// Reference returns the local reference, which names the connection in a trace.
func (c *Conn) Reference() uint32 { return c.local }

// Remote returns the peer's address: the one called, or for an offered
// connection the calling one, with PC set to where the CR came from.
func (c *Conn) Remote() Address { return c.remote }

// RemoteReference returns the peer's local reference, once the peer has given it.
func (c *Conn) RemoteReference() uint32 {
	c.e.mu.Lock()
	defer c.e.mu.Unlock()
	return c.peerReference
}

// Accept confirms an offered connection. After an error it is gone, and h is
// never called.
func (c *Conn) Accept(h ConnHandler) error {
	c.e.mu.Lock()
	defer c.e.mu.Unlock()
	if c.state != connOffered {
		return ErrClosed
	}
	err := c.send(Message{Type: CC, Class: 2})
	if err == nil {
		err = c.activate()
	}
	if err != nil {
		c.end(nil)
		return err
	}
	c.handler = h
	return nil
}

// Refuse turns an offered connection down.
func (c *Conn) Refuse(cause RefusalCause) {
	c.e.mu.Lock()
	defer c.e.mu.Unlock()
	if c.state == connOffered {
		c.tell(Message{Type: CREF, RefusalCause: &cause})
		c.end(nil)
	}
}

// Send sends one message of up to 32 KiB, in as many DT1 as it takes. A few
// messages may be sent before the connection is set up; they wait for that.
func (c *Conn) Send(data []byte) error {
	if len(data) == 0 || len(data) > maxConnData {
		return fmt.Errorf("sccp: cannot send %d octets of data", len(data))
	}
	c.e.mu.Lock()
	defer c.e.mu.Unlock()
	switch c.state {
	case connActive:
		return c.sendData(data)
	case connRequesting, connOffered:
		if len(c.waiting) >= maxWaiting {
			return errors.New("sccp: too many messages wait for the connection")
		}
		c.waiting = append(c.waiting, bytes.Clone(data))
		return nil
	}
	return ErrClosed
}

// Release ends the connection, in any state and any number of times. Its
// handler gets no further events, but for one that is already under way.
func (c *Conn) Release() {
	c.e.mu.Lock()
	defer c.e.mu.Unlock()
	c.handler = ConnHandler{}
	c.release(ReleaseEndUser)
}

func (c *Conn) sendData(data []byte) error {
	for rest := data; len(rest) > 0; {
		n := min(len(rest), maxDT1Data)
		if err := c.send(Message{Type: DT1, Data: rest[:n], More: n < len(rest)}); err != nil {
			if len(rest) < len(data) {
				// The peer holds half a message, and would join the next to it.
				// The timer makes the release an event, which may call Closed.
				c.state = connBroken
				c.timer.start(c.e, 0, func() { c.release(ReleaseNetworkCongestion) })
			}
			return err
		}
		rest = rest[n:]
	}
	return nil
}

func (c *Conn) send(m Message) error {
	m.SourceReference, m.DestinationReference = c.local, c.peerReference
	c.sent = time.Now()
	return c.e.send(m, c.peer, uint8(c.local))
}

func (c *Conn) tell(m Message) {
	if err := c.send(m); err != nil {
		c.e.probe.Dropped(protocol, "unsent", err)
	}
}
