package msc_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"example.org/ringback/msc"
	"example.org/ringback/sigtran/isup"
)

// circuit describes one of msc-a's first trunk, such as "idle local".
func (b *bench) circuit(cic int) string {
	c := b.lab.MSC("msc-a").Status().Trunks[0].Circuits[cic-1]
	return strings.Join(append([]string{c.State}, c.Blocked...), " ")
}

func (b *bench) circuitBecomes(cic int, want string) {
	b.Helper()
	b.eventually("circuit is "+want, func() bool { return b.circuit(cic) == want })
}

func (f *farExchange) maintain(action msc.CircuitAction, cics ...int) <-chan error {
	done := make(chan error, 1)
	go func() { done <- f.lab.MSC("msc-a").Maintain(f.Context(), action, "ab", cics) }()
	return done
}

func (f *farExchange) acknowledge(m *isup.Message, with isup.Type) {
	f.send(&isup.Message{CIC: m.CIC, Type: with, Params: m.Params})
}

func (f *farExchange) succeeds(done <-chan error) {
	f.Helper()
	if err := await(f.bench, done); err != nil {
		f.Fatal(err)
	}
}

func (f *farExchange) busy(cic isup.CIC) {
	f.Helper()
	f.send(isup.NewREL(cic, isup.Cause{Value: 17}))
	f.expect(isup.RLC)
}

func TestLocalBlockingOutlastsResetsFromEitherEnd(t *testing.T) {
	f := newFarExchange(t)
	done := f.maintain(msc.Block, 2)
	f.acknowledge(f.expect(isup.BLO), isup.BLA)
	f.succeeds(done)

	f.send(videoIAM(2, "19995552000"))
	f.acknowledge(f.expect(isup.BLO), isup.BLA)
	f.send(isup.NewRSC(2))
	f.acknowledge(f.expect(isup.BLO), isup.BLA)
	f.expect(isup.RLC)
	f.send(isup.NewGRS(1, 2))
	if g := must(f.expect(isup.GRA).Group()); !slices.Equal(g.Status, []bool{false, true, false}) {
		t.Errorf("GRA says %v", g)
	}

	done = f.maintain(msc.Reset, 1, 2, 3)
	f.expect(isup.GRS)
	f.circuitBecomes(1, "resetting")
	f.send(isup.NewGRA(1, isup.Group{Range: 2, Status: []bool{true}}))
	f.succeeds(done)
	f.acknowledge(f.expect(isup.BLO), isup.BLA)
	f.circuitBecomes(1, "idle remote")
	f.send(&isup.Message{CIC: 1, Type: isup.CQM, Params: isup.NewGRS(1, 2).Params})
	if states := f.expect(isup.CQR).Params[1].Value; string(states) != "\x0e\x0d\x0c" {
		t.Errorf("CQR says %x", states)
	}

	f.send(&isup.Message{CIC: 2, Type: isup.UBA}) // that we never asked for
	f.expect(isup.BLO)
	f.send(&isup.Message{CIC: 3, Type: isup.BLA})
	f.expect(isup.UBL)
}

func TestGroupsAreCutTo32AndRepeatedUntilAcknowledged(t *testing.T) {
	f := newFarExchange(t, "nodes.msc-a.trunks.ab.count=40", "nodes.msc-a.timers={t20: 20ms, t21: 200ms}")
	done := f.maintain(msc.Block)
	for _, want := range []uint8{31, 7} {
		m := f.expect(isup.CGB)
		if g, hardware, err := m.GroupSupervision(); err != nil || hardware || g.Range != want || slices.Contains(g.Status, false) {
			t.Fatalf("CGB says %v, %v, %v", g, hardware, err)
		}
		f.acknowledge(m, isup.CGBA)
	}
	f.succeeds(done)
	f.endsWith(f.dial(far), 34)

	gone, cancel := context.WithCancel(t.Context())
	cancel()
	if err := f.lab.MSC("msc-a").Maintain(gone, msc.Unblock, "ab", []int{1, 2}); !errors.Is(err, msc.ErrNotAcknowledged) {
		t.Fatal(err)
	}
	for f.metric("timeouts_total", "timer", "T21") < 2 {
		f.expect(isup.CGU)
	}
	if f.metric("timeouts_total", "timer", "T20") == 0 {
		t.Error("T20 never ran out")
	}
}

