package msc_test

import (
	"net/netip"
	"slices"
	"strings"
	"testing"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/recognise"
	"example.org/ringback/msc"
	"example.org/ringback/sigtran/bssap"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/sccp"
)

var onA = dialect[bssap.Message, bssap.Type]{
	ssn: sccp.SSNBSSAP, parse: bssap.Parse,
	read:     func(m bssap.Message) (bssap.Type, []byte) { return m.Type, m.NAS },
	initial:  fromCell(bssap.Cell{Kind: bssap.WholeCGI, LAI: testLAI, CI: 1}),
	transfer: func(nas []byte) bssap.Message { return bssap.Message{Type: bssap.DTAP, NAS: nas} },
	commonID: bssap.CommonID, release: bssap.ClearCommand, releaseComplete: bssap.Message{Type: bssap.ClearComplete},
}

func fromCell(cell bssap.Cell) func(nas []byte) bssap.Message {
	return func(nas []byte) bssap.Message {
		return bssap.Message{Type: bssap.CompleteLayer3, Cell: &cell, NAS: nas}
	}
}

type (
	scriptedBSC struct {
		*scriptedRadio[bssap.Message, bssap.Type]
	}
	scripted2G = scriptedPhone[bssap.Message, bssap.Type]
)

func newScriptedBSC(t *testing.T, settings ...string) scriptedBSC {
	t.Helper()
	return scriptedBSC{newScriptedRadio(t, onA, append([]string{"nodes.msc-a.bscs=[{name: bsc, point_code: 21}]"}, settings...)...)}
}

// callNeighbour goes as far as the Assignment Request.
func (s scriptedBSC) callNeighbour() (*scripted2G, bssap.Message) {
	p := s.dialNeighbour(dtap.SpeechBearer())
	p.expect(dtap.CallProceeding)
	return p, p.expectPDU(bssap.AssignmentRequest)
}

func TestCellWithoutAPLMNNeedsTheBSCs(t *testing.T) {
	cell := bssap.Cell{Kind: bssap.LACAndCI, LAI: dtap.LAI{LAC: 9}}
	t.Run("missing", func(t *testing.T) {
		s := newScriptedBSC(t)
		s.initial = fromCell(cell)
		if cause := s.open(locationUpdate(byIMSI(nearIMSI))).released().Cause; cause != bssap.CauseInvalidCell {
			t.Errorf("cleared for %v", cause)
		}
		s.idle()
	})
	t.Run("given", func(t *testing.T) {
		s := newScriptedBSC(t, "nodes.msc-a.bscs.bsc.plmn=001-02")
		s.initial = fromCell(cell)
		if lai := s.attach(nearIMSI); lai.PLMN.MNC != "02" || lai.LAC != 9 {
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
			if cause := p.expectPDU(bssap.Confusion).Cause; cause != bssap.CauseUnknownMessage {
				t.Errorf("confused by %v", cause)
			}
			p.write(answer)
			p.expectCause(dtap.Disconnect, dtap.CauseResourceUnavailable)
			p.say(dtap.Message{Type: dtap.Release})
			p.expect(dtap.ReleaseComplete)
			p.released()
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
	p.released()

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
	p := s.dialNeighbour(dtap.VideoBearer())
	p.expectCause(dtap.ReleaseComplete, dtap.CauseBearerNotImplemented)
	p.released()
	s.idle()
}

// Within one MSC both ends are AMR, so this needs no converter.
func TestSpeechBetween2GAnd3G(t *testing.T) {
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
