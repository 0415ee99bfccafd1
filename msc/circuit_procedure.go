package msc

import (
	"slices"
	"time"

	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/isup"
)

// maxGroup is how many circuits one group message may affect (Q.763 3.43).
const maxGroup = 32

// procedure is a reset, blocking, unblocking or release that we have sent, and
// send again until it is acknowledged (Q.764 2.8.2, 2.9.3, 2.9.4). The table's
// lock guards it.
type procedure struct {
	kind     isup.Type
	hardware bool
	circuits []*circuit // with consecutive codes
	timer    *time.Timer
	began    time.Time
	overdue  bool // the long timer has run out
	// done is closed at the end, with acknowledged set or not.
	done         chan struct{}
	acknowledged bool
}

var (
	groupForm = map[isup.Type]isup.Type{isup.RSC: isup.GRS, isup.BLO: isup.CGB, isup.UBL: isup.CGU}
	answerTo  = map[isup.Type]isup.Type{
		isup.REL: isup.RLC, isup.RSC: isup.RLC, isup.GRS: isup.GRA,
		isup.BLO: isup.BLA, isup.UBL: isup.UBA, isup.CGB: isup.CGBA, isup.CGU: isup.CGUA,
	}
)

func (t *Timers) guarding(kind isup.Type) (short, long limit) {
	pair := map[isup.Type][2]limit{
		isup.REL: {{name: "T1", time: t.T1}, {name: "T5", time: t.T5}},
		isup.BLO: {{name: "T12", time: t.T12}, {name: "T13", time: t.T13}},
		isup.UBL: {{name: "T14", time: t.T14}, {name: "T15", time: t.T15}},
		isup.RSC: {{name: "T16", time: t.T16}, {name: "T17", time: t.T17}},
		isup.CGB: {{name: "T18", time: t.T18}, {name: "T19", time: t.T19}},
		isup.CGU: {{name: "T20", time: t.T20}, {name: "T21", time: t.T21}},
		isup.GRS: {{name: "T22", time: t.T22}, {name: "T23", time: t.T23}},
	}[kind]
	return pair[0], pair[1]
}

// clears reports whether the procedure leaves its circuits idle.
func (p *procedure) clears() bool {
	return p.kind == isup.REL || p.kind == isup.RSC || p.kind == isup.GRS
}

// span is the range of the procedure's messages. Blocking for hardware has only
// a group form, whose range is never zero.
func (p *procedure) span() uint8 { return uint8(max(1, len(p.circuits)-1)) }

// message leaves out the circuits on which we have since changed our mind. It
// is nil if that is all of them.
func (p *procedure) message() *isup.Message {
	switch p.kind {
	case isup.REL:
		return isup.NewREL(0, isup.Cause{Value: dtap.CauseNormalUnspecified, Location: isup.LocationLocalNetwork})
	case isup.RSC:
		return isup.NewRSC(0)
	case isup.GRS:
		return isup.NewGRS(0, p.span())
	}
	group := isup.Group{Range: p.span()}
	for _, c := range p.circuits {
		group.Status = append(group.Status, *c.local.of(p.hardware) == (p.kind == isup.BLO || p.kind == isup.CGB))
	}
	switch {
	case !slices.Contains(group.Status, true):
		return nil
	case p.kind == isup.BLO || p.kind == isup.UBL:
		return &isup.Message{Type: p.kind}
	}
	return isup.NewGroupSupervision(p.kind, 0, p.hardware, group)
}

// begin starts a procedure for each run of circuits, in its group form if the
// run has several. One that is under way already is sent again.
func (t *circuitTable) begin(kind isup.Type, hardware bool, circuits []*circuit) (begun []*procedure) {
	for len(circuits) > 0 {
		first, n := circuits[0].code, 1
		for n < min(len(circuits), maxGroup) && circuits[n].code == (circuitCode{first.peer, first.cic + isup.CIC(n)}) {
			n++
		}
		p := &procedure{kind: kind, hardware: hardware, circuits: circuits[:n], began: time.Now(), done: make(chan struct{})}
		if n > 1 || hardware {
			p.kind = groupForm[kind]
		}
		same := func(o *procedure) bool {
			return o.kind == p.kind && o.hardware == hardware && slices.Equal(o.circuits, p.circuits)
		}
		if i := slices.IndexFunc(t.procedures, same); i >= 0 {
			p = t.procedures[i]
		} else {
			t.procedures = append(t.procedures, p)
		}
		t.transmit(p)
		begun, circuits = append(begun, p), circuits[n:]
	}
	return begun
}

// transmit sends a procedure's message, and starts the timer for the next time.
func (t *circuitTable) transmit(p *procedure) {
	m := p.message()
	if m == nil || t.node.running.Err() != nil {
		t.finish(p)
		return
	}
	if p.kind == isup.RSC || p.kind == isup.GRS {
		for _, c := range p.circuits {
			c.remote = blocking{} // the far end tells us again
		}
	}
	p.circuits[0].send(m)

	next, long := t.node.cfg.Timers.guarding(p.kind)
	left := long.time - time.Since(p.began)
	last := p.overdue || left <= next.time
	if last {
		if next = long; !p.overdue {
			next.time = left
		}
	}
	if p.timer != nil {
		p.timer.Stop()
	}
	var this *time.Timer
	this = time.AfterFunc(next.time, func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		if p.timer == this {
			t.expired(p, next.name, last)
		}
	})
	p.timer = this
}

func (t *circuitTable) expired(p *procedure, timer string, long bool) {
	t.node.probe.TimedOut("isup", timer)
	for _, c := range p.circuits {
		c.starting = c.starting && t.cutOff[c.code.peer]
	}
	if long && !p.overdue {
		first := p.circuits[0]
		t.node.probe.Log().Warn("the far exchange does not acknowledge", "message", p.kind, "trunk", first.trunk, "cic", first.code.cic)
		if p.overdue = true; p.kind == isup.REL {
			p.kind = isup.RSC
		}
	}
	t.transmit(p)
}

// hasten sends procedures again now, as they have become likely to arrive.
func (t *circuitTable) hasten(which func(*procedure) bool) {
	for _, p := range slices.Clone(t.procedures) {
		if which(p) {
			t.transmit(p)
		}
	}
}

func (t *circuitTable) finish(p *procedure) {
	if p.timer != nil {
		p.timer.Stop()
		p.timer = nil
	}
	t.procedures = slices.DeleteFunc(t.procedures, func(o *procedure) bool { return o == p })
	close(p.done)
}

// acknowledge ends the procedures that a message answers, and returns their
// circuits. span is zero for a message about one circuit.
func (t *circuitTable) acknowledge(c *circuit, answer isup.Type, span uint8, hardware bool) (circuits []*circuit) {
	for _, p := range slices.Clone(t.procedures) {
		if p.circuits[0] == c && answerTo[p.kind] == answer && p.hardware == hardware && (span == 0 || span == p.span()) {
			p.acknowledged, circuits = true, p.circuits
			t.finish(p)
		}
	}
	return circuits
}

func (t *circuitTable) close() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	for len(t.procedures) > 0 {
		t.finish(t.procedures[0])
	}
	return nil
}
