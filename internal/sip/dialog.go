package sip

import (
	"math/rand/v2"
	"slices"

	sipgo "github.com/emiago/sipgo/sip"
)

// maxPending bounds the requests of one dialog that wait for the node's reply.
const maxPending = 32

type dialogState uint8

const (
	early       dialogState = iota
	established             // "confirmed" in RFC 3261
	leaving                 // our BYE waits for the peer's ACK (RFC 3261 15)
	over
)

type dialogID struct{ callID, localTag, remoteTag string }

// dialogIDOf returns the dialog that a peer's request names.
func dialogIDOf(req *Request) dialogID {
	return dialogID{req.CallID().Value(), tagOf(req.To().Params), tagOf(req.From().Params)}
}

// Dialog is one dialog of a call (RFC 3261 12). Each early dialog has its own
// sequence numbers, target and route set.
type Dialog struct {
	e     *Endpoint
	call  *Call
	id    dialogID
	state dialogState

	local     *sipgo.FromHeader
	remote    *sipgo.ToHeader
	localSeq  uint32
	remoteSeq int64 // -1 until the peer has sent a request
	target    URI
	routes    []string
	peer      Hop // the INVITE's hop, for a target that has no IP address

	pending []*ServerTx // requests that the node may not have replied to

	theirInvite *ServerTx // until it has failed or its 2xx is acknowledged
	ourInvite   *clientTx // a re-INVITE, until its final response
	owed        *ack      // until the node has called Ack
	firstAck    *ack      // of the INVITE that made the dialog
	closing     Content   // for the BYE, while leaving
}

func (c *Call) newCallerDialog(res *Response) *Dialog {
	d := c.addDialog(&Dialog{
		local: c.invite.From(), remote: res.To(), localSeq: c.invite.CSeq().SeqNo, remoteSeq: -1,
		target: c.invite.Recipient, peer: c.client.hop,
	})
	d.learnRoutes(res)
	return d
}

func (c *Call) newCalleeDialog(tag string) *Dialog {
	local, remote := c.invite.To().AsFrom(), c.invite.From().AsTo()
	local.Params.Add("tag", tag)
	return c.addDialog(&Dialog{
		local: &local, remote: &remote, remoteSeq: int64(c.invite.CSeq().SeqNo),
		target: c.invite.Contact().Address, routes: Values(c.invite, "Record-Route"), peer: c.server.Source,
	})
}

func (c *Call) addDialog(d *Dialog) *Dialog {
	d.e, d.call = c.e, c
	d.id = dialogID{c.ID(), tagOf(d.local.Params), tagOf(d.remote.Params)}
	c.dialogs = append(c.dialogs, d)
	c.e.dialogs[d.id] = d
	return d
}

// learnRoutes takes the caller's route set and target from a response.
func (d *Dialog) learnRoutes(res *Response) {
	d.routes = Values(res, "Record-Route")
	slices.Reverse(d.routes)
	d.retarget(res.Contact())
}

func (d *Dialog) retarget(contact *sipgo.ContactHeader) {
	if contact != nil && !contact.Address.Wildcard {
		d.target = contact.Address
	}
}

// RemoteTag returns the peer's tag, which tells early dialogs apart.
func (d *Dialog) RemoteTag() string { return d.id.remoteTag }

