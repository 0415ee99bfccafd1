package h248

import (
	"context"
	"errors"
	"math"
	"time"

	"example.org/ringback/internal/clue"
)

const (
	maxOutstanding = 1 << 16
	// maxPendings is how often a peer may put a reply off (the pending limit of E.2).
	maxPendings = 16
)

// The ways in which a request ends without a reply.
var (
	ErrTimeout = errors.New("h248: no reply")
	ErrClosed  = errors.New("h248: endpoint closed")
	ErrBusy    = errors.New("h248: too many requests outstanding")
)

// outgoing is a request that waits for its reply. Endpoint.mu guards it.
type outgoing struct {
	to       Peer
	data     []byte
	done     func([]Action, error)
	timer    *time.Timer
	wait     time.Duration
	deadline time.Time
	pendings int
}

// Send starts a transaction. Unless it returns an error, done is called once,
// never from within Send, and must not block. If the reply holds an error
// descriptor at any level, done gets the first as an *Error, together with the
// actions that the peer did carry out.
//
// UDP keeps no order: where order matters, wait for one reply before the next Send.
func (e *Endpoint) Send(to Peer, actions []Action, done func(reply []Action, err error)) error {
	_, err := e.send(clue.Leg{}, to, actions, done)
	return err
}

// Do is Send that waits. If ctx ends first, the request is not sent again.
func (e *Endpoint) Do(ctx context.Context, to Peer, actions ...Action) ([]Action, error) {
	type result struct {
		reply []Action
		err   error
	}
	ended := make(chan result, 1)
	id, err := e.send(clue.From(ctx), to, actions, func(reply []Action, err error) { ended <- result{reply, err} })
	if err != nil {
		return nil, err
	}
	select {
	case r := <-ended:
		return r.reply, r.err
	case <-ctx.Done():
		e.finish(to, id, nil, ctx.Err())
		r := <-ended
		return r.reply, r.err
	}
}

func (e *Endpoint) send(leg clue.Leg, to Peer, actions []Action, done func([]Action, error)) (uint32, error) {
	if !to.Addr.IsValid() {
		return 0, errors.New("h248: the peer has no address")
	}
	id := e.nextID()
	clue.Tell(leg, clue.Starts(clue.Transaction("", id)))
	data, err := e.encode(to, single(Transaction{Kind: KindRequest, ID: id, Actions: actions}))
	if err != nil {
		return 0, err
	}
	o := &outgoing{to: to, data: data, done: done, wait: e.timers.Resend, deadline: time.Now().Add(e.timers.TMax)}
	e.mu.Lock()
	switch {
	case e.closed:
		err = ErrClosed
	case len(e.outgoing) >= maxOutstanding:
		err = ErrBusy
	default:
		e.outgoing[id] = o
		o.timer = time.AfterFunc(min(o.wait, e.timers.TMax), func() { e.resend(id) })
	}
	e.mu.Unlock()
	if err == nil {
		e.write(to.Addr, data)
	}
	return id, err
}

func (e *Endpoint) nextID() uint32 {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.lastID = e.lastID%math.MaxInt32 + 1
	return e.lastID
}

func (e *Endpoint) resend(id uint32) {
	e.mu.Lock()
	o := e.outgoing[id]
	if o == nil {
		e.mu.Unlock()
		return
	}
	e.running.Add(1)
	defer e.running.Done()
	left := time.Until(o.deadline)
	if left > 0 {
		o.wait = min(2*o.wait, e.timers.MaxResend)
		o.timer.Reset(min(o.wait, left))
	} else {
		delete(e.outgoing, id)
	}
	e.mu.Unlock()

	if left > 0 {
		e.write(o.to.Addr, o.data)
		return
	}
	e.probe.TimedOut(protocol, "T-MAX")
	o.done(nil, ErrTimeout)
}

// waitingOn returns the request with the given number, if it went to that
// host. Some peers answer from another port than they listen on.
func (e *Endpoint) waitingOn(from Peer, id uint32) *outgoing {
	if o := e.outgoing[id]; o != nil && o.to.Addr.Addr().Unmap() == from.Addr.Addr().Unmap() {
		return o
	}
	return nil
}

// pending gives the peer more time, and slows the resending down (D.1.4).
func (e *Endpoint) pending(from Peer, id uint32) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if o := e.waitingOn(from, id); o != nil && o.pendings < maxPendings {
		o.pendings++
		o.wait, o.deadline = e.timers.MaxResend, time.Now().Add(e.timers.TMax)
		o.timer.Reset(min(o.wait, e.timers.TMax))
	}
}

func (e *Endpoint) replied(from Peer, t *Transaction) {
	if t.ImmAckRequired {
		e.transmit(from, single(Transaction{Kind: KindAck, Acks: []AckRange{{t.ID, t.ID}}}))
	}
	var err error
	if first := t.firstError(); first != nil {
		err = first
	}
	if !e.finish(from, t.ID, t.Actions, err) {
		e.probe.Dropped(protocol, "stray_reply", nil)
	}
}

// finish ends a request, and reports whether it was still waiting.
func (e *Endpoint) finish(from Peer, id uint32, reply []Action, err error) bool {
	e.mu.Lock()
	o := e.waitingOn(from, id)
	if o != nil {
		delete(e.outgoing, id)
		o.timer.Stop()
	}
	e.mu.Unlock()
	if o != nil {
		o.done(reply, err)
	}
	return o != nil
}
