package msc

import (
	"slices"

	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/isup"
	"example.org/ringback/sigtran/m3ua"
)

// supervise takes the messages that concern circuits and not calls (Q.764 2.8,
// 2.9.3), and reports whether m was one.
func (t *circuitTable) supervise(c *circuit, m *isup.Message) bool {
	var err error
	switch m.Type {
	case isup.BLO, isup.UBL:
		c.send(&isup.Message{Type: answerTo[m.Type]})
		c.blockedByPeer(m.Type == isup.BLO, false)
	case isup.BLA, isup.UBA:
		expected := t.acknowledge(c, m.Type, 0, false) != nil
		if !expected && c.local.maintenance != (m.Type == isup.BLA) {
			t.setBlocking([]*circuit{c}, c.local.maintenance, false) // 2.8.2.3
		}
	case isup.CGB, isup.CGU, isup.CGBA, isup.CGUA:
		err = t.receiveGroupBlocking(c, m)
	case isup.RSC:
		t.receiveReset(c)
	case isup.GRS, isup.GRA, isup.CQM:
		err = t.receiveGroup(c, m)
	case isup.RLC:
		cleared := t.acknowledge(c, isup.RLC, 0, false)
		t.cleared(cleared)
		return cleared != nil
	case isup.UCIC:
		t.receiveUnequipped(c)
	default:
		return false
	}
	if err != nil {
		t.node.probe.Dropped("isup", "malformed", err)
	}
	return true
}

// group lists the circuits from first on. One that we lack is nil.
func (t *circuitTable) group(first *circuit, g isup.Group) []*circuit {
	circuits := make([]*circuit, int(g.Range)+1)
	for i := range circuits {
		circuits[i] = t.byCode[circuitCode{first.code.peer, first.code.cic + isup.CIC(i)}]
	}
	return circuits
}

func those(circuits []*circuit, holds func(*circuit) bool) []*circuit {
	return slices.DeleteFunc(slices.Clone(circuits), func(c *circuit) bool { return c == nil || !holds(c) })
}

// blockedByPeer lets a call go on under maintenance. A failure ends it, with no REL.
func (c *circuit) blockedByPeer(blocked, hardware bool) {
	*c.remote.of(hardware) = blocked
	if blocked && hardware {
		c.tell((*trunkLeg).wasReset)
	} else if blocked {
		c.tell((*trunkLeg).wasBlocked)
	}
}

func (t *circuitTable) receiveGroupBlocking(first *circuit, m *isup.Message) error {
	g, hardware, err := m.GroupSupervision()
	if err != nil {
		return err
	}
	circuits := t.group(first, g)
	for i := range circuits {
		if g.Status[i] = g.Status[i] && circuits[i] != nil; !g.Status[i] {
			circuits[i] = nil
		}
	}
	if m.Type == isup.CGB || m.Type == isup.CGU {
		first.send(isup.NewGroupSupervision(answerTo[m.Type], 0, hardware, g))
		for _, c := range circuits {
			if c != nil {
				c.blockedByPeer(m.Type == isup.CGB, hardware)
			}
		}
	} else if t.acknowledge(first, m.Type, g.Range, hardware) == nil {
		// 2.8.2.3: put right what the far end wrongly believes.
		blocked := m.Type == isup.CGUA
		t.setBlocking(those(circuits, func(c *circuit) bool { return *c.local.of(hardware) == blocked }), blocked, hardware)
	}
	return nil
}

// receiveReset follows 2.9.3.1. Our blocking goes before the RLC.
func (t *circuitTable) receiveReset(c *circuit) {
	c.remote, c.unequipped = blocking{}, false
	c.tell((*trunkLeg).wasReset)
	t.announceBlocking([]*circuit{c})
	c.send(isup.NewRLC(0))
}

func (t *circuitTable) receiveGroup(first *circuit, m *isup.Message) error {
	g, err := m.Group()
	if err != nil {
		return err
	}
	circuits := t.group(first, g)
	switch m.Type {
	case isup.GRS: // 2.9.3.2
		g.Status = make([]bool, len(circuits))
		for i, c := range circuits {
			if c != nil {
				c.remote, c.unequipped, g.Status[i] = blocking{}, false, c.local.maintenance
				c.tell((*trunkLeg).wasReset)
			}
		}
		t.begin(isup.BLO, true, those(circuits, func(c *circuit) bool { return c.local.hardware }))
		first.send(isup.NewGRA(0, g))
		// The far end has just started, and may have missed our own reset.
		t.hasten(func(p *procedure) bool { return p.clears() && slices.Contains(p.circuits, first) })
	case isup.GRA:
		cleared := t.acknowledge(first, isup.GRA, g.Range, false)
		for i, c := range cleared {
			c.remote.maintenance = i < len(g.Status) && g.Status[i]
		}
		t.cleared(cleared)
	case isup.CQM: // 2.8.3
		states := make([]isup.CircuitState, len(circuits))
		for i, c := range circuits {
			states[i] = c.queried()
		}
		first.send(isup.NewCQR(0, states))
	}
	return nil
}

