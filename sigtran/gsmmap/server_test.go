package gsmmap

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/internal/testkit"
	"example.org/ringback/probe"
	"example.org/ringback/sigtran/internal/sccptest"
	"example.org/ringback/sigtran/tcap"
)

var peerID = []byte{0xaa}

// bench is a Provider facing a peer that the test plays.
type bench struct {
	*testing.T
	provider *Provider
	peer     *sccptest.Script
	metrics  *prometheus.Registry
}

// onBench runs test on virtual time. No dialogue may be left after timer m.
func onBench(t *testing.T, h Handlers, test func(*bench)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		near, far := sccptest.Pair(t)
		b := &bench{T: t, peer: sccptest.NewScript(t, near), metrics: prometheus.NewRegistry()}
		var err error
		if b.provider, err = NewProvider(far, sccptest.B, Limits{}, h, probe.New("b", probe.Options{Metrics: b.metrics})); err != nil {
			t.Fatal(err)
		}
		defer b.provider.Close()
		test(b)
		time.Sleep(defaultTM + time.Second)
		if left := testkit.Metric(t, b.metrics, "ringback_in_use"); left != 0 {
			t.Errorf("%v dialogues are left", left)
		}
	})
}

func (b *bench) send(m *tcap.Message) { b.peer.Send(wire(b, m)) }

// expect returns the next message to the peer, which must have this type and these labels.
func (b *bench) expect(t tcap.MessageType, labels ...string) *tcap.Message {
	b.Helper()
	if synctest.Wait(); len(b.peer.Received) == 0 {
		b.Fatalf("no %v was sent", t)
	}
	m, err := tcap.Parse(<-b.peer.Received)
	if err != nil {
		b.Fatal(err)
	}
	var got []string
	for _, d := range Describe(m) {
		got = append(got, d.String())
	}
	if m.Type != t || !cmp.Equal(got, labels) {
		b.Fatalf("got %v %q, want %v %q", m.Type, got, t, labels)
	}
	return m
}

func (b *bench) askRoamingNumber() tcap.Component {
	return component(b, tcap.Invoke, provideRoamingNumber, &ProvideRoamingNumberArg{IMSI: testIMSI, MSC: msc})
}

func roamingHandler(res ProvideRoamingNumberRes, err error) Handlers {
	return Handlers{ProvideRoamingNumber: func(context.Context, ProvideRoamingNumberArg) (ProvideRoamingNumberRes, error) {
		return res, err
	}}
}

func TestHandlerErrorsOnTheWire(t *testing.T) {
	detached := []byte{0x30, 3, 0x80, 1, 0}
	for _, c := range []struct {
		err       error
		want      string
		parameter []byte
	}{
		{fmt.Errorf("pool: %w", NoRoamingNumberAvailable), "noRoamingNumberAvailable", nil},
		{&Error{AbsentSubscriber, detached}, "absentSubscriber", detached},
		{&Error{UnknownSubscriber, detached}, "systemFailure", nil}, // not an error of this operation
		{errors.New("disk full"), "systemFailure", nil},
		{nil, "systemFailure", nil}, // the result lacks its number
	} {
		onBench(t, roamingHandler(ProvideRoamingNumberRes{}, c.err), func(b *bench) {
			b.send(beginIn(roamingNumberEnquiryContext, b.askRoamingNumber()))
			if got := b.expect(tcap.End, c.want).Components[0].Parameter; !cmp.Equal(got, c.parameter) {
				b.Errorf("%v has the parameter %x", c.err, got)
			}
			if testkit.Metric(b, b.metrics, "ringback_map_operations_total", "role", "server", "outcome", c.want) != 1 {
				b.Errorf("%s was not counted", c.want)
			}
		})
	}
	if updateLocation.refusal(RoamingNotAllowed).Parameter == nil {
		t.Error("roamingNotAllowed lacks its mandatory cause")
	}
}

