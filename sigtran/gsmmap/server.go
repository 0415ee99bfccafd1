package gsmmap

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.org/ringback/sigtran/tcap"
)

// service is an operation that we serve. The zero service serves none.
type service struct {
	op  *operation
	run func(ctx context.Context, d *tcap.Dialogue, argument parameter) (result parameter, err error)
}

func (s service) serves(d *tcap.Dialogue, invoke tcap.Component) bool {
	return s.op != nil && *invoke.Code == s.op.codeIn(d)
}

// argument returns what p points to. op.argument made it, so it is an *A.
func argument[A any](p parameter) A { return *any(p).(*A) }

func answering[A, R any](op *operation, handler func(context.Context, A) (R, error)) service {
	if handler == nil {
		return service{}
	}
	return service{op, func(ctx context.Context, _ *tcap.Dialogue, p parameter) (parameter, error) {
		res, err := handler(ctx, argument[A](p))
		return any(&res).(parameter), err
	}}
}

func acknowledging[A any](op *operation, handler func(context.Context, A) error) service {
	if handler == nil {
		return service{}
	}
	return answering(op, func(ctx context.Context, arg A) (acknowledgement, error) {
		return acknowledgement{}, handler(ctx, arg)
	})
}

func (m *Provider) servicesFor(h Handlers) []service {
	services := []service{
		answering(sendRoutingInfo, h.SendRoutingInfo),
		answering(provideRoamingNumber, h.ProvideRoamingNumber),
		answering(sendRoutingInfoForSM, h.SendRoutingInfoForSM),
		acknowledging(mtForwardSM, h.MTForwardSM),
		acknowledging(cancelLocation, h.CancelLocation),
		acknowledging(insertSubscriberData, h.InsertSubscriberData),
	}
	if h.UpdateLocation != nil {
		services = append(services, service{updateLocation, func(ctx context.Context, d *tcap.Dialogue, p parameter) (parameter, error) {
			res, err := h.UpdateLocation(ctx, argument[UpdateLocationArg](p), func(part InsertSubscriberDataArg) error {
				return m.invoke(ctx, d, request{op: insertSubscriberData, argument: &part, result: new(acknowledgement)})
			})
			return &res, err
		}})
	}
	return slices.DeleteFunc(services, func(s service) bool { return s.op == nil })
}

// serve runs a dialogue that a peer has opened. Returning without an End aborts it.
func (m *Provider) serve(d *tcap.Dialogue) {
	s, ok := m.accept(d)
	if !ok {
		return
	}
	ctx, cancel := context.WithTimeoutCause(d.Context(), m.timer, tcap.ErrTimeout)
	defer func() {
		if errors.Is(ctx.Err(), context.DeadlineExceeded) {
			m.probe.TimedOut(protocol, "t_m")
		}
		cancel()
	}()
	for {
		components, err := d.Receive(ctx)
		if err != nil && !errors.Is(err, tcap.ErrBadComponent) {
			return
		}
		invoked := false
		for _, c := range components {
			if c.Type == tcap.Invoke {
				m.perform(ctx, d, c, s)
				invoked = invoked || s.serves(d, c)
			}
		}
		// An HLR sends as many parts of a profile as it likes and then ends the
		// dialogue itself. A request may also come later than the Begin, or after
		// an unknown operation (TS 29.002 15.1).
		if err != nil || invoked && s.op != insertSubscriberData {
			_ = d.End()
			return
		}
		if d.Send() != nil {
			return
		}
	}
}

// accept finds the service of a dialogue's application context. It refuses any
// other context, and offers our highest version in place of one that we lack
// (TS 29.002 15.2.1).
func (m *Provider) accept(d *tcap.Dialogue) (service, bool) {
	asked := d.ApplicationContext()
	offer := asked
	for _, s := range m.services {
		if asked == withVersion(s.op.context, m.version) || asked == withVersion(s.op.context, oldest) {
			return s, true
		}
		if family(s.op.context) == family(asked) {
			offer = withVersion(s.op.context, m.version)
		}
	}
	m.probe.Dropped(protocol, "unsupported_context", fmt.Errorf("application context %q", asked))
	d.Refuse(offer)
	return service{}, false
}

// perform runs a received Invoke and queues its answer.
func (m *Provider) perform(ctx context.Context, d *tcap.Dialogue, c tcap.Component, s service) {
	if !s.serves(d, c) {
		_ = m.reject(d, c, tcap.UnrecognizedOperation, fmt.Errorf("operation %v", c.Code))
		return
	}
	arg := s.op.argument()
	if err := unmarshal(c.Parameter, coded(d, arg)); err != nil {
		_ = m.reject(d, c, tcap.MistypedArgument, fmt.Errorf("%s: %w", s.op.name(), err))
		return
	}
	res, err := s.run(ctx, d, arg)
	var encoded []byte
	if err == nil {
		if encoded, err = marshal(coded(d, res)); err != nil {
			m.probe.Log().Error("MAP result cannot be encoded", "operation", s.op.name(), "error", err)
		}
	}
	if err != nil {
		refusal := s.op.refusal(err)
		if isOldest(d) {
			refusal = s.op.refusalInVersion2(refusal)
		}
		m.metrics.count(s.op, roleServer, refusal)
		d.Fail(c, tcap.Code{Local: int(refusal.Code)}, refusal.Parameter)
		return
	}
	m.metrics.count(s.op, roleServer, nil)
	d.Result(c, encoded)
}
