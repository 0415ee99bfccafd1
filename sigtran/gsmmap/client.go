package gsmmap

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.org/ringback/internal/clue"
	"example.org/ringback/sigtran/sccp"
	"example.org/ringback/sigtran/tcap"
)

// request is an operation that we invoke.
type request struct {
	op               *operation
	argument, result parameter
	// nested is what the peer may invoke meanwhile in the same dialogue.
	nested service
}

// call runs a request in a dialogue of its own, and once more in version 2 if
// the peer asks for that (TS 29.002 25.1.2).
func (m *Provider) call(ctx context.Context, to sccp.Address, r request) error {
	err := m.callIn(ctx, withVersion(r.op.context, m.version), to, r)
	if older := withVersion(r.op.context, oldest); m.version > oldest && offered(err) == older {
		return m.callIn(ctx, older, to, r)
	}
	return err
}

func (m *Provider) callIn(ctx context.Context, applicationContext tcap.OID, to sccp.Address, r request) error {
	d, err := m.endpoint.Open(to, applicationContext)
	if err != nil {
		m.metrics.count(r.op, roleClient, err)
		return fmt.Errorf("%s: %w", r.op.name(), err)
	}
	defer d.Close()
	clue.Tell(clue.From(ctx), clue.Starts(clue.Begin("", d.ID())))
	err = m.invoke(ctx, d, r)
	if peerAnswered(err) {
		_ = d.End() // as a rule the peer has ended it already
	}
	return err
}

// peerAnswered tells an outcome after which a dialogue ends in good order from
// one that aborts it.
func peerAnswered(err error) bool {
	_, refused := errors.AsType[*Error](err)
	_, rejected := errors.AsType[*RejectError](err)
	return err == nil || refused || rejected || errors.Is(err, tcap.ErrBadComponent)
}

// invoke runs a request in d.
func (m *Provider) invoke(ctx context.Context, d *tcap.Dialogue, r request) error {
	start := time.Now()
	err := m.exchange(ctx, d, r)
	m.metrics.count(r.op, roleClient, err)
	m.metrics.waits.WithLabelValues(r.op.name()).Observe(time.Since(start).Seconds())
	if err != nil {
		return fmt.Errorf("%s: %w", r.op.name(), err)
	}
	return nil
}

func (m *Provider) exchange(ctx context.Context, d *tcap.Dialogue, r request) error {
	if err := context.Cause(ctx); err != nil {
		return err
	}
	r.result = coded(d, r.result)
	argument, err := marshal(coded(d, r.argument))
	if err != nil {
		return err
	}
	id, err := d.Invoke(r.op.codeIn(d), argument, m.timer)
	if err != nil {
		return err
	}
	proposed := d.ApplicationContext()
	for {
		// If the peer has ended the dialogue, Receive still has its last words.
		if err := d.Send(); err != nil && d.Context().Err() == nil {
			return err
		}
		components, err := d.Receive(ctx)
		if accepted := d.ApplicationContext(); accepted != proposed {
			return fmt.Errorf("%w: it answered in application context %s", tcap.ErrProtocol, accepted)
		}
		for _, c := range components {
			switch {
			case c.Type == tcap.Invoke:
				m.perform(ctx, d, c, r.nested)
			case c.Type == tcap.Reject:
				return &RejectError{*c.Problem}
			case c.InvokeID != id: // the late answer to an operation that was given up
			case c.Type == tcap.ReturnError:
				return m.takeError(d, c)
			default:
				if err := m.takeResult(d, c, r); err != nil || c.Type == tcap.ReturnResultLast {
					return err
				}
			}
		}
		if err != nil {
			return err
		}
	}
}

// takeResult adds a result, or one segment of it, to r.result.
func (m *Provider) takeResult(d *tcap.Dialogue, c tcap.Component, r request) error {
	if c.Code != nil && *c.Code != r.op.codeIn(d) {
		return m.reject(d, c, tcap.MistypedResult, fmt.Errorf("the result is that of operation %v", c.Code))
	}
	if err := unmarshal(c.Parameter, r.result); err != nil {
		return m.reject(d, c, tcap.MistypedResult, err)
	}
	return nil
}

func (m *Provider) takeError(d *tcap.Dialogue, c tcap.Component) error {
	if c.Code.Global != "" {
		return m.reject(d, c, tcap.UnrecognizedError, fmt.Errorf("error %v is not one of MAP", c.Code))
	}
	return &Error{Code: ErrorCode(c.Code.Local), Parameter: c.Parameter}
}

// reject queues a reject of c, and returns the error that stands for it.
func (m *Provider) reject(d *tcap.Dialogue, c tcap.Component, problem tcap.Problem, why error) error {
	m.probe.Dropped(protocol, problem.String(), why)
	d.Reject(c, problem)
	return fmt.Errorf("%w: %w", tcap.ErrBadComponent, why)
}
