package sip

import (
	"fmt"
	"net/netip"
	"time"

	sipgo "github.com/emiago/sipgo/sip"
)

// tryingDelay is how long an INVITE may go without a 100 (RFC 3261 17.2.1).
const tryingDelay = 200 * time.Millisecond

// requestName is what the copies of a forked request have in common.
type requestName struct {
	callID, fromTag string
	seq             uint32
}

func nameOf(req *Request) requestName {
	return requestName{req.CallID().Value(), Tag(req.From().Params), req.CSeq().SeqNo}
}

// serverKey takes in more than the branch, so that it also tells apart the
// requests of a peer whose branches are not unique (RFC 3261 17.2.3).
func (e *Endpoint) serverKey(req *Request, method Method) txKey {
	return e.serverKeyOf(nameOf(req), req.Via(), method)
}

func (e *Endpoint) serverKeyOf(name requestName, via *sipgo.ViaHeader, method Method) txKey {
	branch, _ := Param(via.Params, "branch")
	return keyOf(e, struct {
		requestName
		branch, host string
		port         int
		method       Method
	}{name, branch, via.Host, via.Port, method})
}

// ServerTx is a request that waits for its reply (RFC 3261 17.2).
//
//	                    request again  ACK        timer
//	trying, proceeding  last response  -          C: 408; not INVITE: forgotten
//	accepted            -              dialog's   L
//	completed           last response  confirmed  G: resend; H, J
//	confirmed           -              -          I
//
// Once it only waits for repeats, its remains take its place in the endpoint's tables.
type ServerTx struct {
	Request *Request
	Source  Hop
	// Sender is the address to check against Peers.
	Sender netip.AddrPort

	e     *Endpoint
	key   txKey
	via   Hop    // where responses go, unless Source is an open connection
	tag   string // for To, if the request has none
	wire  []byte // the last response
	state txState
	opens txKey // its entry in Endpoint.invites, if it opens a call
	// dialog is set once a request within one is passed to the node.
	dialog *Dialog

	resend, timeout timer

	// These are called with the lock, and may be nil.
	onCancel func(*Request)
	// passCancel takes the place of onCancel and of the 487.
	passCancel func(*Request)
	onFinal    func(status int)
	onEnd      func()
}

func (e *Endpoint) startServer(req *Request, key txKey, from Hop) *ServerTx {
	tx := &ServerTx{Request: req, Source: from, e: e, key: key, via: stampVia(req.Via(), from), tag: newToken()}
	tx.Sender = e.senderOf(from, tx.via)
	e.servers[key] = tx
	if req.IsInvite() {
		tx.resend.start(e, tryingDelay, func() { tx.reply(StatusTrying, Content{}) })
		tx.startTimerC()
	} else {
		tx.timeout.start(e, e.cfg.Timers.transaction(), tx.terminate) // too late for a 408 (RFC 4320)
	}
	return tx
}

func (tx *ServerTx) startTimerC() {
	limit := tx.e.cfg.Timers.C
	if tx.e.cfg.Proxy != nil {
		limit += 2 * tx.e.cfg.Timers.transaction() // the branches' own timers go first
	}
	tx.timeout.start(tx.e, limit, func() {
		tx.e.probe.TimedOut(protocol, "C")
		tx.reply(StatusRequestTimeout, Content{})
	})
}

// Reply sends a response. It returns ErrState if the request has had its final
// one, which the layer itself gives on CANCEL and at the end of the dialog.
func (tx *ServerTx) Reply(status int, c Content) error {
	if !validStatus(status) {
		return fmt.Errorf("sip: no such status as %d", status)
	}
	tx.e.mu.Lock()
	defer tx.e.mu.Unlock()
	if err := tx.replyable(); err != nil {
		return err
	}
	tx.reply(status, c)
	return nil
}

func (tx *ServerTx) replyable() error {
	switch {
	case tx.e.closed:
		return ErrClosed
	case !tx.pending():
		return ErrState
	}
	return nil
}

func (tx *ServerTx) pending() bool { return tx.state <= proceeding }

