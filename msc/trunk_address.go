package msc

import (
	"slices"
	"strings"

	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/number"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/isup"
)

// maxAttempts bounds the circuits that one call tries.
const maxAttempts = 4

// attempt is what an outgoing leg needs to find a circuit, and then another.
type attempt struct {
	to      isup.CalledNumber
	overlap int
	trunks  []string
	tried   []*circuit
	// lost is how the call ends if it finds no other circuit, and lostTo the
	// reason for the metric.
	lost   *clearing
	lostTo string
}

// seize gives the leg a carrier toward a number, on gateway at unless that is nil.
func (l *trunkLeg) seize(to string, at *gateway) error {
	node := l.task.node
	if node.vlr.roaming.contains(to) {
		if at == nil {
			if err := l.task.awaitService(func() bool { return node.gateways.any().inService() }); err != nil {
				return err
			}
			at = node.gateways.any()
		}
		l.to, l.carrier = isup.Called(number.Digits(to)), newLoop(at, l, to)
		return nil
	}
	route := node.routeTo(to)
	if route == nil {
		return failure(dtap.CauseNoRoute, "no route to %s", to)
	}
	l.to, l.overlap, l.trunks = route.called(to), route.Overlap, append([]string{route.Trunk}, route.Alternates...)
	var found *circuit
	err := l.task.awaitService(func() (settled bool) {
		var soon bool
		found, soon = node.circuits.pick(l, at)
		return !soon
	})
	switch {
	case err != nil:
		return err
	case found == nil:
		return failure(dtap.CauseNoCircuit, "no circuit of %s is free and in service", strings.Join(l.trunks, " or "))
	}
	l.carrier = found
	return nil
}

// place sends the address, and waits for the first backward message. A repeat
// attempt (Q.764 2.8.1) puts another circuit's termination in the context, so
// nothing may be built on the termination until place returns.
func (l *trunkLeg) place(setup isup.Setup, media *mediaContext, termination *string) error {
	address, err := l.addressMessages(setup)
	if err != nil {
		return failure(dtap.CauseInvalidNumberFormat, "%v", err)
	}
	for {
		if l.state == trunkSeized {
			l.enter(trunkDialled)
			l.traceSeized()
			for _, m := range address {
				l.carrier.send(m)
			}
			if err := l.task.await(func() bool { return l.state != trunkDialled }); err != nil {
				return err
			}
		}
		if l.state != trunkDisplaced {
			return nil
		}
		if err := l.moveOn(media, termination); err != nil {
			return err
		}
	}
}

// addressMessages returns the IAM, and the SAMs of a route with overlap.
func (l *trunkLeg) addressMessages(setup isup.Setup) ([]*isup.Message, error) {
	setup.Called = l.to
	var rest string
	if digits := l.to.Digits; l.overlap > 0 && l.overlap < len(digits) {
		setup.Called.Digits, setup.Called.Complete, rest = digits[:l.overlap], false, digits[l.overlap:]
	}
	iam, err := isup.NewIAM(0, setup)
	messages := []*isup.Message{iam}
	for i := 0; i < len(rest) && err == nil; i++ {
		var sam *isup.Message
		sam, err = isup.NewSAM(0, rest[i:i+1], i == len(rest)-1)
		messages = append(messages, sam)
	}
	return messages, err
}

// moveOn changes to another circuit on the same gateway.
func (l *trunkLeg) moveOn(media *mediaContext, termination *string) error {
	old, ok := l.carrier.(*circuit)
	if l.tried = append(l.tried, old); !ok || len(l.tried) >= maxAttempts {
		return l.lost
	}
	if _, err := media.do(mgprofile.Subtract(*termination)); err != nil {
		return err
	}
	c, _ := old.table.pick(l, old.at)
	if c == nil {
		return l.lost
	}
	l.task.log.Info("repeat attempt", "reason", l.lostTo, "trunk", c.trunk, "cic", c.code.cic)
	l.task.node.metrics.repeats.WithLabelValues(l.lostTo).Inc()
	old.free(l.next)
	l.carrier, l.next = c, nil
	l.enter(trunkSeized)
	replies, err := media.do(c.add())
	if err == nil {
		*termination = replies[0].Termination
	}
	return err
}

// reroutes reports whether a REL in answer to the IAM leaves something to try.
// Congestion rules out the rest of that trunk.
func (l *trunkLeg) reroutes(cause uint8) bool {
	c, ok := l.carrier.(*circuit)
	if ok && (cause == dtap.CauseNoCircuit || cause == dtap.CauseCongestion) {
		l.trunks = slices.DeleteFunc(l.trunks, func(name string) bool { return name == c.trunk })
		return len(l.trunks) > 0
	}
	return ok && cause == causeCircuitUnavailable
}

// collect reads an IAM, waits for the rest of its number (2.1.2), and analyses that.
func (l *trunkLeg) collect(iam *isup.Message) (destination, isup.Setup, error) {
	setup, err := iam.Setup()
	if err != nil {
		return destination{}, setup, failure(dtap.CauseInvalidNumberFormat, "IAM: %v", err)
	}
	node := l.task.node
	a := address{nature: setup.Called.Nature}
	if c, ok := l.carrier.(*circuit); ok {
		a.from = c.trunk
	}
	l.called = setup.Called
	for a.digits = l.called.Digits; !l.called.Complete && err == nil; a.digits = l.called.Digits {
		before := l.called
		more := func() bool { return l.called != before }
		switch node.completeness(a) {
		case tooShort:
			err = l.task.awaitWithin(limit{"isup", "T35", node.cfg.Timers.T35, dtap.CauseInvalidNumberFormat}, more)
		case perhapsWhole:
			err = l.task.await(l.task.orAfter(node.cfg.Timers.T10, more))
		}
		l.called.Complete = l.called.Complete || !more()
	}
	if setup.Called = l.called; err != nil {
		return destination{}, setup, err
	}
	dest, err := node.analyse(a)
	return dest, setup, err
}

// receiveSAM ignores digits that come after the number is whole.
func (l *trunkLeg) receiveSAM(m *isup.Message) {
	digits, last, err := m.Subsequent()
	if err != nil {
		l.task.node.probe.Dropped("isup", "malformed", err)
	} else if l.state == trunkOffered && !l.called.Complete && len(l.called.Digits) <= maxDigits {
		l.called.Digits, l.called.Complete = l.called.Digits+digits, last
	}
}
