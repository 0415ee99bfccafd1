package sip

import "slices"

// Role says what a message's session SDP is in its dialog (RFC 6337 2).
type Role string

// The roles.
const (
	NoSDP   Role = ""
	Offer   Role = "offer"
	Answer  Role = "answer"
	Preview Role = "preview" // in an unreliable response; a reliable one settles it
	Repeat  Role = "repeat"  // it is neither offer nor answer, and changes nothing
)

// phase is how far the offer and answer of the dialog's first INVITE have come.
type phase uint8

const (
	unoffered      phase = iota // the INVITE had no offer, and no response has
	inviteOffers                // the answer comes in a response
	previewed                   // an unreliable response has shown it
	responseOffers              // the answer comes in PRACK or ACK
	agreed
)

// negotiation is the offer/answer state of one dialog. Early sessions are the
// node's to track.
type negotiation struct {
	phase  phase
	ours   *clientTx // an UPDATE or PRACK with an offer, until its final response
	theirs *ServerTx // the same from the peer
	local  []byte    // our SDP in force, for a session refresh
	// waiting are our changes that wait for the exchange under way.
	waiting []*change
}

// response moves on by a response to the first INVITE, in either role.
func (n *negotiation) response(hasSDP, reliable bool) Role {
	switch {
	case !hasSDP:
		return NoSDP
	case n.phase >= responseOffers:
		return Repeat
	case !reliable:
		if n.phase == inviteOffers {
			n.phase = previewed
		}
		return Preview
	case n.phase == unoffered:
		n.phase = responseOffers
		return Offer
	}
	n.phase = agreed
	return Answer
}

// acknowledgement moves on by the PRACK or ACK of a response that had a role.
func (n *negotiation) acknowledgement(of Role, hasSDP bool) Role {
	if of == Offer {
		n.phase = agreed
		return roleIf(hasSDP, Answer)
	}
	return roleIf(hasSDP, Offer)
}

func roleIf(hasSDP bool, role Role) Role {
	if hasSDP {
		return role
	}
	return NoSDP
}

// exchanged notes a later offer and answer, of which ours is one. They outdate
// a preview.
func (n *negotiation) exchanged(ours Content) {
	if text := ours.sessionText(); len(text) > 0 {
		n.local = text
		if n.phase == previewed {
			n.phase = agreed
		}
	}
}

// noteLocal remembers the SDP in c, if it has any, as ours in force.
func (n *negotiation) noteLocal(c Content) {
	if text := c.sessionText(); len(text) > 0 {
		n.local = text
	}
}

// openOffers reports whose offer waits for its answer. A re-INVITE without one
// counts as an offer, as it asks for one (RFC 6337 4.3).
func (d *Dialog) openOffers() (ours, theirs bool) {
	n, caller := &d.offers, d.call.client != nil
	switch n.phase {
	case inviteOffers:
		ours, theirs = caller, !caller
	case responseOffers:
		ours, theirs = !caller, caller
	case unoffered:
		ours = true // no UPDATE may offer before the INVITE's exchange (RFC 3311 5.1)
	}
	if tx := d.theirInvite; tx != nil && tx != d.call.server {
		theirs = theirs || tx.pending()
		ours = ours || !tx.pending() && !hasSession(tx.Request)
	}
	ours = ours || n.ours != nil || d.ourInvite != nil
	theirs = theirs || n.theirs != nil && n.theirs.pending() || d.owed != nil && !hasSession(d.owed.invite) && d.owed != d.firstAck
	return ours, theirs
}

// busy reports whether a request of ours that changes the session has to wait.
func (d *Dialog) busy(method Method) bool {
	ours, theirs := d.openOffers()
	return ours || theirs || d.sending.holdsBody() || method == INVITE && d.inviting()
}

// crossed returns the refusal of a peer's request that meets an exchange under
// way, or 0 (RFC 3261 14.2, RFC 3311 5.2).
func (d *Dialog) crossed(req *Request) int {
	if !req.IsInvite() && (req.Method != UPDATE || !hasSession(req)) {
		return 0
	}
	ours, theirs := d.openOffers()
	switch {
	case req.IsInvite() && d.theirInviteUnanswered():
		return StatusServerError
	case ours, req.IsInvite() && d.inviting():
		return StatusRequestPending
	case theirs:
		return StatusServerError
	}
	return 0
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

// wake lets the changes go that need wait no longer.
func (d *Dialog) wake() {
	d.offers.waiting = slices.DeleteFunc(d.offers.waiting, func(ch *change) bool {
		if d.state < leaving && d.busy(ch.method) {
			return false
		}
		ch.pause.stop()
		ch.ask()
		return true
	})
}