func TestOtherContextsAreRefused(t *testing.T) {
	onBench(t, roamingHandler(ProvideRoamingNumberRes{}, nil), func(b *bench) {
		for asked, offered := range map[tcap.OID]tcap.OID{
			contextPrefix + "3.1":  roamingNumberEnquiryContext,
			contextPrefix + "3.4":  roamingNumberEnquiryContext,
			networkLocUpContext:    networkLocUpContext,
			contextPrefix + "31.3": contextPrefix + "31.3",
		} {
			b.send(beginIn(asked, b.askRoamingNumber()))
			want := &tcap.DialoguePortion{PDU: tcap.AARE, Context: offered, Refused: true, Diagnostic: 2}
			if diff := cmp.Diff(want, b.expect(tcap.Abort).Dialogue); diff != "" {
				b.Errorf("%s: %s", asked, diff)
			}
		}
		b.send(&tcap.Message{Type: tcap.Begin, OTID: peerID, Components: []tcap.Component{b.askRoamingNumber()}})
		if m := b.expect(tcap.Abort); m.Dialogue != nil {
			b.Errorf("version 1 cannot read %+v", m.Dialogue)
		}
	})
}

func TestBadRequestsAreRejected(t *testing.T) {
	onBench(t, roamingHandler(ProvideRoamingNumberRes{RoamingNumber: msrn}, nil), func(b *bench) {
		b.send(beginIn(roamingNumberEnquiryContext, component(b, tcap.Invoke, provideRoamingNumber, &acknowledgement{})))
		b.expect(tcap.End, "reject mistypedArgument")

		unknown := tcap.Component{Type: tcap.Invoke, InvokeID: 2, Code: &tcap.Code{Local: 200}}
		b.send(beginIn(roamingNumberEnquiryContext, b.askRoamingNumber(), unknown))
		b.expect(tcap.End, "provideRoamingNumber result", "reject unrecognizedOperation")

		b.send(beginIn(roamingNumberEnquiryContext, unknown))
		id := b.expect(tcap.Continue, "reject unrecognizedOperation").OTID
		b.send(&tcap.Message{Type: tcap.Continue, OTID: peerID, DTID: id, Components: []tcap.Component{b.askRoamingNumber()}})
		b.expect(tcap.End, "provideRoamingNumber result")
	})
}

func TestDialogueWithoutARequestIsAborted(t *testing.T) {
	onBench(t, roamingHandler(ProvideRoamingNumberRes{}, nil), func(b *bench) {
		b.send(beginIn(roamingNumberEnquiryContext))
		id := b.expect(tcap.Continue).OTID
		time.Sleep(defaultTM / 2)
		b.send(&tcap.Message{Type: tcap.Continue, OTID: peerID, DTID: id}) // buys no time
		time.Sleep(defaultTM / 2)
		b.expect(tcap.Abort)
		if testkit.Metric(b, b.metrics, "ringback_timeouts_total", "timer", "t_m") != 1 {
			b.Error("the timer was not counted")
		}
	})
}

func TestProfileInSeveralParts(t *testing.T) {
	parts := make(chan InsertSubscriberDataArg, 2)
	onBench(t, Handlers{InsertSubscriberData: func(_ context.Context, part InsertSubscriberDataArg) error {
		parts <- part
		return nil
	}}, func(b *bench) {
		part := component(b, tcap.Invoke, insertSubscriberData, &InsertSubscriberDataArg{IMSI: testIMSI})
		b.send(beginIn(subscriberDataMngtContext, part))
		id := b.expect(tcap.Continue, "insertSubscriberData result").OTID
		b.send(&tcap.Message{Type: tcap.Continue, OTID: peerID, DTID: id, Components: []tcap.Component{part}})
		b.expect(tcap.Continue, "insertSubscriberData result")
		b.send(&tcap.Message{Type: tcap.End, DTID: id})
		if synctest.Wait(); len(parts) != 2 || len(b.peer.Received) != 0 {
			b.Errorf("%d parts, %d stray messages", len(parts), len(b.peer.Received))
		}
	})
}
