package sip

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

// maxQueued bounds the responses of one dialog that wait for a PRACK.
const maxQueued = 16

// provisional is a reliable provisional response that has not been acknowledged.
type provisional struct {
	res  *Response
	rseq uint32
	role Role
}

func rseqOf(res *Response) (uint32, bool) {
	value := Value(res, "RSeq")
	if value == "" || res.StatusCode == StatusTrying || !Requires(res, Reliable) {
		return 0, false
	}
	rseq, err := strconv.ParseUint(strings.TrimSpace(value), 10, 32)
	return uint32(rseq), err == nil && rseq > 0
}

func rackFor(res *Response) Header {
	rseq, _ := rseqOf(res)
	return NewHeader("RAck", fmt.Sprint(rseq, " ", res.CSeq().Value()))
}

func acknowledges(prack *Request, res *Response) bool {
	return strings.EqualFold(strings.Join(strings.Fields(Value(prack, "RAck")), " "), rackFor(res).Value())
}

// receiver is the caller's side of RFC 3262 in one early dialog.
type receiver struct {
	rseq uint32 // the last in order; 0 before the first
	owed []provisional
}

// admit reports whether a reliable response is the next. The callee sends any
// other again, if it is not a repeat already (RFC 3262 4).
func (r *receiver) admit(rseq uint32) bool {
	if r.rseq != 0 && rseq != r.rseq+1 || len(r.owed) >= maxQueued {
		return false
	}
	r.rseq = rseq
	return true
}

// Prack acknowledges the response of a Progress that is Reliable. c holds the
// answer if the response held an offer, and may hold an offer otherwise. done,
// which may be nil, gets the final response or an error.
func (d *Dialog) Prack(res *Response, c Content, done func(*Response, error)) error {
	d.e.mu.Lock()
	defer d.e.mu.Unlock()
	if err := d.usable(); err != nil {
		return err
	}
	rseq, _ := rseqOf(res)
	i := slices.IndexFunc(d.receiving.owed, func(p provisional) bool { return p.rseq == rseq })
	if i < 0 {
		return ErrState
	}
	role := d.offers.acknowledgement(d.receiving.owed[i].role, c.hasSession())
	d.receiving.owed = slices.Delete(d.receiving.owed, i, i+1)
	if tx := d.request(PRACK, c.Plus(rackFor(res)), done); role == Offer {
		d.offers.ours = tx
	}
	d.wake()
	return nil
}

// queued is a response that waits behind an unacknowledged one.
type queued struct {
	status  int
	content Content
}

// sender is the callee's side of RFC 3262 in one early dialog.
type sender struct {
	rseq uint32
	// unacked stays until its PRACK has had its reply, so that an answer in
	// that reply goes before whatever is queued.
	unacked *provisional
	pracked bool
	queue   []queued
	resend  timer
	timeout timer
}

// holdsBody reports whether a response with a body, perhaps an offer or an
// answer, may not have arrived. Until it has, no 2xx goes (RFC 3262 3).
func (s *sender) holdsBody() bool {
	return s.unacked != nil && len(s.unacked.res.Body()) > 0 ||
		slices.ContainsFunc(s.queue, func(q queued) bool { return len(q.content.Body) > 0 })
}

func (s *sender) answering() bool {
	return len(s.queue) > 0 && s.queue[len(s.queue)-1].status == StatusOK
}

func (s *sender) stop() {
	s.resend.stop()
	s.timeout.stop()
	s.queue = nil
}

// flush sends the queued responses that need wait no longer.
func (d *Dialog) flush() {
	s := &d.sending
	if len(s.queue) == 0 || d.state != early {
		return
	}
	last := s.queue[len(s.queue)-1]
	if s.answering() {
		s.queue = s.queue[:len(s.queue)-1]
		if !s.holdsBody() {
			d.sendAnswer(last.content)
			return
		}
		s.queue = append(s.queue, last)
	}
	if s.unacked == nil {
		next := s.queue[0]
		s.queue = s.queue[1:]
		d.sendReliably(next.status, next.content)
	}
}

func (d *Dialog) sendReliably(status int, c Content) {
	s, e, invite := &d.sending, d.e, d.call.server
	if s.rseq == 0 {
		s.rseq = rand.Uint32N(1 << 30)
	}
	s.rseq++
	role := d.offers.response(c.hasSession(), true)
	if role != Repeat {
		d.offers.noteLocal(c)
	}
	res := invite.replyAs(d.id.localTag, status, c.tagged("Require", Reliable).Plus(NewHeader("RSeq", fmt.Sprint(s.rseq))))
	s.unacked, s.pracked = &provisional{res, s.rseq, role}, false
	wire, timers := invite.wire, e.cfg.Timers
	s.resend.repeat(e, timers.T1, timers.transaction(), func() { e.transmit(wire, e.replyHop(invite.Source, invite.via), nil) })
	s.timeout.start(e, timers.transaction(), d.missPrack)
}

// missPrack gives the dialog up, and the call if it has no other or was to be
// answered in this one.
func (d *Dialog) missPrack() {
	d.e.probe.TimedOut(protocol, "prack")
	if c := d.call; d.sending.answering() || !c.hasOtherDialog(d) {
		c.end(Event{Cause: NoAck})
		c.server.reply(StatusServerTimeout, Content{})
		return
	}
	d.close(Event{Cause: NoAck})
}

// receivePrack passes a PRACK to the node if it is for the response that waits.
func (d *Dialog) receivePrack(tx *ServerTx) {
	s := &d.sending
	p := s.unacked
	if p == nil || s.pracked || !acknowledges(tx.Request, p.res) {
		d.e.refuse(tx, StatusDoesNotExist, Content{})
		return
	}
	s.pracked = true
	s.resend.stop()
	role := d.offers.acknowledgement(p.role, hasSession(tx.Request))
	d.pass(tx, Event{Kind: Pracked, Response: p.res, Role: role})
}

// prackReplied lets the next response go.
func (d *Dialog) prackReplied() {
	d.sending.unacked = nil
	d.sending.timeout.stop()
	d.flush()
}
