package phone

import (
	"testing"

	"example.org/ringback/internal/rtpio"
	"example.org/ringback/sigtran/dtap"
)

func TestUserAnswersOrRejectsByHand(t *testing.T) {
	n := attachedNetwork(t, nil)
	offer := func() (*Call, *leg) {
		calls := n.alice.Expect(t.Context(), Behaviour{Never: true})
		l := n.terminate(n.alice.cfg.IMSI, dtap.VideoBearer())
		l.expect(dtap.CallConfirmed)
		return await(t, "the call", calls), l
	}

	call, l := offer()
	if n.alice.Call() != call || !call.Reject() || call.Answer() {
		t.Error("the first decision must count, and no other")
	}
	l.disconnected(dtap.CauseCallRejected)
	await(t, "the end", call.Done())

	call, l = offer()
	if !call.Answer() {
		t.Error("a call that is about to ring cannot be answered")
	}
	l.assign(func(rtpio.Packet) {})
	l.expect(dtap.Alerting)
	l.expect(dtap.Connect)
	if call.Reject() {
		t.Error("an answered call was rejected")
	}
}
