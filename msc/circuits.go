package msc

import (
	"strings"
	"sync"

	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/isup"
	"example.org/ringback/sigtran/m3ua"
)

// circuitTable holds the circuits of every trunk, gives each ISUP message to
// the call on its circuit, and answers the rest itself (Q.764).
type circuitTable struct {
	node   *Node
	trunks map[string][]*circuit
	byCode map[circuitCode]*circuit

	mu    sync.Mutex
	clock uint64 // counts releases, to tell which circuit has rested longest
}

type circuitCode struct {
	peer m3ua.PointCode
	cic  isup.CIC
}

func newCircuitTable(n *Node) *circuitTable {
	t := &circuitTable{node: n, trunks: map[string][]*circuit{}, byCode: map[circuitCode]*circuit{}}
	for _, trunk := range n.cfg.Trunks {
		for cic := trunk.FirstCIC; cic < trunk.FirstCIC+trunk.Count; cic++ {
			c := &circuit{table: t, trunk: trunk.Name, code: circuitCode{trunk.PointCode, isup.CIC(cic)}, at: n.gateways.named(trunk.Gateway)}
			t.trunks[trunk.Name] = append(t.trunks[trunk.Name], c)
			t.byCode[c.code] = c
		}
	}
	n.ss7.Handle(m3ua.ISUP, t.receive)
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

// seize gives leg a circuit toward a number.
func (t *circuitTable) seize(to string, leg *trunkLeg) (carrier, error) {
	var route *Route
	for i, r := range t.node.cfg.Routes {
		if strings.HasPrefix(to, r.Prefix) && (route == nil || len(r.Prefix) > len(route.Prefix)) {
			route = &t.node.cfg.Routes[i]
		}
	}
	if route == nil {
		return nil, failure(dtap.CauseNoRoute, "no route to %s", to)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	var best *circuit
	for _, c := range t.trunks[route.Trunk] {
		if c.leg == nil && !c.blocked && c.at.inService() && (best == nil || c.betterThan(best)) {
			best = c
		}
	}
	if best == nil {
		return nil, failure(dtap.CauseNoCircuit, "trunk %s has no free circuit on a gateway in service", route.Trunk)
	}
	best.leg = leg
	return best, nil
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
	t.dispatch(c, m)
}

func (t *circuitTable) dispatch(c *circuit, m *isup.Message) {
	switch {
	case m.Type == isup.GRS:
		t.resetGroup(c, m)
	case m.Type == isup.BLO:
		c.blocked = true
		c.send(&isup.Message{Type: isup.BLA})
	case m.Type == isup.UBL:
		c.blocked = false
		c.send(&isup.Message{Type: isup.UBA})
	case c.leg == nil:
		t.receiveIdle(c, m)
	default:
		c.pass(m)
	}
	if m.Type == isup.RSC {
		c.blocked = false
	}
}

// receiveIdle follows 2.9.5.1 for a circuit that has no call.
func (t *circuitTable) receiveIdle(c *circuit, m *isup.Message) {
	switch m.Type {
	case isup.IAM:
		c.blocked = false // 2.8.2.1
		if !admit(t.node, c, m) {
			return
		}
		if c.leg = terminate(t.node, c, m); c.leg == nil {
			t.node.probe.Dropped("isup", "overload", nil)
			c.send(congestion())
		}
	case isup.REL, isup.RSC:
		c.send(isup.NewRLC(m.CIC))
	case isup.ACM, isup.CPG, isup.ANM, isup.CON:
		t.node.probe.Dropped("isup", "unexpected", nil)
		c.send(isup.NewRSC(m.CIC))
	case isup.RLC, isup.CFN, isup.UCIC:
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

func (t *circuitTable) resetGroup(first *circuit, m *isup.Message) {
	group, err := m.Group()
	if err != nil {
		t.node.probe.Dropped("isup", "malformed", err)
		return
	}
	for offset := range isup.CIC(group.Range) + 1 {
		if c := t.byCode[circuitCode{first.code.peer, m.CIC + offset}]; c != nil {
			if c.blocked = false; c.leg != nil {
				c.pass(m)
			}
		}
	}
	first.send(isup.NewGRA(m.CIC, isup.Group{Range: group.Range}))
}
