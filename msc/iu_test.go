package msc_test

import (
	"testing"

	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/ss7"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/ranap"
	"example.org/ringback/sigtran/sccp"
)

var (
	testLAI    = dtap.LAI{PLMN: dtap.PLMN{MCC: "001", MNC: "01"}, LAC: 1}
	mscAddress = sccp.Address{PC: 20, SSN: sccp.SSNRANAP}
	rncAddress = sccp.Address{PC: 21, SSN: sccp.SSNRANAP}
)

// scriptedRNC stands in for rnc-a and its phones.
type scriptedRNC struct {
	*bench
	stack    *ss7.Stack
	unitdata chan ranap.Message
}

func newScriptedRNC(t *testing.T, settings ...string) *scriptedRNC {
	t.Helper()
	b := newBench(t, []string{"stp", "hlr", "msc-a", "mgw-a"}, settings...)
	r := &scriptedRNC{bench: b, stack: b.stack(b.cfg.Nodes["phones"].Settings.(*phone.Config).RNCs[0].SS7), unitdata: make(chan ranap.Message, 4096)}
	r.stack.SCCP().Bind(sccp.SSNRANAP, sccp.Handler{Unitdata: func(u sccp.Unitdata) { r.unitdata <- must(ranap.Parse(u.Data)) }})
	r.stack.Start()
	b.eventually("links up", func() bool {
		return r.stack.Up() && b.linkUp("msc-a", "m3ua") && b.linkUp("hlr", "m3ua") && b.linkUp("msc-a", "h248/mgw-a")
	})
	return r
}

func (r *scriptedRNC) send(pdu []byte) {
	if err := r.stack.SCCP().Send(sccp.Unitdata{Called: mscAddress, Calling: rncAddress, Data: pdu}); err != nil {
		r.Fatal(err)
	}
}

func (r *scriptedRNC) awaitUnitdata(want ranap.Type) {
	r.Helper()
	for await(r.bench, r.unitdata).Type != want {
		continue
	}
}

type scriptedPhone struct {
	*bench
	conn     *sccp.Conn
	received chan ranap.Message
	closed   chan error
}

func (r *scriptedRNC) open(first dtap.Message) *scriptedPhone {
	p := &scriptedPhone{bench: r.bench, received: make(chan ranap.Message, 4096), closed: make(chan error, 1)}
	initial := ranap.Message{
		Type: ranap.InitialUEMessage, LAI: testLAI, SAI: ranap.SAI{LAI: testLAI}, RNC: ranap.GlobalRNCID{PLMN: testLAI.PLMN, ID: 1},
		NAS: must(first.Marshal()),
	}
	p.conn = must(r.stack.SCCP().Connect(mscAddress, rncAddress, must(initial.Marshal()), sccp.ConnHandler{
		Data: func(b []byte) {
			if m := must(ranap.Parse(b)); m.Type != ranap.CommonID {
				p.received <- m
			}
		},
		Closed: func(err error) { p.closed <- err },
	}))
	return p
}

func (p *scriptedPhone) write(m ranap.Message) {
	if err := p.conn.Send(must(m.Marshal())); err != nil {
		p.Fatal(err)
	}
}

func (p *scriptedPhone) say(m dtap.Message) {
	p.write(ranap.Message{Type: ranap.DirectTransfer, NAS: must(m.Marshal())})
}

func (p *scriptedPhone) expectRANAP(want ranap.Type) ranap.Message {
	p.Helper()
	m := await(p.bench, p.received)
	if m.Type != want {
		p.Fatalf("got %v %x, want %v", m, m.NAS, want)
	}
	return m
}

func (p *scriptedPhone) expect(want dtap.Type) dtap.Message {
	p.Helper()
	m := must(dtap.Parse(p.expectRANAP(ranap.DirectTransfer).NAS))
	if m.Type != want {
		p.Fatalf("got %v, want %v", m, want)
	}
	return m
}

func (p *scriptedPhone) expectCause(want dtap.Type, cause uint8) {
	p.Helper()
	if got := p.expect(want).Cause.Value; got != cause {
		p.Fatalf("%v has cause %d, want %d", want, got, cause)
	}
}