func (c *circuit) queried() isup.CircuitState {
	state := isup.CircuitIdle
	switch {
	case c == nil:
		return isup.CircuitUnequipped
	case c.doubtful:
		return isup.CircuitTransient
	case c.leg == nil || c.local.hardware || c.remote.hardware:
	case c.outgoing:
		state = isup.CircuitOutgoing
	default:
		state = isup.CircuitIncoming
	}
	for bit, set := range map[isup.CircuitState]bool{
		isup.CircuitBlockedLocally: c.local.maintenance, isup.CircuitBlockedRemotely: c.remote.maintenance,
		isup.CircuitFailedLocally: c.local.hardware, isup.CircuitFailedRemotely: c.remote.hardware,
	} {
		if set {
			state |= bit
		}
	}
	return state
}

// receiveUnequipped takes the circuit out of service until either end resets it
// (2.12). The rest of a group that it led is sent again without it.
func (t *circuitTable) receiveUnequipped(c *circuit) {
	if !c.unequipped {
		t.node.probe.Log().Warn("the far exchange has no such circuit", "trunk", c.trunk, "cic", c.code.cic)
	}
	c.unequipped, c.doubtful = true, false
	c.tell(func(l *trunkLeg) {
		l.lose("unequipped", failure(dtap.CauseTemporaryFailure, "the far exchange has no such circuit"))
	})
	for _, p := range slices.Clone(t.procedures) {
		if p.circuits[0] == c {
			t.finish(p)
			if single, ok := map[isup.Type]isup.Type{isup.GRS: isup.RSC, isup.CGB: isup.BLO, isup.CGU: isup.UBL}[p.kind]; ok {
				t.begin(single, p.hardware, p.circuits[1:])
			}
		}
	}
}

// reset ends the circuits' calls, and has the far end do the same.
func (t *circuitTable) reset(circuits []*circuit) []*procedure {
	for _, c := range circuits {
		c.doubtful, c.unequipped = true, false
		c.tell((*trunkLeg).wasReset)
	}
	return t.begin(isup.RSC, false, circuits)
}

// cleared puts circuits back in service. A reset has made the far end forget
// our blocking.
func (t *circuitTable) cleared(circuits []*circuit) {
	for _, c := range circuits {
		c.doubtful, c.starting = false, false
	}
	t.announceBlocking(circuits)
}

func (t *circuitTable) announceBlocking(circuits []*circuit) {
	for _, hardware := range []bool{false, true} {
		t.begin(isup.BLO, hardware, those(circuits, func(c *circuit) bool { return *c.local.of(hardware) }))
	}
}

func (t *circuitTable) setBlocking(circuits []*circuit, blocked, hardware bool) []*procedure {
	for _, c := range circuits {
		*c.local.of(hardware) = blocked
	}
	if blocked {
		return t.begin(isup.BLO, hardware, circuits)
	}
	return t.begin(isup.UBL, hardware, circuits)
}

// followGateway blocks the circuits of a gateway that is out of service, so that
// the far exchange chooses others, and unblocks them when it is back.
func (t *circuitTable) followGateway(g *gateway) {
	t.mu.Lock()
	defer t.mu.Unlock()
	failed := !g.inService()
	changed := those(t.all, func(c *circuit) bool {
		// Calls that a gateway lets finish keep their circuits.
		return c.at == g && c.local.hardware != failed && (!failed || c.leg == nil)
	})
	t.setBlocking(changed, failed, true)
}

// releaseAttempt releases a circuit whose call goes on over another.
func (t *circuitTable) releaseAttempt(c *circuit) {
	t.mu.Lock()
	defer t.mu.Unlock()
	c.doubtful = true
	t.begin(isup.REL, false, []*circuit{c})
}

// signalling is MTP's pause and resume (2.14).
func (t *circuitTable) signalling(d m3ua.Destination, reachable bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for peer, cutOff := range t.cutOff {
		switch {
		case !d.Covers(peer) || cutOff != reachable: // the same news may come twice
		case reachable:
			t.resume(peer)
		default:
			t.cutOff[peer] = true
			for _, c := range t.all {
				if c.code.peer == peer {
					c.tell((*trunkLeg).wasCutOff)
				}
			}
		}
	}
}

// resume sends what the far end has missed, and resets the circuits in doubt.
func (t *circuitTable) resume(peer m3ua.PointCode) {
	t.cutOff[peer] = false
	t.hasten(func(p *procedure) bool { return p.circuits[0].code.peer == peer })
	covered := map[*circuit]bool{}
	for _, p := range t.procedures {
		for _, c := range p.circuits {
			covered[c] = covered[c] || p.clears()
		}
	}
	t.begin(isup.RSC, false, those(t.all, func(c *circuit) bool { return c.code.peer == peer && c.doubtful && !covered[c] }))
}

func (t *circuitTable) reaches(peer m3ua.PointCode) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return !t.cutOff[peer]
}

// resetLater has a circuit reset as soon as signalling reaches the far end.
func (t *circuitTable) resetLater(c *circuit) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if c.doubtful = true; !t.cutOff[c.code.peer] {
		t.begin(isup.RSC, false, []*circuit{c})
	}
}
