package msc_test

import (
	"net/netip"
	"slices"
	"strings"
	"testing"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/recognise"
	"example.org/ringback/internal/ss7"
	"example.org/ringback/msc"
	"example.org/ringback/sigtran/bssap"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/sccp"
)

var (
	mscOnA   = sccp.Address{PC: 20, SSN: sccp.SSNBSSAP}
	bscOnA   = sccp.Address{PC: 21, SSN: sccp.SSNBSSAP}
	testCell = bssap.Cell{Kind: bssap.WholeCGI, LAI: testLAI, CI: 1}
)

// scriptedBSC is a BSC of msc-a, on the link that rnc-a would have.
type scriptedBSC struct {
	*bench
	stack    *ss7.Stack
	unitdata chan bssap.Message
}

func newScriptedBSC(t *testing.T, settings ...string) *scriptedBSC {
	t.Helper()
	b := newBench(t, []string{"stp", "hlr", "msc-a", "mgw-a"}, append([]string{"nodes.msc-a.bscs=[{name: bsc, point_code: 21}]"}, settings...)...)
	s := &scriptedBSC{bench: b, stack: b.stack(b.cfg.Nodes["phones"].Settings.(*phone.Config).RNCs[0].SS7), unitdata: make(chan bssap.Message, 4096)}
	s.stack.SCCP().Bind(sccp.SSNBSSAP, sccp.Handler{Unitdata: func(u sccp.Unitdata) { s.unitdata <- must(bssap.Parse(u.Data)) }})
	s.stack.Start()
	b.eventually("links up", func() bool {
		return s.stack.Up() && b.linkUp("msc-a", "m3ua") && b.linkUp("hlr", "m3ua") && b.linkUp("msc-a", "h248/mgw-a")
	})
	return s
}

func (s *scriptedBSC) send(pdu []byte) {
	if err := s.stack.SCCP().Send(sccp.Unitdata{Called: mscOnA, Calling: bscOnA, Data: pdu}); err != nil {
		s.Fatal(err)
	}
}

func (s *scriptedBSC) awaitUnitdata(want bssap.Type) bssap.Message {
	s.Helper()
	for {
		if m := await(s.bench, s.unitdata); m.Type == want {
			return m
		}
	}
}

type scripted2G struct {
	*bench
	conn     *sccp.Conn
	received chan bssap.Message
	closed   chan error
}

func (s *scriptedBSC) open(cell bssap.Cell, first dtap.Message) *scripted2G {
	p := &scripted2G{bench: s.bench, received: make(chan bssap.Message, 4096), closed: make(chan error, 1)}
	initial := bssap.Message{Type: bssap.CompleteLayer3, Cell: &cell, NAS: must(first.Marshal())}
	p.conn = must(s.stack.SCCP().Connect(mscOnA, bscOnA, must(initial.Marshal()), sccp.ConnHandler{
		Data: func(b []byte) {
			if m := must(bssap.Parse(b)); m.Type != bssap.CommonID {
				p.received <- m
			}
		},
		Closed: func(err error) { p.closed <- err },
	}))
	return p
}

func (p *scripted2G) write(m bssap.Message) {
	if err := p.conn.Send(must(m.Marshal())); err != nil {
		p.Fatal(err)
	}
}

func (p *scripted2G) say(m dtap.Message) {
	p.write(bssap.Message{Type: bssap.DTAP, NAS: must(m.Marshal())})
}

func (p *scripted2G) expectBSSAP(want bssap.Type) bssap.Message {
	p.Helper()
	m := await(p.bench, p.received)
	if m.Type != want {
		p.Fatalf("got %v %x, want %v", m, m.NAS, want)
	}
	return m
}

func (p *scripted2G) expect(want dtap.Type) dtap.Message {
	p.Helper()
	m := must(dtap.Parse(p.expectBSSAP(bssap.DTAP).NAS))
	if m.Type != want {
		p.Fatalf("got %v, want %v", m, want)
	}
	return m
}

func (p *scripted2G) cleared() bssap.Cause {
	p.Helper()
	command := p.expectBSSAP(bssap.ClearCommand)
	p.write(bssap.Message{Type: bssap.ClearComplete})
	_ = await(p.bench, p.closed)
	return command.Cause
}

func (s *scriptedBSC) attach(cell bssap.Cell, imsi string) dtap.LAI {
	p := s.open(cell, locationUpdate(byIMSI(imsi)))
	defer p.cleared()
	return p.expect(dtap.LocationUpdatingAccept).LAI
}

func (s *scriptedBSC) setUp(bearer dtap.BearerCapability) *scripted2G {
	s.attach(testCell, nearIMSI)
	s.attach(testCell, "001010000000104")
	p := s.open(testCell, serviceRequest())
	p.expect(dtap.CMServiceAccept)
	p.say(dtap.Message{Type: dtap.Setup, Bearers: []dtap.BearerCapability{bearer}, Called: dtap.InternationalNumber(far[1:])})
	return p
}

// callNeighbour calls another phone of the same BSC, as far as the Assignment Request.
func (s *scriptedBSC) callNeighbour() (*scripted2G, bssap.Message) {
	p := s.setUp(dtap.SpeechBearer())
	p.expect(dtap.CallProceeding)
	return p, p.expectBSSAP(bssap.AssignmentRequest)
}

