package msc

import (
	"container/list"

	"example.org/ringback/h248"
	"example.org/ringback/internal/media"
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
	connect(termination string, mode h248.Mode) h248.Command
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
	leg      *trunkLeg
	outgoing bool
	place    *list.Element // among the idle ones
	local    blocking
	remote   blocking
	// doubtful is set while the two ends may disagree on the circuit's state. It
	// takes no call until a reset, or a release, has been acknowledged.
	doubtful   bool
	starting   bool // its first reset has been neither acknowledged nor ignored
	unequipped bool // at the far end
}

// blocking is what one end has said of a circuit. Q.764 2.8.2 keeps the two apart.
type blocking struct{ maintenance, hardware bool }

func (b *blocking) of(hardware bool) *bool {
	if hardware {
		return &b.hardware
	}
	return &b.maintenance
}

// available reports whether a call may have the circuit, as soon as it is ready.
func (c *circuit) available() bool {
	return c.leg == nil && !c.unequipped && !c.local.maintenance && !c.remote.maintenance && !c.table.cutOff[c.code.peer]
}

// ready reports false while a reset is under way, or either end's gateway is away.
func (c *circuit) ready() bool {
	return !c.doubtful && !c.local.hardware && !c.remote.hardware && c.at.inService()
}

func (c *circuit) send(m *isup.Message) { c.table.send(c.code, m) }

func (c *circuit) gateway() *gateway { return c.at }

func (c *circuit) add() h248.Command {
	c.table.mu.Lock()
	leg := c.leg
	c.table.mu.Unlock()
	id := mgprofile.Circuit(c.trunk, int(c.code.cic))
	if leg.speech {
		return mgprofile.WithDigits(mgprofile.AddCircuit(id, media.PCMA, h248.Inactive))
	}
	return mgprofile.AddCircuit(id, mgprofile.Clearmode, h248.Inactive)
}

func (c *circuit) added(h248.Command) error { return nil }

func (c *circuit) connect(termination string, mode h248.Mode) h248.Command {
	return mgprofile.SetMode(termination, mode, mgprofile.Audio)
}

// wins follows Q.764 2.9.1.4: the higher point code controls the even circuits.
func (c *circuit) wins() bool {
	return (c.table.node.cfg.SS7.PointCode > c.code.peer) == (c.code.cic%2 == 0)
}

// pass hands a message to the circuit's call. If the call has given the circuit
// back by the time it looks, the message goes round again.
func (c *circuit) pass(m *isup.Message) {
	leg := c.leg
	leg.task.deliver("isup", func() {
		if leg.holds(c) {
			leg.receive(m)
			return
		}
		c.table.mu.Lock()
		defer c.table.mu.Unlock()
		c.table.deliver(c, m)
	})
}

// tell runs f in the circuit's call, if it has one that still holds it by then.
func (c *circuit) tell(f func(*trunkLeg)) {
	if leg := c.leg; leg != nil {
		leg.task.deliver("isup", func() {
			if leg.holds(c) {
				f(leg)
			}
		})
	}
}

func (c *circuit) free(next []*isup.Message) {
	t := c.table
	t.mu.Lock()
	defer t.mu.Unlock()
	c.hold(nil)
	for _, m := range next {
		t.deliver(c, m)
	}
}
