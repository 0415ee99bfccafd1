package sip

import (
	"math/rand/v2"
	"slices"

	sipgo "github.com/emiago/sipgo/sip"
)

// newRequest builds a request of the dialog and finds its hop (RFC 3261 12.2.1.1).
func (d *Dialog) newRequest(method Method, seq uint32, c Content) (*Request, Hop) {
	target, routes, next := d.target, d.routes, d.target
	if len(routes) > 0 {
		next, _ = AddressURI(routes[0])
		if _, loose := Param(next.UriParams, "lr"); !loose && next.Host != "" {
			target, routes = next, append(slices.Clone(routes[1:]), "<"+target.String()+">")
		}
	}
	hop := d.hopTo(next)
	target.Headers = nil
	req := sipgo.NewRequest(method, target)
	for _, route := range routes {
		req.AppendHeader(NewHeader("Route", route))
	}
	addCore(req, d.local, d.remote, d.call.invite.CallID(), seq)
	if refreshesTarget(method) {
		c = d.e.introduce(c, d.contact(hop.Transport))
		if d.state == established {
			c = c.Plus(d.e.askForTimer(&d.session)...)
		}
	}
	if method == INVITE && !c.hasSession() {
		c = c.untagged("Supported", Reliable) // so that the offer comes in the 2xx, where the node can answer it
	}
	c.addTo(req)
	return req, hop
}

// contact keeps the Contact that the node chose when the dialog began.
func (d *Dialog) contact(t Transport) Header {
	if d.ourContact != nil {
		return d.ourContact
	}
	return d.e.ContactFor(d.call.invite, d.local.Address, t, "")
}

// hopTo prefers the connection that made the dialog to a new one to the same
// host, which a firewall may not let through. A host name is taken to mean the
// INVITE's hop too: it is that hop, or that hop is a proxy which looks it up.
func (d *Dialog) hopTo(uri URI) Hop {
	hop, err := HopOf(uri)
	switch {
	case err != nil, !hop.Addr.IsValid():
		return d.peer
	case d.e.conns[d.peer] != nil && d.call.server != nil && hop == d.call.server.via:
		return d.peer
	case hop.Transport == TLS && d.peer.Transport == TLS && d.e.lookedUp(d.peer) == hop.Addr:
		return d.peer // whose name the certificate bears
	}
	return hop
}

// Send sends a request such as INFO or UPDATE within the dialog, once. done,
// which may be nil, gets the final response, or ErrTimeout or ErrTransport. An
// UPDATE with an offer while another is open returns ErrGlare.
func (d *Dialog) Send(method Method, c Content, done func(*Response, error)) error {
	if slices.Contains([]Method{INVITE, ACK, CANCEL, BYE, PRACK}, method) {
		return ErrState
	}
	d.e.mu.Lock()
	defer d.e.mu.Unlock()
	if err := d.usable(); err != nil {
		return err
	}
	if method == UPDATE && c.hasSession() && d.busy(UPDATE) {
		return ErrGlare
	}
	d.request(method, c, done)
	return nil
}

func (d *Dialog) request(method Method, c Content, done func(*Response, error)) *clientTx {
	var tx *clientTx
	tx = d.start(method, c, func(res *Response, err error) {
		if err != nil || !res.IsProvisional() {
			d.e.report(done, res, err)
			d.settle(tx.latest().req, res, err)
		}
	})
	return tx
}

func (d *Dialog) usable() error {
	switch {
	case d.e.closed:
		return ErrClosed
	case d.state >= leaving:
		return ErrState
	case d.e.full():
		return ErrFull
	}
	return nil
}

func (d *Dialog) start(method Method, c Content, onResponse func(*Response, error)) *clientTx {
	d.localSeq++
	req, hop := d.newRequest(method, d.localSeq, c)
	tx := d.e.startClient(req, hop, "", onResponse)
	tx.nextSeq = func() (uint32, bool) {
		d.localSeq++
		return d.localSeq, d.state != over || method == BYE
	}
	if method == UPDATE && c.hasSession() {
		d.offers.ours = tx
	}
	return tx
}

