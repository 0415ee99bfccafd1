package phone

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"example.org/ringback/internal/locktimer"
	"example.org/ringback/probe"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/sccp"
)

type connectionState uint8

const (
	updating   connectionState = iota // LOCATION UPDATING REQUEST sent; T3210
	requesting                        // CM SERVICE REQUEST sent; T3230
	paged                             // PAGING RESPONSE sent; T3240
	active                            // carries a call, whose timers run
	idle                              // the network should release it; T3240
	releasing                         // the phone is gone; SCCP's release is awaited
	closed
)

// maxConnections bounds those of one phone, most of them being released.
const maxConnections = 16

var errReleased = errors.New("the network released the connection")

// connection is one signalling connection, and the phone's use of it.
type connection struct {
	handset *Handset
	probe   *probe.Probe
	sccp    *sccp.Conn
	state   connectionState
	timer   locktimer.Timer

	sequence uint8 // N(SD) of the next message
	updates  bool  // its end decides whether the phone is attached
	accepted bool
	refusal  error
	lastText []byte // the last CP-DATA taken

	bearer *bearer
	tInit  locktimer.Timer // of its user plane
	call   *Call           // until the call is done
}

// connect opens a connection with the phone's first message.
func (h *Handset) connect(state connectionState, first dtap.Message) (*connection, error) {
	if len(h.connections) == maxConnections {
		return nil, errors.New("too many connections that the MSC has not released")
	}
	r := h.radio
	c := &connection{handset: h, probe: r.probe, state: state, updates: state == updating}
	nas, err := c.encodeNAS(first)
	if err != nil {
		return nil, err
	}
	pdu, err := r.signalling.opening(nas).Marshal()
	if err != nil {
		return nil, err
	}
	c.sccp, err = r.stack.SCCP().Connect(r.msc, r.stack.Address(r.ssn), pdu, sccp.ConnHandler{Data: c.onData, Closed: c.onClosed})
	if err != nil {
		return nil, err
	}
	h.connections = append(h.connections, c)
	return c, nil
}

func (c *connection) onData(pdu []byte) {
	c.handset.mu.Lock()
	defer c.handset.mu.Unlock()
	if c.state != closed {
		c.handset.radio.signalling.onData(c, pdu)
	}
}

func (c *connection) onClosed(cause error) {
	c.handset.mu.Lock()
	defer c.handset.mu.Unlock()
	c.close(cause)
}

func (c *connection) send(m message) {
	pdu, err := m.Marshal()
	if err == nil {
		err = c.sccp.Send(pdu)
	}
	if err != nil {
		c.probe.Dropped(c.handset.radio.protocol, "not_sent", err)
	}
}

func (c *connection) activate() {
	c.state = active
	c.timer.Stop()
}

// guard gives up the connection if the network takes longer than d.
func (c *connection) guard(name string, d time.Duration) {
	c.timer.Start(&c.handset.mu, d, func() {
		c.probe.TimedOut("dtap", name)
		c.send(c.handset.radio.signalling.releaseRequest())
		why := fmt.Errorf("%s expired", name)
		if c.call != nil {
			c.call.abort(ByPhone, why)
		}
		c.release(why)
	})
}

// release takes the phone off the connection. The MSC should then release SCCP.
func (c *connection) release(why error) {
	if c.state >= releasing {
		return
	}
	h := c.handset
	c.state = releasing
	c.timer.Start(&h.mu, h.timers.T3240, func() {
		c.probe.TimedOut(c.handset.radio.protocol, "T3240")
		c.close(why)
	})
	if c.call != nil {
		c.call.abort(ByNetwork, why)
		c.finishCall()
	}
	c.releaseBearer()
	switch {
	case !c.updates:
	case c.accepted:
		h.endTurn()
		h.setAttached(true)
	default:
		h.retryUpdate(cmp.Or(c.refusal, why))
	}
}

func (c *connection) close(why error) {
	c.release(why)
	c.state = closed
	c.timer.Stop()
	c.sccp.Release()
	h := c.handset
	h.connections = slices.DeleteFunc(h.connections, func(other *connection) bool { return other == c })
}

// finishCall lets go of a call that has been cleared.
func (c *connection) finishCall() {
	if c.call != nil {
		c.handset.radio.calls.Add(-1)
		close(c.call.done)
		c.call = nil
	}
}