func (p *scriptedPhone) expectReject(want dtap.Type, cause dtap.RejectCause) {
	p.Helper()
	if got := p.expect(want).Reject; got != cause {
		p.Fatalf("%v has cause %d, want %d", want, got, cause)
	}
	p.released()
}

func (p *scriptedPhone) released() {
	p.Helper()
	p.expectRANAP(ranap.IuReleaseCommand)
	p.write(ranap.Message{Type: ranap.IuReleaseComplete})
	_ = await(p.bench, p.closed)
}

func byIMSI(imsi string) dtap.Identity { return dtap.Identity{Type: dtap.IMSI, Digits: imsi} }

func locationUpdate(id dtap.Identity) dtap.Message {
	return dtap.Message{Type: dtap.LocationUpdatingRequest, LAI: testLAI, Classmark: []byte{0x57}, Identity: id}
}

func serviceRequest() dtap.Message {
	return dtap.Message{Type: dtap.CMServiceRequest, Service: dtap.OriginatingCall, Classmark: []byte{0x57, 0x58, 0xa6}, Identity: byIMSI(nearIMSI)}
}

func (r *scriptedRNC) attach(imsi string) {
	p := r.open(locationUpdate(byIMSI(imsi)))
	p.expect(dtap.LocationUpdatingAccept)
	p.released()
}

func (r *scriptedRNC) setUp(bearer dtap.BearerCapability, called dtap.Number) *scriptedPhone {
	p := r.open(serviceRequest())
	p.expect(dtap.CMServiceAccept)
	p.say(dtap.Message{Type: dtap.Setup, Bearers: []dtap.BearerCapability{bearer}, Called: &called})
	return p
}

// callNeighbour calls another phone of the same MSC, as far as the bearer request.
func (r *scriptedRNC) callNeighbour() *scriptedPhone {
	r.attach(nearIMSI)
	r.attach("001010000000104")
	p := r.setUp(dtap.VideoBearer(), dtap.Number{Type: dtap.National, Plan: dtap.PlanE164, Digits: far[2:]})
	p.expect(dtap.CallProceeding)
	p.expectRANAP(ranap.RABAssignmentRequest)
	return p
}

func TestPhoneWithAForeignTMSIIsAskedForItsIMSI(t *testing.T) {
	r := newScriptedRNC(t, "nodes.msc-a.vlr.mobile_global_titles=[{imsi_prefix: '00101', prefix: '+1202'}]", "nodes.msc-a.vlr.hlr=+19995550030")
	p := r.open(locationUpdate(dtap.Identity{Type: dtap.TMSI, TMSI: 7}))
	p.expect(dtap.IdentityRequest)
	p.say(dtap.Message{Type: dtap.IdentityResponse, Identity: byIMSI(nearIMSI)})
	if lai := p.expect(dtap.LocationUpdatingAccept).LAI; lai != testLAI {
		t.Errorf("accepted in %v", lai)
	}
	p.released()
	r.idle()
}

func TestStrangersAndDetachedPhonesAreRejected(t *testing.T) {
	r := newScriptedRNC(t, "nodes.msc-a.vlr.max_visitors=1")
	r.open(locationUpdate(byIMSI("001019999999999"))).expectReject(dtap.LocationUpdatingReject, dtap.RejectIMSIUnknownInHLR)
	r.open(serviceRequest()).expectReject(dtap.CMServiceReject, dtap.RejectIMSIUnknownInVLR)
	r.attach(nearIMSI)
	r.open(locationUpdate(byIMSI("001010000000104"))).expectReject(dtap.LocationUpdatingReject, dtap.RejectCongestion)
	r.open(dtap.Message{Type: dtap.IMSIDetachIndication, Classmark: []byte{0x57}, Identity: byIMSI(nearIMSI)}).released()
	r.open(serviceRequest()).expectReject(dtap.CMServiceReject, dtap.RejectIMSIUnknownInVLR)
	r.open(dtap.Message{Type: dtap.PagingResponse, Classmark: []byte{0x57, 0x58, 0xa6}, Identity: byIMSI(nearIMSI)}).released()
	r.idle()
}

func TestFullNodeRefuses(t *testing.T) {
	r := newScriptedRNC(t, "nodes.msc-a.max_calls=1")
	r.open(locationUpdate(dtap.Identity{Type: dtap.TMSI, TMSI: 7})).expect(dtap.IdentityRequest)
	r.open(serviceRequest()).expectReject(dtap.CMServiceReject, dtap.RejectCongestion)
}

