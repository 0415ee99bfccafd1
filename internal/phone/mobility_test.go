package phone

import (
	"context"
	"errors"
	"strings"
	"testing"

	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/ranap"
)

func TestAttachIsRepeatedUntilAccepted(t *testing.T) {
	n := newNetwork(t, nil)
	l, request := n.accept(dtap.LocationUpdatingRequest)
	if request.Identity.Digits != aliceIMSI || request.LAI != lai {
		t.Errorf("got %+v", request)
	}
	l.send(dtap.Message{Type: dtap.LocationUpdatingReject, Reject: dtap.RejectNetworkFailure})
	l.release()
	l, _ = n.accept(dtap.LocationUpdatingRequest)
	if _, err := n.alice.Dial(bob, Options{}); !errors.Is(err, ErrNotAttached) || n.metric("link_up", "link", "handsets") != 0 {
		t.Errorf("before the attach, Dial gives %v", err)
	}
	l.conn.Release()

	l, _ = n.accept(dtap.LocationUpdatingRequest)
	l.send(dtap.Message{Type: dtap.IdentityRequest, Identity: dtap.Identity{Type: dtap.IMEI}})
	if id := l.expect(dtap.IdentityResponse).Identity; id.Type != dtap.IMEI || len(id.Digits) != 15 {
		t.Errorf("got %+v", id)
	}
	l.send(dtap.Message{Type: dtap.LocationUpdatingAccept, LAI: lai, Identity: dtap.Identity{Type: dtap.TMSI, TMSI: 9}})
	l.expect(dtap.TMSIReallocationComplete)
	l.release()
	n.eventually("every link is up", func() bool { return n.metric("link_up") == 3 })
}

func TestUnansweredUpdateIsGivenUpAndRepeated(t *testing.T) {
	n := newNetwork(t, func(c *Config) { c.Timers.T3210, c.Timers.T3240 = short, short })
	n.eventually("two attempts", func() bool { return n.metric("timeouts_total", "timer", "T3210") >= 2 })
	n.eventually("SCCP is released", func() bool { return n.metric("timeouts_total", "timer", "T3240") >= 1 })
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := n.alice.WaitAttached(ctx); !errors.Is(err, context.Canceled) || !strings.Contains(err.Error(), alice) {
		t.Errorf("got %v", err)
	}
}

func TestPhoneThatTheVLRForgotAttachesAgain(t *testing.T) {
	n := attachedNetwork(t, nil)
	call := must(n.alice.Dial(bob, Options{Video: true}))
	l, _ := n.accept(dtap.CMServiceRequest)
	l.send(dtap.Message{Type: dtap.CMServiceReject, Reject: dtap.RejectIMSIUnknownInVLR})
	l.release()
	n.attachAll()
	if r := n.ended(call, ByNetwork, 0); r.Err == nil || !strings.Contains(r.Err.Error(), "CM SERVICE REJECT") {
		t.Errorf("got %v", r.Err)
	}
}

func TestUnansweredServiceRequest(t *testing.T) {
	n := attachedNetwork(t, func(c *Config) { c.Timers.T3230 = short })
	call := must(n.alice.Dial(bob, Options{Video: true}))
	await(t, "end of the call", call.Done())
	if r := call.Report(); r.ReleasedBy != ByPhone || r.Err == nil || !strings.Contains(r.Err.Error(), "T3230") {
		t.Errorf("got %+v", r)
	}
}

func TestWhoAnswersPaging(t *testing.T) {
	const offIMSI = "001010000000103"
	n := attachedNetwork(t, func(c *Config) {
		withBob(c)
		c.Handsets = append(c.Handsets, HandsetConfig{Number: "+12025550103", IMSI: offIMSI, RNC: "rnc", Off: true})
	})
	ctx, cancel := context.WithCancel(t.Context())
	calls := n.alice.Expect(ctx, Behaviour{IgnorePaging: true})
	n.page(aliceIMSI)
	n.page(offIMSI)
	n.page("001019999999999")
	n.page(bobIMSI)
	n.page(bobIMSI) // a repeat
	n.broadcast([]byte{0xFF})
	await(t, "answer to the last of these", n.unitdata)
	if _, m := n.accept(dtap.PagingResponse); m.Identity.Digits != bobIMSI {
		t.Errorf("%s answered", m.Identity.Digits)
	}
	cancel()
	if call := await(t, "end of the expectation", calls); call != nil {
		t.Error("got a call")
	}
	n.terminate(aliceIMSI, video...).expect(dtap.CallConfirmed)
}

func TestResetByTheMSCDropsCallsAndPhonesAttachAgain(t *testing.T) {
	n := attachedNetwork(t, nil)
	call, l := n.originate()
	l.assign(nil)
	n.broadcast(must(ranap.Message{Type: ranap.Reset, Cause: ranap.CauseOMIntervention}.Marshal()))
	if m := await(t, "acknowledgement", n.unitdata); m.Type != ranap.ResetAcknowledge || m.RNC.ID != 1 {
		t.Errorf("got %+v", m)
	}
	await(t, "release of SCCP", l.closed)
	n.attachAll()
	if r := n.ended(call, ByNetwork, 0); !errors.Is(r.Err, errCoverageLost) {
		t.Errorf("got %v", r.Err)
	}
}

func TestRNCResetsAnMSCThatComesBack(t *testing.T) {
	n := attachedNetwork(t, nil)
	_ = n.msc.Close()
	n.eventually("the phone is out of service", func() bool { return !n.alice.Attached() })
	before := n.resets.Load()
	n.startMSC()
	n.attachAll()
	if n.resets.Load() == before {
		t.Error("no Reset")
	}
}

func withBob(c *Config) {
	c.Handsets = append(c.Handsets, HandsetConfig{Number: bob, IMSI: bobIMSI, RNC: "rnc", AnswerAfter: short})
}
