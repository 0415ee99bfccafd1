package sip

// ack is our ACK of one 2xx.
type ack struct {
	// These three are nil once it is sent.
	dialog *Dialog
	invite *Request
	answer *Response

	sent *sent // empty until the node lets it go
}

func (d *Dialog) oweAck(invite *Request, answer *Response) *ack {
	d.owed = &ack{dialog: d, invite: invite, answer: answer, sent: &sent{}}
	return d.owed
}

// Ack acknowledges the 2xx to our INVITE or re-INVITE; c holds the answer if
// the 2xx held the offer. Without it the call ends after 64*T1.
func (d *Dialog) Ack(c Content) error {
	d.e.mu.Lock()
	defer d.e.mu.Unlock()
	switch {
	case d.e.closed:
		return ErrClosed
	case d.owed == nil:
		return ErrState
	}
	d.acknowledge(c)
	return nil
}

func (d *Dialog) acknowledge(c Content) {
	a := d.owed
	d.owed = nil
	d.offers.noteLocal(c)
	d.offers.phase = agreed
	if credentials := credentialsOf(a.invite); credentials != nil {
		c = c.Plus(credentials...) // RFC 3261 13.2.2.4
	}
	req, hop := d.newRequest(ACK, a.invite.CSeq().SeqNo, c)
	req.PrependHeader(d.e.newVia(hop.Transport, ""))
	*a.sent, a.dialog, a.invite, a.answer = sent{marshal(req), hop}, nil, nil, nil
	a.sent.repeat(d.e)
	d.wake()
}

// acknowledgeUnwanted sends the ACK for a dialog that is ending. An offer in
// the 2xx still needs its answer (RFC 3261 13.2.2.4).
func (d *Dialog) acknowledgeUnwanted() {
	var answer Content
	if !hasSession(d.owed.invite) && (d.owed != d.firstAck || d.offers.phase != agreed) {
		answer = d.e.declining(d.owed.answer)
	}
	d.acknowledge(answer)
}

// giveUp ends the call if the node never acknowledged the 2xx.
func (a *ack) giveUp() {
	if d := a.dialog; d != nil {
		d.e.probe.TimedOut(protocol, "M")
		d.abandon(NoAck)
	}
}

func (d *Dialog) receiveAck(req *Request) {
	tx := d.theirInvite
	if tx == nil || tx.state != accepted || tx.Request.CSeq().SeqNo != req.CSeq().SeqNo {
		return // a repeat
	}
	tx.linger()
	d.theirInvite = nil
	if d.state == leaving {
		d.bye(With(d.closing...))
		return
	}
	role := Repeat
	if d.offers.phase == responseOffers || tx != d.call.server && !hasSession(tx.Request) {
		role = Answer
	}
	d.offers.phase = agreed
	d.call.emit(Event{Kind: Acked, Dialog: d, Request: req, Role: roleIf(hasSession(req), role)})
	d.wake()
}

// missAck ends the call if the peer never acknowledged our 2xx to tx.
func (d *Dialog) missAck(tx *ServerTx) {
	if d.theirInvite != tx {
		return
	}
	d.e.probe.TimedOut(protocol, "L")
	d.theirInvite = nil
	d.call.end(Event{Cause: NoAck})
	d.bye(With(d.closing...))
}
