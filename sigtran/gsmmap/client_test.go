package gsmmap

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"example.org/ringback/internal/testkit"
	"example.org/ringback/sigtran/internal/sccptest"
	"example.org/ringback/sigtran/tcap"
)

// inBackground starts an operation and returns a function that waits for it.
func inBackground[R any](run func() (R, error)) func() (R, error) {
	var res R
	done := make(chan error, 1)
	go func() {
		var err error
		res, err = run()
		done <- err
	}()
	return func() (R, error) {
		err := <-done
		return res, err
	}
}

// firstAnswer returns the message with which the peer accepts a Begin.
func firstAnswer(begin *tcap.Message, t tcap.MessageType, c ...tcap.Component) *tcap.Message {
	m := &tcap.Message{Type: t, DTID: begin.OTID, Dialogue: &tcap.DialoguePortion{PDU: tcap.AARE, Context: begin.Dialogue.Context}, Components: c}
	if t == tcap.Continue {
		m.OTID = peerID
	}
	return m
}

func (b *bench) askRouting(ctx context.Context) (begin *tcap.Message, wait func() (SendRoutingInfoRes, error)) {
	b.Helper()
	wait = inBackground(func() (SendRoutingInfoRes, error) {
		return b.provider.SendRoutingInfo(ctx, sccptest.A, SendRoutingInfoArg{MSISDN: callee, GMSC: msc})
	})
	return b.expect(tcap.Begin, "sendRoutingInfo"), wait
}

func TestSegmentedResultIsJoined(t *testing.T) {
	onBench(t, Handlers{}, func(b *bench) {
		begin, wait := b.askRouting(b.Context())
		b.send(firstAnswer(begin, tcap.Continue, component(b, tcap.ReturnResultNotLast, sendRoutingInfo, &SendRoutingInfoRes{IMSI: testIMSI})))
		last := component(b, tcap.ReturnResultLast, sendRoutingInfo, &SendRoutingInfoRes{RoamingNumber: msrn})
		b.send(&tcap.Message{Type: tcap.End, DTID: begin.OTID, Components: []tcap.Component{last}})
		got, err := wait()
		if diff := cmp.Diff(SendRoutingInfoRes{IMSI: testIMSI, RoamingNumber: msrn}, got); err != nil || diff != "" {
			b.Error(err, diff)
		}
	})
}

func TestFailedOperations(t *testing.T) {
	failure := func(code tcap.Code) tcap.Component {
		return tcap.Component{Type: tcap.ReturnError, InvokeID: 1, Code: &code}
	}
	for name, c := range map[string]struct {
		answer  tcap.Component
		want    error
		outcome string
		reply   []string // in our End
	}{
		"error":           {failure(tcap.Code{Local: 1}), UnknownSubscriber, "unknownSubscriber", nil},
		"unlisted error":  {failure(tcap.Code{Local: 999}), ErrorCode(999), "failed", nil},
		"global error":    {failure(tcap.Code{Global: "1.2.3"}), tcap.ErrBadComponent, "failed", []string{"reject unrecognizedError"}},
		"reject":          {tcap.Component{Type: tcap.Reject, InvokeID: 1, Problem: new(tcap.MistypedArgument)}, nil, "rejected", nil},
		"mistyped result": {component(t, tcap.ReturnResultLast, sendRoutingInfo, &acknowledgement{}), tcap.ErrBadComponent, "failed", []string{"reject mistypedResult"}},
		"other operation": {component(t, tcap.ReturnResultLast, cancelLocation, &SendRoutingInfoRes{}), tcap.ErrBadComponent, "failed", []string{"reject mistypedResult"}},
		"other invoke id": {tcap.Component{Type: tcap.ReturnResultLast, InvokeID: 9}, tcap.ErrBadComponent, "failed", []string{"reject unrecognizedResultID"}},
	} {
		onBench(t, Handlers{}, func(b *bench) {
			begin, wait := b.askRouting(b.Context())
			b.send(firstAnswer(begin, tcap.Continue, c.answer))
			b.expect(tcap.End, c.reply...)
			if _, err := wait(); err == nil || c.want != nil && !errors.Is(err, c.want) {
				b.Errorf("%s: got %v", name, err)
			}
			if testkit.Metric(b, b.metrics, "ringback_map_operations_total", "outcome", c.outcome) != 1 {
				b.Errorf("%s was not counted as %s", name, c.outcome)
			}
		})
	}
}