func TestOnlyHardwareBlockingEndsACall(t *testing.T) {
	f := newFarExchange(t)
	call := f.dial(far)
	f.send(isup.NewACM(f.expect(isup.IAM).CIC, isup.BackwardCall{SubscriberFree: true}, false))
	await(f.bench, call.Alerted())
	first := isup.Group{Range: 1, Status: []bool{true, false}}
	f.send(isup.NewGroupSupervision(isup.CGB, 1, false, first))
	f.expect(isup.CGBA)
	f.circuitBecomes(1, "outgoing remote")
	f.send(isup.NewGroupSupervision(isup.CGB, 1, true, first))
	f.expect(isup.CGBA)
	f.endsWith(call, 41)
	f.idle()
	f.send(isup.NewGroupSupervision(isup.CGU, 1, false, first))
	f.expect(isup.CGUA) // and no REL before it
	f.circuitBecomes(1, "idle remote_hardware")
	f.circuitBecomes(2, "idle")
}

// withSpareTrunk leaves msc-a circuit 2, and circuit 40 on an alternate trunk.
var withSpareTrunk = []string{
	"nodes.msc-a.trunks=[{name: ab, point_code: 30, first_cic: 2, count: 1}, {name: spare, point_code: 30, first_cic: 40, count: 1}]",
	"nodes.mgw-a.circuits=[{group: ab, first_cic: 2, count: 1, local: '127.0.0.1:18000', remote: '127.0.0.1:18002'}," +
		" {group: spare, first_cic: 40, count: 1, local: '127.0.0.1:18002', remote: '127.0.0.1:18000'}]",
	"nodes.msc-a.routes=[{prefix: '+19995553', trunk: ab, alternates: [spare]}]",
}

func TestRepeatAttempts(t *testing.T) {
	for reason, upset := range map[string]func(*farExchange, isup.CIC){
		"dual_seizure": func(f *farExchange, cic isup.CIC) { f.send(videoIAM(cic, "19995552999")) },
		"reset":        func(f *farExchange, cic isup.CIC) { f.send(isup.NewRSC(cic)) },
		"blocked":      func(f *farExchange, cic isup.CIC) { f.send(&isup.Message{CIC: cic, Type: isup.BLO}) },
		"unequipped":   func(f *farExchange, cic isup.CIC) { f.send(isup.NewUCIC(cic)) },
		"congestion":   func(f *farExchange, cic isup.CIC) { f.send(isup.NewREL(cic, isup.Cause{Value: 42})) },
	} {
		t.Run(reason, func(t *testing.T) {
			f := newFarExchange(t, withSpareTrunk...)
			call := f.dial(far)
			upset(f, f.expect(isup.IAM).CIC)
			released := reason != "dual_seizure" && reason != "blocked"
			for again := false; !again || !released; {
				switch m := await(f.bench, f.received); m.Type {
				case isup.IAM:
					again = m.CIC == 40
				case isup.REL:
					released = m.CIC == 2
					f.send(isup.NewRLC(m.CIC))
				}
			}
			f.send(isup.NewACM(40, isup.BackwardCall{SubscriberFree: true}, false))
			await(f.bench, call.Alerted())
			f.busy(40)
			f.endsWith(call, 17)
			f.idle()
			if n := f.metric("repeat_attempts_total", "reason", reason); n != 1 {
				t.Errorf("%v repeat attempts", n)
			}
		})
	}
}

func TestControllingExchangeIgnoresTheOtherIAM(t *testing.T) {
	f := newFarExchange(t)
	call := f.dial(far)
	cic := f.expect(isup.IAM).CIC
	f.send(videoIAM(cic, "19995552999"))
	f.busy(cic)
	f.endsWith(call, 17)
}

func TestLinkLossResetsOnlyTheCircuitThatHadACall(t *testing.T) {
	f := newFarExchange(t)
	call := f.dial(far)
	cic := f.expect(isup.IAM).CIC
	f.send(isup.NewACM(cic, isup.BackwardCall{SubscriberFree: true}, false))
	await(f.bench, call.Alerted())
	must(f.lab.SetLink("msc-a", "", false))
	f.circuitBecomes(int(cic), "resetting")
	must(f.lab.SetLink("msc-a", "", true))
	if m := f.expect(isup.RSC); m.CIC != cic {
		t.Fatalf("got %v", m)
	}
	f.send(isup.NewRLC(cic))
	f.circuitBecomes(int(cic), "idle")
	f.idle()
}
