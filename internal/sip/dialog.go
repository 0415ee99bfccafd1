package sip

import (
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
	return dialogID{req.CallID().Value(), Tag(req.To().Params), Tag(req.From().Params)}
}

// Dialog is one dialog of a call (RFC 3261 12). Each early dialog has its own
// sequence numbers, target and route set.
type Dialog struct {
	e     *Endpoint
	call  *Call
	id    dialogID
	state dialogState
	shown bool // a response of ours has told the caller of it
	left  bool // by BYE, so that no 2xx brings it back

	localSeq   uint32
	remoteSeq  int64 // -1 until the peer has sent a request
	local      *sipgo.FromHeader
	remote     *sipgo.ToHeader
	target     URI
	routes     []string
	peer       Hop      // the INVITE's hop, for a target that has no IP address
	ourContact Header   // if the node chose one
	allowed    []string // the peer's Allow

	offers    negotiation
	sending   sender
	receiving receiver
	session   sessionTimer

	pending []*ServerTx // requests that the node may not have replied to

	theirInvite *ServerTx // until it has failed or its 2xx is acknowledged
	ourInvite   *clientTx // a re-INVITE, until its final response
	owed        *ack      // until the node has called Ack
	firstAck    *ack      // of the INVITE that made the dialog
	closing     []Header  // for the BYE, while leaving
}

func (c *Call) newCallerDialog(res *Response) *Dialog {
	d := c.addDialog(&Dialog{
		local: c.invite.From(), remote: res.To(), localSeq: res.CSeq().SeqNo, remoteSeq: -1,
		target: c.invite.Recipient, peer: c.client.latest().hop, ourContact: contactIn(c.invite.Headers()),
	})
	d.offers.noteLocal(contentOf(c.invite))
	d.learnRoutes(res)
	return d
}

func (c *Call) newCalleeDialog(tag string) *Dialog {
	local := c.invite.To().AsFrom()
	local.Params.Add("tag", tag)
	return c.addDialog(&Dialog{
		local: &local, remote: (*sipgo.ToHeader)(c.invite.From()), remoteSeq: int64(c.invite.CSeq().SeqNo),
		target: c.invite.Contact().Address, routes: Values(c.invite, "Record-Route"), peer: c.server.Source,
		allowed: Values(c.invite, "Allow"),
	})
}

func (c *Call) addDialog(d *Dialog) *Dialog {
	d.e, d.call = c.e, c
	d.id = dialogID{c.ID(), Tag(d.local.Params), Tag(d.remote.Params)}
	if hasSession(c.invite) {
		d.offers.phase = inviteOffers
	}
	c.dialogs = append(c.dialogs, d)
	c.e.dialogs[d.id] = d
	return d
}

// learnRoutes takes the caller's route set and target from a response.
func (d *Dialog) learnRoutes(res *Response) {
	d.routes = Values(res, "Record-Route")
	slices.Reverse(d.routes)
	d.learnPeer(res)
}

func (d *Dialog) learnPeer(res *Response) {
	d.retarget(res.Contact())
	if allowed := Values(res, "Allow"); allowed != nil {
		d.allowed = allowed
	}
}

func contactIn(headers []Header) Header {
	if i := slices.IndexFunc(headers, func(h Header) bool { return named(h, "Contact") }); i >= 0 {
		return headers[i]
	}
	return nil
}

func (d *Dialog) retarget(contact *sipgo.ContactHeader) {
	if contact != nil && !contact.Address.Wildcard {
		d.target = contact.Address
	}
}

// RemoteTag returns the peer's tag, which tells early dialogs apart.
func (d *Dialog) RemoteTag() string { return d.id.remoteTag }

// Call returns the call that the dialog belongs to.
func (d *Dialog) Call() *Call { return d.call }

// Confirmed reports whether the call was answered in this dialog.
func (d *Dialog) Confirmed() bool {
	d.e.mu.Lock()
	defer d.e.mu.Unlock()
	return d.call.answered == d
}

// End ends one early dialog, and lets the call go on. A caller sends BYE. A
// callee sends 199 if the caller supports it (RFC 6228), and needs another
// dialog to answer in. On any other dialog End does nothing.
func (d *Dialog) End(headers ...Header) {
	d.e.locked(func() {
		c := d.call
		switch {
		case d.state != early:
		case c.client != nil:
			d.bye(With(headers...))
		default:
			if d.shown && Supports(c.invite, EarlyEnd) {
				c.server.replyAs(d.id.localTag, StatusEarlyEnded, With(headers...))
			}
			d.terminate()
		}
	})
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
	answering := d.sending.answering()
	d.terminate()
	switch {
	case d == c.answered:
		c.end(why)
	case c.server != nil && (answering || !c.hasOtherDialog(d)):
		c.end(why)
		c.server.reply(StatusTerminated, Content{})
	default:
		why.Kind, why.Dialog = DialogEnded, d
		c.emit(why)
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
		d.state, d.closing = leaving, closing.Headers
		d.stopTimers()
		d.wake()
		return
	}
	d.left = true
	d.terminate()
	d.start(BYE, closing, func(*Response, error) {})
}

func (d *Dialog) terminate() {
	d.state = over
	d.stopTimers()
	delete(d.e.dialogs, d.id)
	if d.owed != nil {
		d.acknowledgeUnwanted()
	}
	if d.theirInvite != nil && d.theirInvite.state == accepted {
		d.theirInvite.linger()
	}
	for _, tx := range d.pending {
		tx.reply(StatusTerminated, Content{}) // RFC 3261 15.1.2
	}
	d.pending, d.theirInvite = nil, nil
	d.wake()
	d.call.retire()
}

func (d *Dialog) stopTimers() {
	d.sending.stop()
	d.session.stop()
}
