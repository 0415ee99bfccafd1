package phone

import (
	"errors"
	"strings"
	"testing"

	"example.org/ringback/sigtran/dtap"
)

func TestOutgoingCall(t *testing.T) {
	for name, progress := range map[string]*dtap.ProgressIndicator{"local ring-back": nil, "in band": {Description: dtap.ProgressInBand}} {
		t.Run(name, func(t *testing.T) {
			n := attachedNetwork(t, nil)
			call, l := n.originate()
			if _, err := n.alice.Dial(bob, Options{}); !errors.Is(err, ErrBusy) {
				t.Errorf("second Dial: %v", err)
			}
			l.send(dtap.Message{Type: dtap.CallProceeding})
			l.assign(nil)
			l.send(dtap.Message{Type: dtap.Alerting, Progress: progress})
			await(t, "alerting", call.Alerted())
			l.send(dtap.Message{Type: dtap.Connect})
			l.expect(dtap.ConnectAcknowledge)
			await(t, "connect", call.Connected())
			call.HangUp()
			call.HangUp()
			l.disconnected(dtap.CauseNormalClearing)
			r := n.ended(call, ByPhone, dtap.CauseNormalClearing)
			if r.LocalRingback != (progress == nil) || r.Err != nil || r.Alerted.Before(r.Started) || r.Ended.Before(r.Connected) {
				t.Errorf("got %+v", r)
			}
		})
	}
}

func TestDialRefusesWhatNoPhoneCanDial(t *testing.T) {
	n := attachedNetwork(t, nil)
	for _, to := range []string{"", "+", "sip:bob", strings.Repeat("1", 41)} {
		if _, err := n.alice.Dial(to, Options{}); !errors.Is(err, ErrBadNumber) {
			t.Errorf("%q: %v", to, err)
		}
	}
}

func TestHangUpBeforeTheServiceIsAccepted(t *testing.T) {
	n := attachedNetwork(t, nil)
	call := must(n.alice.Dial(bob, Options{Video: true}))
	call.HangUp()
	l, _ := n.accept(dtap.CMServiceRequest)
	l.expect(dtap.CMServiceAbort)
	l.release()
	n.ended(call, ByPhone, dtap.CauseNormalClearing)
}

func TestNetworkRefusesTheCall(t *testing.T) {
	n := attachedNetwork(t, nil)
	call, l := n.originate()
	l.send(dtap.Message{Type: dtap.ReleaseComplete, Cause: &dtap.Cause{Value: dtap.CauseUnassignedNumber}})
	l.release()
	n.ended(call, ByNetwork, dtap.CauseUnassignedNumber)
}

func TestBothSidesClearAtOnce(t *testing.T) {
	n := attachedNetwork(t, nil)
	call, l := n.originate()
	call.HangUp()
	l.expect(dtap.Disconnect)
	l.send(dtap.Message{Type: dtap.Connect})
	l.send(dtap.Message{Type: dtap.Disconnect, Cause: &dtap.Cause{Value: dtap.CauseUserBusy}})
	l.expect(dtap.Release)
	l.send(dtap.Message{Type: dtap.Release})
	l.release()
	n.ended(call, ByPhone, dtap.CauseNormalClearing)
}

func TestSilentNetworkRunsOutEveryTimerOfClearing(t *testing.T) {
	n := attachedNetwork(t, func(c *Config) { c.Timers = Timers{T303: short, T305: short, T308: short} })
	call, l := n.originate()
	l.expectCause(dtap.Disconnect, dtap.CauseTimerExpiry)
	l.expectCause(dtap.Release, dtap.CauseTimerExpiry)
	l.expectCause(dtap.Release, dtap.CauseTimerExpiry)
	n.eventually("T308 twice", func() bool { return n.metric("timeouts_total", "timer", "T308") == 2 })
	l.release()
	n.ended(call, ByPhone, dtap.CauseTimerExpiry)
}