func TestSetupsThatCannotBeServed(t *testing.T) {
	r := newScriptedRNC(t, "subscribers.+12025550101.video=false")
	r.attach(nearIMSI)
	for cause, setup := range map[uint8]struct {
		bearer dtap.BearerCapability
		digits string
	}{65: {dtap.BearerCapability{0xA3}, far[1:]}, 57: {dtap.VideoBearer(), far[1:]}, 28: {dtap.VideoBearer(), "*21#"}} {
		p := r.setUp(setup.bearer, *dtap.InternationalNumber(setup.digits))
		p.expectCause(dtap.ReleaseComplete, cause)
		p.released()
	}
	r.idle()
}

func TestBadMessagesInACallGetStatusAndLeaveItAlone(t *testing.T) {
	r := newScriptedRNC(t)
	p := r.callNeighbour()
	p.say(dtap.Message{Type: dtap.Alerting})
	p.expectCause(dtap.Status, 98)
	p.write(ranap.Message{Type: ranap.DirectTransfer, NAS: []byte{0x03, 0x18}}) // HOLD
	p.expectCause(dtap.Status, 97)
	p.say(dtap.Message{Type: dtap.Connect, Transaction: dtap.Transaction{ID: 3}})
	p.expectCause(dtap.ReleaseComplete, 81)
	_ = p.conn.Send([]byte{0, 0x14, 0x40, 0x7f})
	p.expectRANAP(ranap.ErrorIndication)
	p.say(dtap.Message{Type: dtap.StatusEnquiry})
	if state := p.expect(dtap.Status).State; state != dtap.StateCallProceeding {
		t.Errorf("the call is in state %d", state)
	}
	p.write(ranap.Message{Type: ranap.RABAssignmentResponse, Failed: []ranap.RABCause{{ID: 1, Cause: ranap.CauseNoResource}}})
	p.expectCause(dtap.Disconnect, 47)
	p.say(dtap.Message{Type: dtap.Release})
	p.expect(dtap.ReleaseComplete)
	p.released()
	r.idle()
}

func TestSilentPhoneIsClearedByTimers(t *testing.T) {
	r := newScriptedRNC(t, "nodes.msc-a.timers={t_rab_assgt: 50ms, t305: 50ms, t308: 50ms, radio: 3s, msrn: 4s}")
	p := r.callNeighbour()
	p.expectCause(dtap.Disconnect, 102)
	p.expect(dtap.Release)
	p.expect(dtap.Release)
	p.expectRANAP(ranap.IuReleaseCommand)
	_ = await(r.bench, p.closed)
	r.idle()
}

func TestResetIsAnnouncedAndClearsTheRNCsCalls(t *testing.T) {
	r := newScriptedRNC(t, "nodes.msc-a.timers.t_raf_r=50ms")
	r.awaitUnitdata(ranap.Reset)
	r.send([]byte{0xff})
	r.awaitUnitdata(ranap.ErrorIndication)
	r.callNeighbour()
	r.send(must(ranap.Message{Type: ranap.Reset, Cause: ranap.CauseOMIntervention}.Marshal()))
	r.awaitUnitdata(ranap.ResetAcknowledge)
	r.idle()
	if r.metric("calls_total", "cause", "27") != 1 {
		t.Error("the call did not end with cause 27")
	}
}

func TestConnectionsLostWithTheLinkAreResetOnItsReturn(t *testing.T) {
	r := newScriptedRNC(t, "nodes.msc-a.timers.t_raf_r=1h")
	r.send(must(ranap.Message{Type: ranap.Reset, Cause: ranap.CauseOMIntervention}.Marshal()))
	r.awaitUnitdata(ranap.ResetAcknowledge)
	r.callNeighbour()
	must(r.lab.SetLink("msc-a", "", false))
	r.eventually("the interface is down", func() bool { return !r.linkUp("msc-a", "iu/rnc-a") })
	must(r.lab.SetLink("msc-a", "", true))
	r.awaitUnitdata(ranap.Reset)
	r.send(must(ranap.Message{Type: ranap.ResetAcknowledge}.Marshal()))
	r.eventually("the interface is up", func() bool { return r.linkUp("msc-a", "iu/rnc-a") })
}
