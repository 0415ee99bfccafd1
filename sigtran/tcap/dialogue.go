package tcap

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"example.org/ringback/sigtran/sccp"
)

// state is a transaction's state (Q.774 3.3.3.2).
type state uint8

const (
	idle               state = iota // Send begins
	initiationSent                  // only the peer may speak
	initiationReceived              // Send accepts; End and Refuse answer
	active                          // either side may continue, end or abort
	over                            // nothing more is sent or taken
)

const inboxSize = 16

// Dialogue is one structured dialogue. It belongs to a single goroutine, which
// queues components, sends them with Send or End, and waits with Receive.
type Dialogue struct {
	// The endpoint sets these once, and feeds inbox and calls finish from its side.
	endpoint *Endpoint
	id       uint32
	count    *int
	inbox    chan *arrival
	ctx      context.Context
	finish   context.CancelCauseFunc

	state              state
	released           bool
	remote             sccp.Address
	remoteID           []byte
	applicationContext OID
	operations
}

// Context is done once the dialogue has ended. Its cause says how.
func (d *Dialogue) Context() context.Context { return d.ctx }

// ApplicationContext returns the context proposed or, once the peer has
// answered, the one that it accepted. It is empty if the dialogue has none.
func (d *Dialogue) ApplicationContext() OID { return d.applicationContext }

// ID returns our transaction id, which goes in four octets as the OTID.
func (d *Dialogue) ID() uint32 { return d.id }

// Remote returns the peer's address.
func (d *Dialogue) Remote() sccp.Address { return d.remote }

// Send sends the queued components in a Begin or a Continue, as the state
// asks. The first Send in a dialogue that the peer opened accepts it. In an
// established dialogue with nothing queued it does nothing.
func (d *Dialogue) Send() error {
	switch {
	case len(d.queued) == 0 && (d.state == active || d.state == initiationSent):
		return nil
	case d.state == idle:
		return d.transmit(Begin, initiationSent)
	default:
		return d.transmit(Continue, active)
	}
}

// End sends the queued components in an End.
func (d *Dialogue) End() error { return d.transmit(End, over) }

func (d *Dialogue) transmit(t MessageType, next state) error {
	if err := context.Cause(d.ctx); err != nil {
		return err
	}
	if t != Begin && d.remoteID == nil {
		return fmt.Errorf("tcap: no %v can be sent before the peer has answered", t)
	}
	m := &Message{Type: t, DTID: d.remoteID, Components: d.queued}
	if t.hasOTID() {
		m.OTID = binary.BigEndian.AppendUint32(nil, d.id)
	}
	if d.applicationContext != "" && d.state != active {
		m.Dialogue = &DialoguePortion{PDU: AARE, Context: d.applicationContext}
		if t == Begin {
			m.Dialogue.PDU = AARQ
		}
	}
	if err := d.endpoint.send(d.remote, d.id, m); err != nil {
		return err
	}
	d.sent(time.Now())
	if d.state = next; next == over {
		d.finish(ErrEnded)
	}
	return nil
}

// Refuse turns down a dialogue that the peer has just opened, because of its
// application context. offer is the one to use instead, or else the same one.
func (d *Dialogue) Refuse(offer OID) {
	d.abort(&DialoguePortion{PDU: AARE, Context: offer, Refused: true, Diagnostic: contextNotSupported}, ErrEnded)
}

// Close frees the dialogue, and aborts it if it has not ended. It may be
// called more than once.
func (d *Dialogue) Close() {
	if d.released {
		return
	}
	if d.state == initiationSent && len(d.inbox) > 0 {
		d.remoteAnswered(<-d.inbox) // to learn whom to abort
	}
	d.abort(&DialoguePortion{PDU: ABRT}, ErrEnded)
	d.released = true
	d.endpoint.release(d)
}

