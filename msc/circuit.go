package msc

import (
	"net/netip"

	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/sigtran/isup"
)

// carrier is what joins a call's two halves: a circuit to another exchange, or
// a loop inside this one.
type carrier interface {
	send(*isup.Message)
	gateway() *gateway
	// add is the command that brings the carrier, still inactive, into a context.
	add() h248.Command
	// added takes the reply to that command.
	added(reply h248.Command) error
	// connect is the command that lets media through.
	connect(termination string) h248.Command
	// wins reports whether our call goes on when both ends seize at once.
	wins() bool
	// free gives the carrier back, with the messages of its next call, if any
	// came early.
	free(next []*isup.Message)
}

// circuit is one 64 kbit/s channel of a trunk.
type circuit struct {
	table *circuitTable
	trunk string
	code  circuitCode
	at    *gateway

	// The table's lock guards these.
	leg     *trunkLeg
	blocked bool // by the far end
	rested  uint64
}

func (c *circuit) send(m *isup.Message) { c.table.send(c.code, m) }

func (c *circuit) gateway() *gateway { return c.at }

func (c *circuit) add() h248.Command {
	return mgprofile.AddCircuit(mgprofile.Circuit(c.trunk, int(c.code.cic)), mgprofile.Clearmode, h248.Inactive)
}

func (c *circuit) added(h248.Command) error { return nil }

func (c *circuit) connect(termination string) h248.Command {
	return mgprofile.SetMode(termination, h248.SendReceive, mgprofile.Audio)
}

// wins follows Q.764 2.9.1.4: the higher point code controls the even circuits.
func (c *circuit) wins() bool {
	return (c.table.node.cfg.SS7.PointCode > c.code.peer) == (c.code.cic%2 == 0)
}

// betterThan is method 2 of Q.764 2.9.1.3, which makes dual seizure rare: of
// the circuits that we control, the one that has rested longest; else, of the
// others, the one released last.
func (c *circuit) betterThan(other *circuit) bool {
	switch {
	case c.wins() != other.wins():
		return c.wins()
	case c.wins():
		return c.rested < other.rested
	default:
		return c.rested >= other.rested
	}
}

// pass hands a message to the circuit's call. If the call has given the circuit
// back by the time it looks, the message goes round again.
func (c *circuit) pass(m *isup.Message) {
	leg := c.leg
	leg.task.deliver("isup", func() {
		if leg.state != trunkFree {
			leg.receive(m)
		} else if m.Type != isup.GRS {
			c.table.mu.Lock()
			defer c.table.mu.Unlock()
			c.table.dispatch(c, m)
		}
	})
}

func (c *circuit) free(next []*isup.Message) {
	t := c.table
	t.mu.Lock()
	defer t.mu.Unlock()
	t.clock++
	c.leg, c.rested = nil, t.clock
	for _, m := range next {
		t.dispatch(c, m)
	}
}

// loop is one end of the carrier of a call whose callee is on this exchange too.
// The two halves stay what they are over a trunk, but their ISUP never leaves
// the process, and their media runs between two RTP terminations.
type loop struct {
	at    *gateway
	leg   *trunkLeg
	other *loop
	// bearer is set before this end sends the message after which the other reads it.
	bearer netip.AddrPort
}

func newLoop(at *gateway, leg *trunkLeg) *loop {
	near := &loop{at: at, leg: leg}
	near.other = &loop{at: at, other: near}
	return near
}

func (l *loop) send(m *isup.Message) {
	switch far := l.other.leg; {
	case far != nil:
		far.task.post(func() { far.receive(m) })
	case m.Type == isup.IAM:
		if l.other.leg = terminate(l.leg.task.node, l.other, m); l.other.leg == nil {
			l.other.send(congestion())
		}
	case m.Type == isup.REL:
		l.other.send(isup.NewRLC(0))
	}
}

func (l *loop) gateway() *gateway { return l.at }

func (l *loop) add() h248.Command { return mgprofile.AddBearer(h248.Inactive) }

func (l *loop) added(reply h248.Command) (err error) {
	l.bearer, err = mgprofile.LocalAddr(reply)
	return err
}

func (l *loop) connect(termination string) h248.Command {
	return mgprofile.ConnectBearer(termination, l.other.bearer, h248.SendReceive)
}

func (l *loop) wins() bool { return true }

func (l *loop) free([]*isup.Message) {}
