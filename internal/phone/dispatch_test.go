package phone

import (
	"net/netip"
	"testing"

	"pgregory.net/rapid"

	"example.org/ringback/internal/rtpio"
	_ "example.org/ringback/internal/testkit/seeded"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/ranap"
)

func TestBadMessagesAreAnsweredAndTheCallGoesOn(t *testing.T) {
	n := attachedNetwork(t, nil)
	call, l := n.originate()

	l.sendNAS(0x83, 0x03) // PROGRESS without its indicator
	l.expectCause(dtap.Status, dtap.CauseInvalidMandatory)
	l.sendNAS(0x83, 0x3F)
	l.expectCause(dtap.Status, dtap.CauseUnknownMessage)
	l.send(dtap.Message{Type: dtap.ConnectAcknowledge})
	l.expectCause(dtap.Status, dtap.CauseWrongState)
	l.sendNAS(0xD3, 0x01) // ALERTING of another transaction
	l.expectCause(dtap.ReleaseComplete, dtap.CauseInvalidTransaction)
	l.sendNAS(0x05, 0x11)
	if m := l.expect(dtap.MMStatus); m.Reject != dtap.RejectUnknownMessage {
		t.Errorf("got cause %d", m.Reject)
	}
	l.sendNAS(0x83)                                                                      // too short to answer
	l.sendRANAP(ranap.Message{Type: 0x01F0, Criticality: ranap.Ignore, Body: []byte{0}}) // asks for no answer
	l.sendRANAP(ranap.Message{Type: 0x01F0, Criticality: ranap.Reject, Body: []byte{0}})
	l.sendRaw([]byte{0x00, 0x14, 0x40, 0x01})
	for _, want := range []ranap.Cause{ranap.CauseAbstractSyntaxReject, ranap.CauseTransferSyntaxError} {
		if m := l.expectRANAP(ranap.ErrorIndication); m.Cause != want {
			t.Errorf("got cause %d, want %d", m.Cause, want)
		}
	}
	if dtaps, ranaps := n.metric("dropped_total", "protocol", "dtap"), n.metric("dropped_total", "protocol", "ranap", "reason", "malformed"); dtaps != 6 || ranaps != 1 {
		t.Errorf("counted %v of DTAP and %v of RANAP", dtaps, ranaps)
	}

	l.send(dtap.Message{Type: dtap.StatusEnquiry})
	if m := l.expectCause(dtap.Status, dtap.CauseStatusEnquiryResponse); m.State != dtap.StateCallInitiated {
		t.Errorf("got state %d", m.State)
	}
	l.sendNAS(0x83, 0x25) // DISCONNECT without its cause
	l.expectCause(dtap.Release, dtap.CauseInvalidMandatory)
	l.release()
	n.ended(call, ByNetwork, dtap.CauseNormalUnspecified)
}

func TestBearersThatCannotBeServed(t *testing.T) {
	n := attachedNetwork(t, nil)
	_, l := n.originate()
	at := l.assign(nil).LocalAddr()
	slow, framed := ranap.VideoRAB(1, at), ranap.VideoRAB(1, at)
	slow.Parameters.MaxBitrate[0] = 12200
	framed.UserPlane.SupportMode = true
	l.sendRANAP(ranap.Message{
		Type: ranap.RABAssignmentRequest, RABs: []ranap.RAB{slow, framed, ranap.VideoRAB(1, netip.AddrPort{})},
		Release: []ranap.RABCause{{ID: 1, Cause: ranap.CauseNormalRelease}, {ID: 2, Cause: ranap.CauseNormalRelease}},
	})
	m := l.expectRANAP(ranap.RABAssignmentResponse)
	if len(m.Failed) != 3 || len(m.Released) != 1 || len(m.NotReleased) != 1 || n.metric("in_use", "resource", "rtp_ports") != 0 {
		t.Fatalf("got %#v", m)
	}
	for i, want := range []ranap.Cause{ranap.CauseInvalidRABParameters, ranap.CauseUserPlaneVersions, ranap.CauseTransportFailed} {
		if m.Failed[i].Cause != want {
			t.Errorf("RAB %d failed with %d, want %d", i, m.Failed[i].Cause, want)
		}
	}
}

func TestAnyOrderOfMessagesLeavesNothingBehind(t *testing.T) {
	n := attachedNetwork(t, nil)
	gateway := must(n.gateway.Open(rtpio.Options{})).LocalAddr()
	types := rapid.SampledFrom([]dtap.Type{
		dtap.CMServiceAccept, dtap.CMServiceReject, dtap.Abort, dtap.LocationUpdatingAccept, dtap.Setup, dtap.CallProceeding,
		dtap.Alerting, dtap.Progress, dtap.Connect, dtap.ConnectAcknowledge, dtap.Disconnect, dtap.Release, dtap.ReleaseComplete, dtap.Status,
	})
	rapid.Check(t, func(r *rapid.T) {
		call, l := n.originate()
		for range rapid.IntRange(0, 20).Draw(r, "steps") {
			switch rapid.IntRange(0, 9).Draw(r, "step") {
			case 7:
				call.HangUp()
			case 8:
				l.sendRANAP(ranap.Message{Type: ranap.RABAssignmentRequest, RABs: []ranap.RAB{ranap.VideoRAB(1, gateway)}})
			case 9:
				l.sendRANAP(ranap.Message{Type: ranap.RABAssignmentRequest, Release: []ranap.RABCause{{ID: 1, Cause: ranap.CauseNormalRelease}}})
			default:
				l.transaction.ToOriginator = rapid.Bool().Draw(r, "flag")
				l.send(dtap.Message{
					Type: types.Draw(r, "type"), LAI: lai, Bearers: video,
					Cause: &dtap.Cause{Value: dtap.CauseNormalClearing}, Progress: &dtap.ProgressIndicator{},
				})
			}
		}
		l.sendRANAP(ranap.Message{Type: ranap.IuReleaseCommand, Cause: ranap.CauseNormalRelease})
		for m := (ranap.Message{}); m.Type != ranap.IuReleaseComplete; {
			m = await(t, "release", l.in)
		}
		l.conn.Release()
		await(t, "end of the call", call.Done())
		n.eventually("all is given back", func() bool { return n.metric("in_use") == 0 })
	})
}
