package msc

import (
	"cmp"
	"slices"
	"sync"
	"sync/atomic"

	"example.org/ringback/sigtran/isup"
	"example.org/ringback/sigtran/m3ua"
)

// circuitTable holds the circuits of every trunk, gives each ISUP message to
// the call on its circuit, and answers the rest itself (Q.764).
type circuitTable struct {
	node   *Node
	linked atomic.Bool // as OnLink has last told
	all    []*circuit
	trunks map[string][]*circuit
	byCode map[circuitCode]*circuit

	mu   sync.Mutex
	idle map[string]*idleCircuits // by trunk
	// cutOff has the exchanges that signalling does not reach.
	cutOff     map[m3ua.PointCode]bool
	procedures []*procedure
}

type circuitCode struct {
	peer m3ua.PointCode
	cic  isup.CIC
}

func newCircuitTable(n *Node) *circuitTable {
	t := &circuitTable{node: n, trunks: map[string][]*circuit{}, byCode: map[circuitCode]*circuit{}, cutOff: map[m3ua.PointCode]bool{}}
	t.idle = map[string]*idleCircuits{}
	for _, trunk := range n.cfg.Trunks {
		t.idle[trunk.Name] = cmp.Or(t.idle[trunk.Name], new(idleCircuits))
		for cic := trunk.FirstCIC; cic < trunk.FirstCIC+trunk.Count; cic++ {
			c := &circuit{table: t, trunk: trunk.Name, code: circuitCode{trunk.PointCode, isup.CIC(cic)}, at: n.gateways.named(trunk.Gateway)}
			t.trunks[trunk.Name] = append(t.trunks[trunk.Name], c)
			t.all, t.byCode[c.code] = append(t.all, c), c
			c.doubtful = !trunk.SkipReset // 2.9.3: we may have had calls before we started
			c.starting = c.doubtful
			t.idle[trunk.Name].add(c)
		}
		t.cutOff[trunk.PointCode] = true
	}
	for _, trunk := range n.cfg.Trunks {
		n.probe.Link("reset/"+trunk.Name, func() bool { return t.started(trunk) })
	}
	n.ss7.Handle(m3ua.ISUP, t.receive)
	n.ss7.OnLink(func(up bool) {
		t.signalling(m3ua.Destination{Mask: 32}, up)
		t.linked.Store(up)
	})
	n.ss7.OnDestination(t.signalling)
	n.closers = append(n.closers, t.close)
	n.probe.InUse("circuits", t.inUse)
	return t
}

func (t *circuitTable) inUse() (count int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, c := range t.byCode {
		if c.leg != nil {
			count++
		}
	}
	return count
}

// pick gives leg a circuit of the first of its trunks that has one, on gateway
// at unless that is nil. If there is none, soon tells whether one may become ready.
func (t *circuitTable) pick(leg *trunkLeg, at *gateway) (_ *circuit, soon bool) {
	if t.node.ss7.Up() && !t.linked.Load() { // the link shows as up a moment before the table hears of it
		return nil, true
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, trunk := range leg.trunks {
		for c := range t.idle[trunk].inOrder() {
			switch {
			case !c.available() || at != nil && c.at != at || slices.Contains(leg.tried, c):
			case !c.ready():
				soon = true
			default:
				c.hold(leg)
				c.outgoing = true
				return c, false
			}
		}
	}
	return nil, soon
}

func (t *circuitTable) send(to circuitCode, m *isup.Message) {
	m.CIC = to.cic
	pdu, err := m.Append(nil)
	if err == nil {
		err = t.node.ss7.Send(m3ua.ISUP, to.peer, uint8(to.cic), pdu)
	}
	if err != nil {
		t.node.probe.Dropped("isup", "not_sent", err)
	}
}

func (t *circuitTable) receive(d m3ua.ProtocolData) {
	m, err := isup.Parse(d.Data)
	if err != nil {
		t.node.probe.Dropped("isup", "malformed", err)
		return
	}
	code := circuitCode{d.OPC, m.CIC}
	c := t.byCode[code]
	if c == nil {
		t.node.probe.Dropped("isup", "unequipped_circuit", nil)
		if m.Type != isup.UCIC {
			t.send(code, isup.NewUCIC(m.CIC))
		}
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.cutOff[d.OPC] {
		defer t.resume(d.OPC) // its message is proof enough
	}
	if !t.supervise(c, m) {
		t.deliver(c, m)
	}
}

// deliver takes a message of a call.
func (t *circuitTable) deliver(c *circuit, m *isup.Message) {
	if c.leg == nil {
		t.receiveIdle(c, m)
	} else {
		c.pass(m)
	}
}

// receiveIdle follows 2.9.5.1 for a circuit that has no call.
func (t *circuitTable) receiveIdle(c *circuit, m *isup.Message) {
	switch m.Type {
	case isup.IAM:
		if t.refuses(c) || !admit(t.node, c, m) {
			return
		}
		c.remote.maintenance, c.unequipped, c.outgoing = false, false, false // 2.8.2.3
		if !t.node.overloaded() {
			c.hold(terminate(t.node, c, m))
		}
		if c.leg == nil {
			c.send(t.node.refuseIAM(m))
		}
	case isup.REL:
		c.send(isup.NewRLC(m.CIC))
	case isup.ACM, isup.CPG, isup.ANM, isup.CON:
		t.node.probe.Dropped("isup", "unexpected", nil)
		if !c.doubtful {
			t.reset([]*circuit{c})
		}
	case isup.RLC, isup.CFN, isup.SAM:
	default:
		t.node.probe.Dropped("isup", "unsupported", nil)
		if verdict := m.Unsupported(); verdict.Notify {
			c.send(isup.NewCFN(m.CIC, verdict.Cause))
		}
	}
}

// admit follows an IAM's instructions for parameters that we do not know.
func admit(n *Node, c *circuit, iam *isup.Message) bool {
	verdict := iam.Compatibility()
	if verdict.Action == isup.Release {
		c.send(isup.NewREL(iam.CIC, verdict.Cause))
	} else if verdict.Notify {
		c.send(isup.NewCFN(iam.CIC, verdict.Cause))
	}
	if verdict.Action != isup.Proceed {
		n.probe.Dropped("isup", "incompatible", nil)
	}
	return verdict.Action == isup.Proceed
}

// refuses discards an IAM on a circuit that the far end should not have taken,
// and tells it again why (2.8.2.3).
func (t *circuitTable) refuses(c *circuit) bool {
	switch {
	case c.doubtful:
		t.node.probe.Dropped("isup", "circuit_in_reset", nil)
		t.hasten(func(p *procedure) bool { return p.clears() && slices.Contains(p.circuits, c) })
	case c.local != blocking{}:
		t.node.probe.Dropped("isup", "circuit_blocked", nil)
		t.announceBlocking([]*circuit{c})
	default:
		return false
	}
	return true
}