func TestOperationsWithoutAnAnswer(t *testing.T) {
	for want, act := range map[error]func(b *bench, begin *tcap.Message, cancel func()){
		tcap.ErrTimeout:  func(*bench, *tcap.Message, func()) {},
		context.Canceled: func(_ *bench, _ *tcap.Message, cancel func()) { cancel() },
		tcap.ErrClosed:   func(b *bench, _ *tcap.Message, _ func()) { b.provider.Close() },
		tcap.ErrEnded:    func(b *bench, begin *tcap.Message, _ func()) { b.send(firstAnswer(begin, tcap.End)) },
		tcap.ErrProtocol: func(b *bench, begin *tcap.Message, _ func()) {
			begin.Dialogue.Context = networkLocUpContext
			b.send(firstAnswer(begin, tcap.End))
		},
	} {
		onBench(t, Handlers{}, func(b *bench) {
			ctx, cancel := context.WithCancel(b.Context())
			defer cancel()
			start := time.Now()
			begin, wait := b.askRouting(ctx)
			act(b, begin, cancel)
			if _, err := wait(); !errors.Is(err, want) || (time.Since(start) == defaultTM) != errors.Is(want, tcap.ErrTimeout) {
				b.Errorf("got %v after %v, want %v", err, time.Since(start), want)
			}
		})
	}
}

// A real HLR may send all parts of the profile and its result without waiting.
func TestUpdateLocationServesInsertions(t *testing.T) {
	onBench(t, Handlers{}, func(b *bench) {
		var parts []InsertSubscriberDataArg
		wait := inBackground(func() (UpdateLocationRes, error) {
			arg := UpdateLocationArg{IMSI: testIMSI, MSC: msc, VLR: vlr}
			return b.provider.UpdateLocation(b.Context(), sccptest.A, arg, func(part InsertSubscriberDataArg) error {
				if parts = append(parts, part); len(parts) == 2 {
					return DataMissing
				}
				return nil
			})
		})
		begin := b.expect(tcap.Begin, "updateLocation")
		first := component(b, tcap.Invoke, insertSubscriberData, &InsertSubscriberDataArg{MSISDN: callee})
		second, unknown := first, tcap.Component{Type: tcap.Invoke, InvokeID: 3, Code: &tcap.Code{Local: 50}}
		second.InvokeID = 2
		b.send(firstAnswer(begin, tcap.Continue, first, second, unknown))
		b.expect(tcap.Continue, "insertSubscriberData result", "dataMissing", "reject unrecognizedOperation")

		result := component(b, tcap.ReturnResultLast, updateLocation, &UpdateLocationRes{HLR: hlr})
		b.send(&tcap.Message{Type: tcap.Continue, OTID: peerID, DTID: begin.OTID, Components: []tcap.Component{first}})
		b.send(&tcap.Message{Type: tcap.End, DTID: begin.OTID, Components: []tcap.Component{result}})
		if res, err := wait(); err != nil || res.HLR != hlr || len(parts) != 3 || parts[2].MSISDN != callee {
			b.Errorf("got %+v, %v after %+v", res, err, parts)
		}
	})
}

func TestStandaloneInsertionIsEndedByItsSender(t *testing.T) {
	onBench(t, Handlers{}, func(b *bench) {
		wait := inBackground(func() (any, error) {
			return nil, b.provider.InsertSubscriberData(b.Context(), sccptest.A, InsertSubscriberDataArg{IMSI: testIMSI})
		})
		begin := b.expect(tcap.Begin, "insertSubscriberData")
		b.send(firstAnswer(begin, tcap.Continue, tcap.Component{Type: tcap.ReturnResultLast, InvokeID: 1}))
		b.expect(tcap.End)
		if _, err := wait(); err != nil || begin.Dialogue.Context != subscriberDataMngtContext {
			b.Error(err, begin.Dialogue)
		}
	})
}
