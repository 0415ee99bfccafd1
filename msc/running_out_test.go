package msc_test

import (
	"testing"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/sip"
	"example.org/ringback/mgw"
	"example.org/ringback/msc"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/isup"
)

// shortage is a lab with room for few calls, and with no tones. Its even phones are at
// msc-a, and its odd ones at msc-b.
type shortage struct {
	*bench
	phones []string
}

// newShortage lets adjust, if given, change the nodes before they start.
func newShortage(t *testing.T, adjust func(*bench), settings ...string) shortage {
	t.Helper()
	phones, all := crowd(7)
	for _, number := range phones {
		all = append(all, "subscribers."+number+".tone=null")
	}
	b := newBench(t, []string{"stp"}, append(all, settings...)...)
	if adjust != nil {
		adjust(b)
	}
	b.lab = b.start("hlr", "msc-a", "mgw-a", "msc-b", "mgw-b", "phones")
	b.ready(b.lab)
	return shortage{b, phones}
}

// route is a caller and a callee, by their places among the phones.
type route struct{ from, to int }

func (s shortage) place(r route) *phone.Call {
	return must(s.lab.Handset(s.phones[r.from]).Dial(s.phones[r.to], phone.Options{Video: true}))
}

func (s shortage) connect(r route) *phone.Call {
	s.Helper()
	s.lab.Handset(s.phones[r.to]).Expect(s.Context(), phone.Behaviour{AnswerAfter: 1})
	call := s.place(r)
	s.goesOn(call)
	return call
}

// goesOn waits until more of the callee's sound has reached the caller.
func (s shortage) goesOn(call *phone.Call) {
	s.Helper()
	heard := func() int {
		report := call.Report()
		if report.ReleasedBy != "" {
			s.Fatalf("the call ended with cause %d", report.Cause)
		}
		if sound := report.Track(media.AMR); sound != nil {
			return len(sound.Frames)
		}
		return 0
	}
	before := heard()
	s.eventually("the caller hears the callee", func() bool { return heard() > before+10 })
}

func (s shortage) hangUp(call *phone.Call) {
	s.Helper()
	call.HangUp()
	s.endsWith(call, dtap.CauseNormalClearing)
	s.idle()
}

// refusesAndRecovers has the first call take all there is.
func (s shortage) refusesAndRecovers(first, second route, cause uint8) {
	s.Helper()
	kept := s.connect(first)
	s.endsWith(s.place(second), cause)
	s.goesOn(kept)
	s.hangUp(kept)
	s.hangUp(s.connect(second))
}

// pairsOfPorts gives a gateway some of the ports that are reserved for its circuits.
func pairsOfPorts(gateway string, pairs uint16) func(*bench) {
	const circuits = 4
	return func(b *bench) {
		for _, node := range []string{"msc-a", "msc-b"} {
			b.cfg.Nodes[node].Settings.(*msc.Config).Trunks[0].Count = circuits
		}
		cfg := b.cfg.Nodes[gateway].Settings.(*mgw.Config)
		first := cfg.Circuits[0].Local.Port() + 2*circuits
		cfg.Circuits[0].Count, cfg.RTPPorts = circuits, rtpio.PortRange{First: first, Last: first + 2*pairs - 1}
	}
}

func TestRunningOutOfCircuits(t *testing.T) {
	s := newShortage(t, nil, "nodes.msc-a.trunks.ab.count=1", "nodes.msc-b.trunks.ab.count=1")
	s.refusesAndRecovers(route{0, 1}, route{2, 5}, dtap.CauseNoCircuit)
}

func TestBusyTrunkOverflowsToItsAlternate(t *testing.T) {
	f := newFarExchange(t, append([]string{"nodes.msc-a.timers.t35=1h"}, withSpareTrunk...)...)
	occupy := func(cic isup.CIC, busy float64) {
		f.send(openIAM(cic, "1999555")) // it waits for more digits
		f.eventually("the circuit is taken", func() bool { return f.metric("in_use", "resource", "circuits") == busy })
	}
	occupy(2, 1)
	call := f.dial(far)
	if cic := f.expect(isup.IAM).CIC; cic != 40 {
		t.Fatalf("IAM on circuit %d", cic)
	}
	f.busy(40)
	f.endsWith(call, dtap.CauseUserBusy)
	f.eventually("the call is gone", func() bool { return f.metric("in_use", "resource", "calls") == 1 })
	occupy(40, 2)
	f.endsWith(f.dial(far), dtap.CauseNoCircuit)
	f.busy(2)
	f.busy(40)
	f.idle()
}

func TestMGCFRunsOutOfCircuits(t *testing.T) {
	b := newBorder(t)
	b.callFromIMS(near, b.newRTPEnd().describe())
	b.expect(isup.IAM)
	b.callFromIMS(near, b.newRTPEnd().describe())
	if reason := sip.Value(b.refusedWith(503), "Reason"); reason != "Q.850;cause=34" {
		t.Errorf("the reason is %q", reason)
	}
	b.release(dtap.CauseUserBusy)
	b.refusedWith(486)
	b.idle()
	b.callFromIMS(near, b.newRTPEnd().describe())
	b.expect(isup.IAM)
}

func TestRunningOutOfRoamingNumbers(t *testing.T) {
	s := newShortage(t, nil, "nodes.msc-a.vlr.msrns=1", "nodes.msc-a.timers.msrn=1h")
	other := s.playExchange("mgcf")
	kept := s.connect(route{1, 0})
	only := must(other.route())
	s.endsWith(s.place(route{5, 2}), dtap.CauseTemporaryFailure)
	s.goesOn(kept)

	other.send(videoIAM(1, only))
	other.send(isup.NewRLC(other.expectRelease(dtap.CauseUserBusy)))
	s.hangUp(kept)
	s.hangUp(s.connect(route{5, 2}))
}

func TestRunningOutAtAGateway(t *testing.T) {
	t.Parallel()
	// A number that is not given back at once outlasts the test.
	lasting := []string{"nodes.msc-a.timers.msrn=1h", "nodes.msc-b.timers.msrn=1h"}
	for name, c := range map[string]struct {
		adjust        func(*bench)
		settings      []string
		first, second route
	}{
		"the caller's ports":    {pairsOfPorts("mgw-a", 1), nil, route{0, 1}, route{2, 5}},
		"the callee's ports":    {pairsOfPorts("mgw-b", 1), lasting, route{0, 1}, route{2, 5}},
		"ports within one MSC":  {pairsOfPorts("mgw-a", 4), lasting, route{0, 2}, route{4, 6}},
		"the callee's contexts": {nil, append(lasting, "nodes.mgw-b.max_contexts=1"), route{0, 1}, route{2, 5}},
	} {
		t.Run(name, func(t *testing.T) {
			newShortage(t, c.adjust, c.settings...).refusesAndRecovers(c.first, c.second, dtap.CauseResourceUnavailable)
		})
	}
}

func TestFullNodeReleasesAnIAM(t *testing.T) {
	f := newFarExchange(t, "nodes.msc-a.max_calls=1", "nodes.msc-a.timers.msrn=1h")
	f.idle() // the location update counts too
	kept := f.dial(far)
	cic := f.expect(isup.IAM).CIC
	f.send(videoIAM(cic+1, must(f.route())))
	f.send(isup.NewRLC(f.expectRelease(dtap.CauseCongestion)))
	f.busy(cic)
	f.endsWith(kept, dtap.CauseUserBusy)
	f.idle()
	f.send(videoIAM(cic+1, must(f.route())))
	f.expect(isup.ACM)
}