// newRequest builds a request of the dialog and finds its hop (RFC 3261 12.2.1.1).
func (d *Dialog) newRequest(method Method, seq uint32, c Content) (*Request, Hop) {
	target, routes, next := d.target, d.routes, d.target
	if len(routes) > 0 {
		next = routeURI(routes[0])
		if _, loose := param(next.UriParams, "lr"); !loose && next.Host != "" {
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
		c = d.e.introduce(c, hop.Transport)
	}
	c.addTo(req)
	return req, hop
}

// hopTo prefers the connection that made the dialog to a new one to the same
// host, which a firewall may not let through.
func (d *Dialog) hopTo(uri URI) Hop {
	hop, err := hopOf(uri)
	if err != nil {
		return d.peer
	}
	connected := d.peer.reliable() && d.e.conns[d.peer.Addr] != nil
	if connected && d.call.server != nil && hop.Transport == d.peer.Transport && hop == d.call.server.via {
		return d.peer
	}
	return hop
}

// Send sends a request such as INFO or OPTIONS within the dialog. done, which
// may be nil, gets the final response, or ErrTimeout or ErrTransport.
func (d *Dialog) Send(method Method, c Content, done func(*Response, error)) error {
	if slices.Contains([]Method{INVITE, ACK, CANCEL, BYE}, method) {
		return ErrState
	}
	d.e.mu.Lock()
	defer d.e.mu.Unlock()
	if err := d.usable(); err != nil {
		return err
	}
	d.start(method, c, func(res *Response, err error) {
		if err != nil || !res.IsProvisional() {
			d.e.report(done, res, err)
			d.settle(res, err)
		}
	})
	return nil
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
	return d.e.startClient(req, hop, onResponse)
}

// settle applies the outcome of our request to the dialog (RFC 3261 12.2.1.2).
func (d *Dialog) settle(res *Response, err error) {
	switch {
	case d.state >= leaving:
	case err != nil:
		d.abandon(causeOf(err))
	case res.StatusCode == StatusRequestTimeout:
		d.abandon(TimedOut)
	case res.StatusCode == StatusDoesNotExist:
		d.close(Event{Cause: Forgotten})
	case res.IsSuccess() && refreshesTarget(res.CSeq().MethodName):
		d.retarget(res.Contact())
	}
}

// abandon leaves a dialog whose peer may or may not still be there.
func (d *Dialog) abandon(cause Cause) {
	if d == d.call.answered {
		d.call.hangUp(Event{Cause: cause}, Content{})
		return
	}
	d.close(Event{Cause: cause})
}

// close ends a dialog without a BYE of ours, and the call if it has no other.
func (d *Dialog) close(why Event) {
	c := d.call
	d.terminate()
	switch {
	case d == c.answered:
		c.end(why)
	case c.server != nil && !slices.ContainsFunc(c.dialogs, func(d *Dialog) bool { return d.state != over }):
		c.end(why)
		c.server.reply(StatusTerminated, Content{})
	}
}

func (d *Dialog) bye(closing Content) {
	if d.state == over {
		return
	}
	if d.owed != nil {
		d.acknowledgeUnwanted()
	}
	if d.theirInvite != nil && d.theirInvite == d.call.server {
		d.state, d.closing = leaving, closing
		return
	}
	d.terminate()
	d.start(BYE, closing, func(*Response, error) {})
}

func (d *Dialog) terminate() {
	d.state = over
	delete(d.e.dialogs, d.id)
	if d.owed != nil {
		d.acknowledgeUnwanted()
	}
	if d.theirInvite != nil && d.theirInvite.state == accepted {
		d.theirInvite.resend.stop()
	}
	for _, tx := range d.pending {
		tx.reply(StatusTerminated, Content{}) // RFC 3261 15.1.2
	}
	d.pending, d.theirInvite = nil, nil
}

func (d *Dialog) inOrder(req *Request) bool { return int64(req.CSeq().SeqNo) > d.remoteSeq }

// receive takes a peer's request (RFC 3261 12.2.2).
func (d *Dialog) receive(tx *ServerTx) {
	req := tx.Request
	if !d.inOrder(req) {
		d.e.refuse(tx, StatusServerError, Content{})
		return
	}
	d.remoteSeq = int64(req.CSeq().SeqNo)
	d.pending = slices.DeleteFunc(d.pending, func(tx *ServerTx) bool { return !tx.pending() })
	switch {
	case req.Method == BYE:
		tx.reply(StatusOK, Content{})
		d.close(Event{Cause: PeerHungUp, Request: req})
	case d.state == leaving:
		d.e.refuse(tx, StatusDoesNotExist, Content{})
	case req.Method == OPTIONS:
		tx.reply(StatusOK, d.e.capabilities())
	case len(d.pending) >= maxPending, req.IsInvite() && d.theirInviteUnanswered():
		d.e.refuse(tx, StatusServerError, With(RetryAfter(rand.IntN(11)))) // RFC 3261 14.2
	case req.IsInvite() && d.inviting():
		d.e.refuse(tx, StatusRequestPending, Content{})
	default:
		d.pass(tx)
	}
}

// pass hands a request to the node.
func (d *Dialog) pass(tx *ServerTx) {
	req := tx.Request
	d.pending = append(d.pending, tx)
	tx.onFinal = func(status int) {
		switch {
		case status < 300 && refreshesTarget(req.Method):
			d.retarget(req.Contact())
		case d.theirInvite == tx:
			d.theirInvite = nil
		}
	}
	if req.IsInvite() {
		d.theirInvite = tx
		tx.onEnd = func() { d.missAck(tx) }
	}
	d.call.emit(Event{Kind: Requested, Dialog: d, Request: req, Tx: tx})
}
