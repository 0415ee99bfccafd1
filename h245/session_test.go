package h245

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/per"
	"example.org/ringback/internal/testkit"
	"pgregory.net/rapid"
)

func TestTwoSessionsSettleOnTheMastersOrder(t *testing.T) {
	p := settledPair(t)
	equal(t, only[Settled](p.a.log), []Settled{{AMR, MPEG4, true}})
	equal(t, only[Settled](p.b.log), []Settled{{AMR, MPEG4, false}})

	video := Channel{Number: 2, Codec: MPEG4, H223: ownParameters[video], MaxBitRate: 56000, Config: mpeg4Config, MaxSDU: ownMaxSDU}
	for e, direction := range map[*end]Direction{p.a: Outgoing, p.b: Incoming} {
		opened := slices.DeleteFunc(only[ChannelOpened](e.log), func(o ChannelOpened) bool { return o.Direction != direction })
		equal(t, opened[1].Channel, video)
		if _, running := e.Deadline(); running {
			t.Error("a timer still runs")
		}
	}
	equal(t, only[Vendor](p.a.log), []Vendor{*p.b.cfg.Vendor})
}

func TestNetworkOffersAfterHearingTheTerminal(t *testing.T) {
	p := newPair()
	p.b.record(p.b.Offer(epoch, AMR, MPEG4, H263))
	p.run(t)
	equal(t, p.b.open(Outgoing), [mediaCount]Codec{})

	peer := only[PeerCapabilities](p.a.log)[0]
	equal(t, []any{peer.Receive, peer.NSRP}, []any{[]Codec{AMR, MPEG4, H263}, true})
	audioCodec, videoCodec := peer.Choose(AMR, H263)
	p.a.record(p.a.Offer(epoch, audioCodec, videoCodec))
	p.run(t)
	equal(t, only[Settled](p.a.log), []Settled{{AMR, H263, true}})
	equal(t, only[Settled](p.b.log), []Settled{{AMR, H263, false}})
}

// Whatever the two ends offer, however often, and however their messages
// cross, they end with the same common codecs open both ways.
func TestSessionsConverge(t *testing.T) {
	offers := rapid.SampledFrom([][]Codec{{AMR}, {AMR, H263}, {AMR, MPEG4}, {AMR, H263, MPEG4}, {MPEG4, H263, AMR}})
	rapid.Check(t, func(t *rapid.T) {
		p := newPair()
		offer := func(e *end) { e.record(e.Offer(epoch, offers.Draw(t, "offer")...)) }
		offer(p.a)
		for _, move := range rapid.SliceOfN(rapid.IntRange(0, 19), 0, 80).Draw(t, "moves") {
			switch {
			case move < 9:
				p.deliver(p.a, p.b)
			case move < 18:
				p.deliver(p.b, p.a)
			default:
				offer([]*end{p.a, p.b}[move%2])
			}
		}
		offer(p.b)
		p.run(t)

		common := intersect(p.a.offered, p.b.offered)
		for e, other := range map[*end]*end{p.a: p.b, p.b: p.a} {
			open, settled := e.open(Outgoing), only[Settled](e.log)
			if failures := only[Failed](e.log); failures != nil || settled == nil {
				t.Fatalf("not settled: %v", failures)
			}
			last := settled[len(settled)-1]
			equal(t, [...]Codec{last.Audio, last.Video}, open)
			equal(t, other.open(Incoming), open)
			if open[audio] != AMR || slices.Contains(common, open[video]) != (len(common) > 1) {
				t.Fatalf("%v are open, of %v", open, common)
			}
			if _, running := e.Deadline(); running {
				t.Fatal("a timer still runs")
			}
		}
	})
}

func TestNoCommonCodecFails(t *testing.T) {
	p := newPair()
	p.a.record(p.a.Offer(epoch, H263))
	p.b.record(p.b.Offer(epoch, MPEG4))
	p.run(t)
	equal(t, len(only[Settled](p.a.log)), 0)
	equal(t, describe(t, p.a.log[len(p.a.log)-1]), "h245: no common codec")

	s := newScript(t, Config{})
	s.expect(s.Offer(epoch, H264, ""), "h245: no common codec")
	s.peer(msd(1, 1))
	s.expect(s.End(), "endSessionCommand")
	s.expect(s.End())
}

func TestSilentPeerEndsInTheSettleTimer(t *testing.T) {
	s := newScript(t, Config{Timers: Timers{Settle: time.Minute}})
	s.wait(time.Minute, "h245: timer expired: Settle")
	if _, running := s.Deadline(); running {
		t.Error("a timer runs after the failure")
	}
}

