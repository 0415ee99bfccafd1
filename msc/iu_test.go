package msc_test

import (
	"testing"

	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/ranap"
	"example.org/ringback/sigtran/sccp"
)

var onIu = dialect[ranap.Message, ranap.Type]{
	ssn: sccp.SSNRANAP, parse: ranap.Parse,
	read: func(m ranap.Message) (ranap.Type, []byte) { return m.Type, m.NAS },
	initial: func(nas []byte) ranap.Message {
		rnc := ranap.GlobalRNCID{PLMN: testLAI.PLMN, ID: 1}
		return ranap.Message{Type: ranap.InitialUEMessage, LAI: testLAI, SAI: ranap.SAI{LAI: testLAI}, RNC: rnc, NAS: nas}
	},
	transfer: func(nas []byte) ranap.Message { return ranap.Message{Type: ranap.DirectTransfer, NAS: nas} },
	commonID: ranap.CommonID, release: ranap.IuReleaseCommand, releaseComplete: ranap.Message{Type: ranap.IuReleaseComplete},
}

type (
	scriptedRNC struct {
		*scriptedRadio[ranap.Message, ranap.Type]
	}
	scripted3G = scriptedPhone[ranap.Message, ranap.Type]
)

func newScriptedRNC(t *testing.T, settings ...string) scriptedRNC {
	t.Helper()
	return scriptedRNC{newScriptedRadio(t, onIu, settings...)}
}

// callNeighbour goes as far as the bearer request.
func (r scriptedRNC) callNeighbour() *scripted3G {
	p := r.dialNeighbour(dtap.VideoBearer())
	p.expect(dtap.CallProceeding)
	p.expectPDU(ranap.RABAssignmentRequest)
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
	r.open(locationUpdate(byIMSI(farIMSI))).expectReject(dtap.LocationUpdatingReject, dtap.RejectCongestion)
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
	p.expectPDU(ranap.ErrorIndication)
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
	p.expectPDU(ranap.IuReleaseCommand)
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