// settle applies the outcome of our request to the dialog (RFC 3261 12.2.1.2).
func (d *Dialog) settle(req *Request, res *Response, err error) {
	if ours := d.offers.ours; ours != nil && ours.latest().req == req {
		d.offers.ours = nil
	}
	switch {
	case d.state >= leaving:
	case req.Method == PRACK && (err != nil || !res.IsSuccess()):
		// It says nothing of the dialog (RFC 5057 5.1); the callee's own timer decides.
	case err != nil:
		d.abandon(causeOf(err))
	case res.StatusCode == StatusRequestTimeout:
		d.abandon(TimedOut)
	case res.StatusCode == StatusDoesNotExist:
		d.close(Event{Cause: Forgotten})
	case res.IsSuccess() && refreshesTarget(req.Method):
		d.retarget(res.Contact())
		d.offers.exchanged(contentOf(req))
		if d.state == established && Value(req, sessionExpires) != "" {
			d.acceptTimer(req, res)
		}
	case res.IsSuccess() && req.Method == PRACK:
		d.offers.exchanged(contentOf(req))
	}
	d.wake()
}

func (d *Dialog) inOrder(req *Request) bool { return int64(req.CSeq().SeqNo) > d.remoteSeq }

// receive takes a peer's request (RFC 3261 12.2.2). A PRACK that was overtaken
// is served all the same: RAck orders it, and it is not sent anew.
func (d *Dialog) receive(tx *ServerTx) {
	req := tx.Request
	if !d.inOrder(req) && req.Method != PRACK {
		d.e.refuse(tx, StatusServerError, With(RetryAfter(0)))
		return
	}
	d.remoteSeq = max(d.remoteSeq, int64(req.CSeq().SeqNo))
	d.pending = slices.DeleteFunc(d.pending, func(tx *ServerTx) bool { return !tx.pending() })
	switch crossed := d.crossed(req); {
	case req.Method == BYE:
		tx.reply(StatusOK, Content{})
		d.left = true
		d.close(Event{Cause: PeerHungUp, Request: req})
	case d.state == leaving:
		d.e.refuse(tx, StatusDoesNotExist, Content{})
	case req.Method == OPTIONS && !d.e.cfg.Transparent:
		tx.reply(StatusOK, d.e.capabilities())
	case len(d.pending) >= maxPending, crossed == StatusServerError:
		d.e.refuse(tx, StatusServerError, With(RetryAfter(rand.IntN(11)))) // RFC 3261 14.2
	case crossed != 0:
		d.e.refuse(tx, crossed, Content{})
	case req.Method == PRACK:
		d.receivePrack(tx)
	default:
		d.pass(tx, Event{Kind: Requested, Role: roleIf(refreshesTarget(req.Method) && hasSession(req), Offer)})
	}
}

// pass hands a request to the node.
func (d *Dialog) pass(tx *ServerTx, ev Event) {
	req := tx.Request
	d.pending = append(d.pending, tx)
	tx.dialog = d
	if req.IsInvite() {
		d.theirInvite = tx
		tx.onEnd = func() { d.missAck(tx) }
	} else if ev.Role == Offer {
		d.offers.theirs = tx
	}
	ev.Dialog, ev.Request, ev.Tx = d, req, tx
	d.call.emit(ev)
}

// accepting returns our 2xx to a peer's request, with what the dialog adds.
func (d *Dialog) accepting(req *Request, c Content) Content {
	if req.Method == PRACK || refreshesTarget(req.Method) {
		d.offers.exchanged(c)
	}
	if !refreshesTarget(req.Method) {
		return c
	}
	d.retarget(req.Contact())
	if d.state == established {
		c = d.grantTimer(req, c)
	}
	return c
}

// replied moves on after our final response to a peer's request.
func (d *Dialog) replied(tx *ServerTx, status int) {
	if status >= 300 && d.theirInvite == tx {
		d.theirInvite = nil
	}
	if tx.Request.Method == PRACK {
		d.prackReplied()
	}
	d.wake()
}