func (tx *ServerTx) reply(status int, c Content) { tx.replyAs(tx.tag, status, c) }

// replyAs returns the response, or nil if it is too late for one.
func (tx *ServerTx) replyAs(tag string, status int, c Content) *Response {
	if !tx.pending() {
		return nil
	}
	if status > StatusTrying && status < 300 && tx.e.cfg.Proxy == nil {
		c = tx.dress(status, c)
	}
	res := NewResponse(tx.Request, status, tag, c)
	tx.send(status, marshal(res))
	return res
}

// dress adds what a user agent's 1xx or 2xx needs.
func (tx *ServerTx) dress(status int, c Content) Content {
	d := tx.dialog
	if d != nil && status >= StatusOK {
		c = d.accepting(tx.Request, c)
	}
	switch {
	case !refreshesTarget(tx.Request.Method):
		return c
	case d != nil:
		return tx.e.introduce(c, d.contact(tx.Source.Transport))
	}
	return tx.e.introduce(c, tx.e.ContactFor(tx.Request, tx.Request.To().Address, tx.Source.Transport, ""))
}

func (tx *ServerTx) send(status int, wire []byte) {
	tx.wire = wire
	tx.resend.stop()
	tx.transmit()
	if status < StatusOK {
		tx.state = proceeding
		if tx.Request.IsInvite() {
			tx.startTimerC()
		}
		return
	}
	tx.finish(status)
	if tx.onFinal != nil {
		tx.onFinal(status)
	}
	if tx.dialog != nil {
		tx.dialog.replied(tx, status)
	}
}

func (tx *ServerTx) finish(status int) {
	e, timers := tx.e, tx.e.cfg.Timers
	switch {
	case !tx.Request.IsInvite():
		tx.state = completed
		tx.linger()
	case status < 300 && e.cfg.Proxy != nil:
		tx.state = accepted
		tx.linger()
	case status < 300:
		// A 2xx is repeated on any transport, as a later hop may lose it
		// (RFC 3261 13.3.1.4). The dialog stops that when the ACK comes.
		tx.state = accepted
		tx.timeout.start(e, timers.transaction(), tx.terminate) // timer L
		tx.resend.repeat(e, timers.T1, timers.T2, tx.transmit)
	default:
		tx.state = completed
		if !tx.Source.reliable() {
			tx.resend.repeat(e, timers.T1, timers.T2, tx.transmit) // timer G
		}
		tx.timeout.start(e, timers.transaction(), func() {
			e.probe.TimedOut(protocol, "H")
			tx.terminate()
		})
	}
}

// linger leaves remains for the repeats that may still come, for timer I, J or L.
func (tx *ServerTx) linger() {
	if tx.state != accepted && tx.Source.reliable() {
		tx.terminate()
		return
	}
	r := &remains{key: tx.key, state: tx.state, tag: tx.tag, opens: tx.opens}
	if tx.state == completed {
		r.again = &sent{tx.wire, tx.via}
	}
	tx.wire = nil
	tx.leave()
	tx.e.keep(r, tx.state == confirmed)
}

func (tx *ServerTx) receiveRepeat() {
	if tx.state == proceeding || tx.state == completed {
		tx.transmit()
	}
}

// receiveAck reports whether the ACK was for a failure, and so ends here.
func (tx *ServerTx) receiveAck() bool {
	if tx.state != completed {
		return false
	}
	tx.state = confirmed
	tx.linger()
	return true
}

func (tx *ServerTx) transmit() { tx.e.transmit(tx.wire, tx.e.replyHop(tx.Source, tx.via), nil) }

func (e *Endpoint) replyHop(source, via Hop) Hop {
	if source.reliable() && e.conns[source] != nil {
		return source
	}
	return via
}

func (tx *ServerTx) terminate() {
	tx.state = terminated
	tx.leave()
	delete(tx.e.invites, tx.opens)
	if tx.onEnd != nil {
		tx.onEnd()
	}
}

func (tx *ServerTx) leave() {
	tx.resend.stop()
	tx.timeout.stop()
	delete(tx.e.servers, tx.key)
}