func TestCellWithoutAPLMNNeedsTheBSCs(t *testing.T) {
	cell := bssap.Cell{Kind: bssap.LACAndCI, LAI: dtap.LAI{LAC: 9}}
	t.Run("missing", func(t *testing.T) {
		s := newScriptedBSC(t)
		if cause := s.open(cell, locationUpdate(byIMSI(nearIMSI))).cleared(); cause != bssap.CauseInvalidCell {
			t.Errorf("cleared for %v", cause)
		}
		s.idle()
	})
	t.Run("given", func(t *testing.T) {
		s := newScriptedBSC(t, "nodes.msc-a.bscs.bsc.plmn=001-02")
		if lai := s.attach(cell, nearIMSI); lai.PLMN.MNC != "02" || lai.LAC != 9 {
			t.Errorf("accepted in %v", lai)
		}
	})
}

func TestAssignmentsThatCannotBeUsedEndTheCall(t *testing.T) {
	for name, answer := range map[string]bssap.Message{
		"failure":    {Type: bssap.AssignmentFailure, Cause: bssap.CauseNoRadioResource},
		"no address": {Type: bssap.AssignmentComplete},
		"other codec": {
			Type: bssap.AssignmentComplete, Transport: netip.MustParseAddrPort("127.0.0.1:0"), Chosen: &bssap.Codec{Type: bssap.FullRate},
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScriptedBSC(t)
			p, _ := s.callNeighbour()
			// A report needs no answer, and what is not understood leaves the call alone.
			p.write(bssap.Message{Type: bssap.ClassmarkUpdate})
			p.write(bssap.Confused(bssap.CauseProtocolError, nil))
			p.write(bssap.Message{Type: 0x11})
			if cause := p.expectBSSAP(bssap.Confusion).Cause; cause != bssap.CauseUnknownMessage {
				t.Errorf("confused by %v", cause)
			}
			p.write(answer)
			if cause := p.expect(dtap.Disconnect).Cause.Value; cause != dtap.CauseResourceUnavailable {
				t.Errorf("cause %d", cause)
			}
			p.say(dtap.Message{Type: dtap.Release})
			p.expect(dtap.ReleaseComplete)
			p.cleared()
			s.idle()
		})
	}
}

func TestBSCsResetsClearItsCalls(t *testing.T) {
	s := newScriptedBSC(t, "nodes.msc-a.timers.t_raf_r=50ms")
	s.awaitUnitdata(bssap.Reset)
	s.send([]byte{0, 1, byte(bssap.Reset)}) // without its cause
	s.awaitUnitdata(bssap.Confusion)

	p, request := s.callNeighbour()
	s.send(must(bssap.Message{Type: bssap.ResetIPResource, CallIDs: []uint32{*request.CallID}}.Marshal()))
	if ids := s.awaitUnitdata(bssap.ResetIPResourceAcknowledge).CallIDs; ids[0] != *request.CallID {
		t.Errorf("acknowledged %v", ids)
	}
	_ = await(s.bench, p.closed)

	p, _ = s.callNeighbour()
	p.write(bssap.Message{Type: bssap.ClearRequest, Cause: bssap.CauseRadioInterfaceFailure})
	p.cleared()

	s.callNeighbour()
	s.send(must(bssap.Message{Type: bssap.Reset, Cause: bssap.CauseEquipmentFailure}.Marshal()))
	s.awaitUnitdata(bssap.ResetAcknowledge)
	s.idle()
	if !s.linkUp("msc-a", "a/bsc") || s.metric("calls_total", "cause", "27") != 3 {
		t.Error("the interface is not up, or the calls did not end with cause 27")
	}
}

func TestVideoCallFromA2GCellIsRefused(t *testing.T) {
	s := newScriptedBSC(t)
	p := s.setUp(dtap.VideoBearer())
	if cause := p.expect(dtap.ReleaseComplete).Cause.Value; cause != dtap.CauseBearerNotImplemented {
		t.Errorf("cause %d", cause)
	}
	p.cleared()
	s.idle()
}

// Within one MSC both ends are AMR, so this needs no converter.
func TestSpeechBetween2GAnd3G(t *testing.T) {
	const twoG = "+12025550103"
	for name, ends := range map[string][2]string{"from 2G": {twoG, far}, "to 2G": {far, twoG}} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, nil, "nodes.phones.handsets."+twoG+".camera=person-1", "subscribers."+twoG+".tone=null")
			from, to := b.lab.Handset(ends[0]), b.lab.Handset(ends[1])
			b.eventually("attached", func() bool { return from.Attached() && to.Attached() && b.linkUp("msc-b", "h248/mgw-b") })
			incoming := to.Expect(t.Context(), phone.Behaviour{AnswerAfter: 1})
			caller := must(from.Dial(ends[1], phone.Options{}))
			for voice, call := range map[*media.Clip]*phone.Call{to.Camera(): caller, from.Camera(): await(b, incoming)} {
				b.eventually("hears "+voice.Name, func() bool {
					track := call.Report().Track(media.AMR)
					return track != nil && len(track.Frames) > 50 &&
						slices.ContainsFunc(recognise.Segments(track, voice), func(s recognise.Segment) bool { return s.Clip == voice.Name })
				})
			}
			caller.HangUp()
			b.endsWith(caller, dtap.CauseNormalClearing)
			b.idle()
		})
	}
}

func TestBSCsNeedNamesOfTheirOwn(t *testing.T) {
	b := newBench(t, []string{"stp"})
	cfg := *b.cfg.Nodes["msc-b"].Settings.(*msc.Config)
	cfg.BSCs = append(cfg.BSCs, msc.BSC{Name: "bsc-b", PointCode: 33})
	if _, err := msc.Start(cfg, nil); err == nil || !strings.HasPrefix(err.Error(), "bscs.1:") {
		t.Errorf("got %v", err)
	}
}
