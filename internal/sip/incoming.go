package sip

import "fmt"

// receiveInvite makes the call of a peer's INVITE.
func (e *Endpoint) receiveInvite(tx *ServerTx) {
	_, merged := e.invites[tx.key.inviteKey]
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
		e.refuse(tx, StatusOverloaded, With(RetryAfter(overloadPause)))
		return
	}
	c := &Call{e: e, invite: tx.Request, server: tx}
	c.newCalleeDialog(tx.tag)
	e.calls[c] = struct{}{}
	e.invites[tx.key.inviteKey] = struct{}{}
	tx.onCancel = func() { c.end(Event{Cause: Cancelled}) }
	tx.onFinal = func(status int) {
		if status >= 300 {
			c.end(Event{Cause: Rejected})
		}
	}
	tx.onEnd = func() {
		delete(e.invites, tx.key.inviteKey)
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
	if c.server == nil || status < 300 {
		return ErrState
	}
	return c.server.Reply(status, With(headers...))
}

func (c *Call) replyable() error {
	if c.server == nil {
		return ErrState
	}
	return c.server.replyable()
}

// Progress sends a provisional response to a peer's INVITE.
func (d *Dialog) Progress(status int, c Content) error {
	if status <= StatusTrying || status >= StatusOK {
		return fmt.Errorf("sip: %d is no progress", status)
	}
	return d.respond(status, c)
}

// Answer sends 200 to a peer's INVITE, again and again until Acked or Ended.
// It returns ErrState if a CANCEL came first.
func (d *Dialog) Answer(c Content) error { return d.respond(StatusOK, c) }

func (d *Dialog) respond(status int, content Content) error {
	c := d.call
	c.e.mu.Lock()
	defer c.e.mu.Unlock()
	if err := c.replyable(); err != nil {
		return err
	}
	if d.state != early {
		return ErrState
	}
	c.server.replyAs(d.id.localTag, status, content)
	if status == StatusOK {
		d.state, d.theirInvite = established, c.server
		c.confirm(d)
	}
	return nil
}