// abort ends the dialogue, and tells the peer if its half is known and still there.
func (d *Dialogue) abort(portion *DialoguePortion, reason error) {
	cause := context.Cause(d.ctx)
	if d.state != over && d.remoteID != nil && (cause == nil || errors.Is(cause, ErrClosed)) {
		if d.applicationContext == "" {
			portion = nil
		}
		_ = d.endpoint.send(d.remote, d.id, &Message{Type: Abort, DTID: d.remoteID, Dialogue: portion})
	}
	d.state = over
	d.finish(reason)
}

// Receive returns the components of the peer's next message, which may be
// none; in a dialogue that the peer opened, the first is its Begin. Answers
// have been matched to their invocations. With ErrBadComponent it still
// returns the good components. After the peer's End has been returned, the
// error is ErrEnded.
func (d *Dialogue) Receive(ctx context.Context) ([]Component, error) {
	if d.state == over {
		return nil, context.Cause(d.ctx)
	}
	in, err := d.wait(ctx)
	if err != nil {
		return nil, err
	}
	if err := d.admit(in); err != nil {
		if in.fault == nil && errors.Is(err, ErrProtocol) {
			d.endpoint.probe.Dropped(protocol, "abnormal_dialogue", err)
		}
		d.abort(&DialoguePortion{PDU: ABRT, FromProvider: true}, err)
		return nil, err
	}
	if in.Type == End {
		d.state = over
		d.finish(ErrEnded)
	}
	components, refused := d.screen(in.Components)
	if refused {
		d.endpoint.probe.Dropped(protocol, "unexpected_component", nil)
	}
	fault, damaged := errors.AsType[componentFault](in.fault)
	if fault.reject.Type == Reject {
		d.queueReject(fault.reject)
	}
	if refused || damaged {
		return components, ErrBadComponent
	}
	return components, nil
}

func (d *Dialogue) wait(ctx context.Context) (*arrival, error) {
	if len(d.inbox) > 0 {
		return <-d.inbox, nil
	}
	name, limit := "t_idle", d.endpoint.limits.TIdle
	id, deadline, invoking := d.nextDeadline()
	if invoking {
		name, limit = "invocation", time.Until(deadline)
	}
	timer := time.NewTimer(limit)
	defer timer.Stop()
	select {
	case in := <-d.inbox:
		return in, nil
	case <-d.ctx.Done():
		ctx = d.ctx
	case <-ctx.Done():
	case <-timer.C:
		if invoking {
			delete(d.invoked, id)
		}
		d.endpoint.probe.TimedOut(protocol, name)
		return nil, ErrTimeout
	}
	if len(d.inbox) > 0 { // an End finishes the dialogue as it arrives
		return <-d.inbox, nil
	}
	return nil, context.Cause(ctx)
}

// remoteAnswered takes the peer's id, and its address, which may differ from
// the one called (Q.774 3.3.3.2.1.2).
func (d *Dialogue) remoteAnswered(in *arrival) {
	d.state, d.remote, d.remoteID = active, in.from, in.OTID
}

// admit checks a message's ids and dialogue portion against the state.
func (d *Dialogue) admit(in *arrival) error {
	if in.Type == Begin {
		return nil
	}
	first := d.state == initiationSent
	if first {
		d.remoteAnswered(in)
	}
	portion := in.Dialogue
	_, damaged := errors.AsType[dialogueFault](in.fault)
	switch {
	case damaged:
		return fmt.Errorf("%w: %w", ErrProtocol, in.fault)
	case d.state != active || in.Type == Continue && !bytes.Equal(in.OTID, d.remoteID):
		return fmt.Errorf("%w: a %v that does not belong to the dialogue", ErrProtocol, in.Type)
	case !first || d.applicationContext == "":
		if portion != nil && portion.PDU != 0 {
			return fmt.Errorf("%w: an unexpected %v", ErrProtocol, portion.PDU)
		}
		return nil
	case portion == nil || portion.PDU != AARE:
		return fmt.Errorf("%w: its first answer has no AARE", ErrProtocol)
	case portion.Refused:
		return &AbortError{Dialogue: portion}
	}
	d.applicationContext = portion.Context
	return nil
}