func TestTimersOfSetUp(t *testing.T) {
	for name, c := range map[string]struct {
		timers Timers
		stall  func(*network) *leg
	}{
		"T310": {Timers{T310: short}, func(n *network) *leg {
			_, l := n.originate()
			l.send(dtap.Message{Type: dtap.CallProceeding})
			return l
		}},
		"bearer": {Timers{Bearer: short}, func(n *network) *leg {
			l := n.terminate(aliceIMSI, video...)
			l.expect(dtap.CallConfirmed)
			return l
		}},
		"T313": {Timers{T313: short}, func(n *network) *leg {
			n.alice.Expect(n.Context(), Behaviour{AnswerAfter: short})
			l := n.ring()
			l.expect(dtap.Connect)
			return l
		}},
	} {
		t.Run(name, func(t *testing.T) {
			n := attachedNetwork(t, func(cfg *Config) { cfg.Timers = c.timers })
			c.stall(n).disconnected(dtap.CauseTimerExpiry)
			if n.metric("timeouts_total", "timer", name) != 1 {
				t.Error("the expiry was not counted")
			}
		})
	}
}

// ring takes a call to Alice as far as ALERTING.
func (n *network) ring() *leg {
	n.Helper()
	l := n.terminate(aliceIMSI, video...)
	if m := l.expect(dtap.CallConfirmed); m.Transaction != l.transaction.Reply() || m.Sequence != 0 {
		n.Errorf("got %+v", m)
	}
	l.assign(nil)
	l.expect(dtap.Alerting)
	return l
}

func TestIncomingCallsMeetTheirExpectationsInOrder(t *testing.T) {
	n := attachedNetwork(t, nil)
	answered := n.alice.Expect(t.Context(), Behaviour{AnswerAfter: short})
	rejected := n.alice.Expect(t.Context(), Behaviour{AnswerAfter: short, Reject: true})
	ignored := n.alice.Expect(t.Context(), Behaviour{AnswerAfter: 1, Never: true})

	l := n.ring()
	l.expect(dtap.Connect)
	l.send(dtap.Message{Type: dtap.ConnectAcknowledge})
	l.disconnect(dtap.CauseNormalClearing)
	r := n.ended(await(t, "call", answered), ByNetwork, dtap.CauseNormalClearing)
	if r.Peer != "+12025550199" || r.Answered.Sub(r.Alerted) < short || r.Connected.IsZero() {
		t.Errorf("got %+v", r)
	}

	n.ring().disconnected(dtap.CauseCallRejected)
	n.ended(await(t, "call", rejected), ByPhone, dtap.CauseCallRejected)

	n.ring().disconnect(dtap.CauseNoAnswer)
	n.ended(await(t, "call", ignored), ByNetwork, dtap.CauseNoAnswer)
}

func TestIncomingCallsThatAreRefused(t *testing.T) {
	n := attachedNetwork(t, nil)
	fax := n.terminate(aliceIMSI, dtap.BearerCapability{0xA3})
	fax.expectCause(dtap.ReleaseComplete, dtap.CauseIncompatibleDestination)
	fax.release()

	call, l := n.originate()
	second := n.terminate(aliceIMSI, video...)
	second.expectCause(dtap.ReleaseComplete, dtap.CauseUserBusy)
	second.release()
	l.sendNAS(must(dtap.Message{Type: dtap.Setup, Bearers: video}.Marshal())...)
	l.expectCause(dtap.ReleaseComplete, dtap.CauseUserBusy)

	l.disconnect(dtap.CauseNormalClearing)
	n.ended(call, ByNetwork, dtap.CauseNormalClearing)
}

func TestCloseEndsCallsAndExpectations(t *testing.T) {
	n := attachedNetwork(t, nil)
	call, l := n.originate()
	l.assign(nil)
	l.send(dtap.Message{Type: dtap.Connect})
	await(t, "connect", call.Connected())
	calls := n.alice.Expect(t.Context(), Behaviour{})
	if err := n.phones.Close(); err != nil {
		t.Fatal(err)
	}
	if !isClosed(call.Done()) || await(t, "closed channel", calls) != nil {
		t.Error("something outlives the node")
	}
	call.HangUp()
}
