package sip

import (
	"fmt"
	"net/netip"
	"slices"
)

// receiveInvite makes the call of a peer's INVITE.
func (e *Endpoint) receiveInvite(tx *ServerTx) {
	name := keyOf(e, nameOf(tx.Request))
	_, merged := e.invites[name]
	switch contact := tx.Request.Contact(); {
	case e.cfg.OnCall == nil:
		e.refuse(tx, StatusForbidden, Content{})
		return
	case contact == nil || contact.Address.Wildcard:
		e.refuse(tx, StatusBadRequest, Content{})
		return
	case merged: // RFC 3261 8.2.2.2
		e.refuse(tx, StatusLoopDetected, Content{})
		return
	case len(e.calls) >= e.cfg.MaxCalls:
		e.refuse(tx, StatusOverloaded, With(RetryAfter(OverloadPause)))
		return
	}
	c := &Call{e: e, invite: tx.Request, server: tx}
	c.newCalleeDialog(tx.tag)
	e.calls[c] = struct{}{}
	e.invites[name], tx.opens = struct{}{}, name
	tx.onCancel = func(cancel *Request) { c.end(Event{Cause: Cancelled, Request: cancel}) }
	tx.onFinal = func(status int) {
		if status >= 300 {
			c.end(Event{Cause: Rejected})
		}
	}
	tx.onEnd = func() {
		if c.answered != nil {
			c.answered.missAck(tx)
		}
	}
	e.post(func() { c.handler = e.cfg.OnCall(c) })
}

// Source returns where a peer's INVITE came from.
func (c *Call) Source() Hop {
	if c.server == nil {
		return Hop{}
	}
	return c.server.Source
}

// Sender returns the address of a peer's INVITE that is to be checked against Peers.
func (c *Call) Sender() netip.AddrPort {
	if c.server == nil {
		return netip.AddrPort{}
	}
	return c.server.Sender
}

// Dialog returns the confirmed dialog, or else the first early one. A peer's
// call always has one; ours has none until a response makes it.
func (c *Call) Dialog() *Dialog {
	c.e.mu.Lock()
	defer c.e.mu.Unlock()
	if c.answered == nil && len(c.dialogs) > 0 {
		return c.dialogs[0]
	}
	return c.answered
}

// Fork adds an early dialog, with a tag of its own, to a peer's call.
func (c *Call) Fork() (*Dialog, error) {
	c.e.mu.Lock()
	defer c.e.mu.Unlock()
	if err := c.replyable(); err != nil {
		return nil, err
	}
	if len(c.dialogs) >= maxEarly {
		return nil, ErrFull
	}
	return c.newCalleeDialog(newToken()), nil
}

// Reject ends a peer's call with a status of 300 or more.
func (c *Call) Reject(status int, headers ...Header) error {
	return c.RejectWith(status, With(headers...))
}

// RejectWith is Reject with a body or a reason phrase.
func (c *Call) RejectWith(status int, content Content) error {
	if c.server == nil || status < 300 {
		return ErrState
	}
	return c.server.Reply(status, content)
}

func (c *Call) replyable() error {
	if c.server == nil {
		return ErrState
	}
	return c.server.replyable()
}

// Progress sends a provisional response to a peer's INVITE: unreliably, unless
// the caller requires otherwise.
func (d *Dialog) Progress(status int, c Content) error {
	return d.progress(status, c, Requires(d.call.invite, Reliable))
}

// ProgressReliably is Progress, but sent again until it is Pracked, if the
// caller supports that (RFC 3262). It waits behind any earlier one.
func (d *Dialog) ProgressReliably(status int, c Content) error {
	return d.progress(status, c, Supports(d.call.invite, Reliable))
}

func (d *Dialog) progress(status int, c Content, reliably bool) error {
	if status <= StatusTrying || status >= StatusOK {
		return fmt.Errorf("sip: %d is no progress", status)
	}
	return d.respond(status, c, reliably && slices.Contains(d.e.cfg.Methods, PRACK))
}

// Answer sends 200 to a peer's INVITE, again and again until Acked or Ended,
// but not before each reliable response with a body is Pracked. It returns
// ErrState if a CANCEL came first.
func (d *Dialog) Answer(c Content) error { return d.respond(StatusOK, c, true) }

func (d *Dialog) respond(status int, content Content, inTurn bool) error {
	c, s := d.call, &d.sending
	c.e.mu.Lock()
	defer c.e.mu.Unlock()
	if err := c.replyable(); err != nil {
		return err
	}
	if d.state != early || s.answering() {
		return ErrState
	}
	if status != StatusOK && inTurn && len(s.queue) >= maxQueued {
		return ErrFull
	}
	d.shown = true
	if contact := contactIn(content.Headers); contact != nil {
		d.ourContact = contact
	} else if d.ourContact != nil {
		content = content.Plus(d.ourContact)
	}
	if inTurn {
		s.queue = append(s.queue, queued{status, content})
		d.flush()
	} else {
		if d.offers.response(content.hasSession(), false) == Preview {
			d.offers.noteLocal(content)
		}
		c.server.replyAs(d.id.localTag, status, content)
	}
	d.wake()
	return nil
}

// sendAnswer confirms the dialog. A PRACK that is still on its way is served.
func (d *Dialog) sendAnswer(content Content) {
	c := d.call
	d.sending.stop()
	if d.offers.response(content.hasSession(), true) != Repeat {
		d.offers.noteLocal(content)
	}
	d.state, d.theirInvite = established, c.server
	c.server.replyAs(d.id.localTag, StatusOK, d.grantTimer(c.invite, content))
	c.confirm(d)
}
