package sip

import (
	"math/rand/v2"
	"time"
)

// maxReinviteTries is how often a re-INVITE may meet another before it fails.
const maxReinviteTries = 5

// Reinvite changes a confirmed dialog. If it crosses another INVITE, it waits
// and tries again (RFC 3261 14.1); offer is a callback that is asked before each
// try, as the session may have changed meanwhile. done gets the final response
// or an error, and after a 2xx it owes Ack.
func (d *Dialog) Reinvite(offer func() Content, done func(*Response, error)) {
	r := &reinvite{d: d, offer: offer, done: done}
	d.e.locked(r.prepare)
}

// inviting reports whether an INVITE of either side is under way.
func (d *Dialog) inviting() bool {
	return d.state == early || d.theirInvite != nil || d.ourInvite != nil || d.owed != nil
}

func (d *Dialog) theirInviteUnanswered() bool {
	if d.state == early {
		return d.call.server != nil
	}
	return d.theirInvite != nil && d.theirInvite.pending()
}

type reinvite struct {
	d     *Dialog
	offer func() Content
	done  func(*Response, error)
	tries int
	pause timer
	tx    *clientTx
	ack   *ack
}

func (r *reinvite) prepare() {
	r.d.e.post(func() {
		c := r.offer()
		r.d.e.locked(func() { r.try(c) })
	})
}

func (r *reinvite) try(c Content) {
	d := r.d
	r.tries++
	if err := d.usable(); err != nil {
		d.e.report(r.done, nil, err)
		return
	}
	if d.inviting() {
		if !r.retry() {
			d.e.report(r.done, nil, ErrState)
		}
		return
	}
	r.tx = d.start(INVITE, c, r.receiveResponse)
	seq := d.localSeq
	r.tx.onEnd = func() { d.giveUpAck(seq) }
	d.ourInvite = r.tx
}

// retry makes the side that chose the Call-ID wait longer than the other.
func (r *reinvite) retry() bool {
	if r.tries == maxReinviteTries {
		return false
	}
	const unit = 10 * time.Millisecond
	wait := unit * rand.N[time.Duration](200)
	if r.d.call.client != nil {
		wait = unit * (210 + rand.N[time.Duration](190))
	}
	r.pause.start(r.d.e, wait, r.prepare)
	return true
}

func (r *reinvite) receiveResponse(res *Response, err error) {
	d := r.d
	switch {
	case err == nil && res.IsProvisional():
		return
	case r.ack != nil:
		r.ack.repeat(d.e)
		return
	}
	d.ourInvite = nil
	if err == nil && res.StatusCode == StatusRequestPending && r.retry() {
		return
	}
	if err == nil && res.IsSuccess() {
		r.ack = d.oweAck(r.tx.req, res)
		if d.state == over {
			d.acknowledgeUnwanted()
			res, err = nil, ErrState
		}
	}
	d.e.report(r.done, res, err)
	d.settle(res, err)
}