func TestUnitWithSeveralMessages(t *testing.T) {
	s := opening(t)
	unit := slices.Concat(pdu(t, olcAck(1)), pdu(t, olcAck(2)), pdu(t, mesAck(1, 1, 2, 3)), []byte{0x01})
	s.expect(s.Receive(epoch, unit), "TableChanged outgoing [1 2 3]",
		"ChannelOpened outgoing 1 amr", "ChannelOpened outgoing 2 h263", "Settled {amr h263 false}",
		"Dropped", "functionNotSupported syntaxError")
}

func TestTsharkReadsWhatSessionsSend(t *testing.T) {
	p := settledPair(t)
	p.a.record(slices.Concat(p.a.RequestFastUpdate(), p.a.SendUserInput("1#"), p.a.MeasureDelay(epoch), p.a.Offer(epoch, AMR, H263)))
	p.run(t)
	p.a.record(p.a.End())
	p.run(t)

	want := map[string]string{
		"h245.protocolIdentifier": "0.0.8.245.0.10",
		"h245.nsrpSupport":        "1",
		"h245.h223AnnexB":         "1",
		"h245.qcifMPI":            "2",
		"h245.standardOid":        "0.0.8.245.1.0.0 0.0.8.245.1.1.1",
		"h245.alphanumeric":       "1#",
		"h245.terminalType":       "128 240",
		"h245.manufacturerCode":   "7",
		"h245.finite":             "32",
	}
	fields := []string{"_ws.col.Info"}
	for field := range want {
		fields = append(fields, field)
	}
	rows := testkit.Dissect(t, "h245dg", p.wire, fields...)
	for i, row := range rows {
		if name := parse(t, p.wire[i]).Name(); !strings.HasPrefix(row["_ws.col.Info"], name) {
			t.Errorf("tshark takes %s for %s", name, row["_ws.col.Info"])
		}
	}
	for field, values := range want {
		var seen []string
		for _, row := range rows {
			seen = append(seen, strings.FieldsFunc(row[field], func(r rune) bool { return r == ',' })...)
		}
		slices.Sort(seen)
		if got := strings.Join(slices.Compact(seen), " "); got != values {
			t.Errorf("%s is %q, want %q", field, got, values)
		}
	}
}

// checkSession holds that no input harms a session in any state: what it sends
// decodes, it fails only for a documented reason, and its timers run out.
func checkSession(t rapid.TB, delivered int, units ...[]byte) {
	p := newPair()
	p.a.record(p.a.Offer(epoch, allCodecs...))
	p.b.record(p.b.Offer(epoch, allCodecs...))
	for range delivered {
		p.deliver(p.a, p.b)
		p.deliver(p.b, p.a)
	}
	for _, unit := range units {
		p.a.record(p.a.Receive(epoch, unit))
	}
	for i := 0; ; i++ {
		deadline, running := p.a.Deadline()
		if !running {
			break
		}
		if i > 20 {
			t.Fatal("timers never stop")
		}
		p.a.record(p.a.Tick(deadline))
	}
	for _, output := range p.a.log {
		describe(t, output)
	}
	if len(only[Settled](p.a.log))+len(only[Failed](p.a.log))+len(only[Ended](p.a.log)) == 0 {
		t.Fatal("the owner is left waiting")
	}
}

func TestSessionSurvivesAnyInput(t *testing.T) {
	usual := settledPair(t).wire
	usual = append(usual, pdu(t, clc(2)), pdu(t, olcReject(2, "unspecified")), pdu(t, tcsOf()),
		pdu(t, per.Node("request.requestChannelClose", channelNumber(1))))
	unit := rapid.OneOf(rapid.Custom(anyPDU), rapid.Custom(func(t *rapid.T) []byte {
		return damaged(t, rapid.SampledFrom(usual).Draw(t, "usual"))
	}))
	rapid.Check(t, func(t *rapid.T) {
		checkSession(t, rapid.IntRange(0, 12).Draw(t, "delivered"), rapid.SliceOfN(unit, 10, 40).Draw(t, "units")...)
	})
}

func FuzzSession(f *testing.F) {
	addSeeds(f)
	f.Add(bytes.Join(settledPair(f).wire, nil))
	f.Fuzz(func(t *testing.T, unit []byte) { checkSession(t, len(unit)%13, unit) })
}

// An owner that paces a bearer asks at each packet.
func TestDeadlineDoesNotAllocate(t *testing.T) {
	s := NewSession(Config{}, time.Unix(1, 0))
	if n := testing.AllocsPerRun(10, func() { s.Deadline() }); n > 0 {
		t.Errorf("%v allocations", n)
	}
}
