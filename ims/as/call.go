package as

import (
	"slices"
	"sync"
	"time"

	"example.org/ringback/internal/clue"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
)

// call joins the caller's leg to the callee's. Its lock owns it and its services.
type call struct {
	node *Node
	log  callLog
	mu   sync.Mutex

	caller *sip.Call
	invite *sip.Request // as it came
	phone  capabilities
	parties
	asked string // the one service that the Route names, if any

	// The INVITE to send, which services may change.
	outgoing  *message
	target    sip.URI
	routes    []string
	anonymous bool   // From must not name the caller
	dial      func() // sends it, unless a service has put something else here

	callee    *leg
	branches  []*branch
	opened    bool      // the caller's first dialog is in use
	awaited   []awaited // PRACKs that the caller owes, oldest first
	answering bool      // the callee has answered, though the caller may not know yet
	over      bool

	services []service
	voice    *tone // through which services speak to the caller
	live     *live // nil unless the callee decides while it rings
	queue    []*passage
	pumping  bool
	holds    []*hold
	timers   []*time.Timer

	record Record
	quiet  bool // another node writes the record, unless this pass has the tone
	ledger *ledger
	depth  int      // how many passes are nearer to the caller
	legIDs []string // the Call-IDs by which a later pass finds the ledger
}

// leg is one INVITE toward the callee.
type leg struct {
	*sip.Call
	transport sip.Transport
}

// branch pairs a dialog of the callee's leg with the one that stands for it
// toward the caller. A call that forks further on has several until the answer.
type branch struct {
	up   *sip.Dialog // toward the caller
	down *sip.Dialog // toward the callee; nil if its responses have no tag
	// answer is the callee's reliable response with the answer, if it sent one.
	answer *sip.Response
	// owed is an answer that the callee gave reliably and the caller has not
	// had so. The 200 must carry it.
	owed *sdp.Session
	// kept leaves up open when down ends, since a tone is on it.
	kept     bool
	gone     bool           // down has ended
	onAck    func(*request) // sees each ACK on its way
	afterAck func()         // runs once, when both sides are confirmed
}

func newCall(n *Node, caller *sip.Call) *call {
	invite := caller.Request()
	route, onward := n.readRoute(invite)
	c := &call{
		node: n, log: callLog{n.probe.Log().Handler(), caller.ID()}, caller: caller, invite: invite,
		phone: capabilitiesOf(invite), parties: readParties(invite, route, n.cfg.Region),
		target: invite.Recipient, routes: onward,
		record: Record{Setup: time.Now()},
	}
	c.asked, _ = sip.Param(route.UriParams, "service")
	if number, anchored := n.cfg.Prefixes.Anchor.Cut(c.target.User); anchored { // by a proxy that leaves the prefix on
		c.to, c.target = number, withNumber(c.target, number)
	}
	c.outgoing, c.dial = c.firstOutgoing(), c.redial
	return c
}

// firstOutgoing returns the INVITE before any service has changed it. The callee
// learns what the caller supports, not what this server does. Session timers
// alone belong to each leg.
func (c *call) firstOutgoing() *message {
	m := relayed(c.invite)
	m.addToken("Supported", sip.Timer)
	if c.phone.onlyReliable {
		m.addToken("Require", sip.Reliable)
	}
	return m
}

// traced is this pass as the call tracer knows it.
func (c *call) traced() clue.Leg { return clue.OfDialog(c.node.probe, c.caller.ID()) }

func (c *call) begin() {
	clue.Tell(c.traced(), clue.Parties{From: c.from, To: c.to})
	c.node.ledgers.join(c)
	c.chooseServices()
	c.pass(passage{show: func(s service) bool { s.invite(c.outgoing); return true }, deliver: func() { c.dial() }})
}

// redial sends the INVITE as it now stands, in place of any before it.
func (c *call) redial() {
	c.cancelCallee()
	n := c.node
	req, hop, status := n.onward(c.invite, c.target, c.routes, c.claimRecord(c.outgoing.Content))
	if status != 0 {
		c.abort(status, "no_route")
		return
	}
	if c.anonymous { // RFC 3323 4.1.1.3
		req.From().DisplayName, req.From().Address = "Anonymous", sip.AnonymousURI()
	}
	if c.outgoing.contact != "" {
		req.AppendHeader(n.sip.ContactFor(req, req.From().Address, hop.Transport, c.outgoing.contact))
	}
	n.ledgers.expect(c, req.CallID().Value())
	clue.Tell(c.traced(), clue.Starts(clue.Dialog(req.CallID().Value())))
	l := &leg{transport: hop.Transport}
	var err error
	l.Call, err = n.sip.Invite(req, hop, func(ev sip.Event) {
		c.do(func() {
			if c.callee == l {
				c.fromCallee(ev)
			}
		})
	})
	if err != nil {
		status, m := outcome(nil, err)
		c.refuse(status, m, "not_sent")
		return
	}
	c.callee = l
}

// cancelCallee gives up the callee's leg, and leaves the caller waiting.
func (c *call) cancelCallee(headers ...sip.Header) {
	if c.callee == nil {
		return
	}
	c.callee.HangUp(headers...)
	c.callee, c.answering = nil, false
	for _, b := range c.branches {
		c.endBranch(b)
	}
}

func (c *call) fromCaller(ev sip.Event) {
	switch ev.Kind {
	case sip.Pracked:
		c.takePrack(ev)
	case sip.Requested:
		c.takeRequest(ev, true)
	case sip.Acked:
		c.relayAck(ev, true)
	case sip.DialogEnded:
		if b := c.branchOf(ev.Dialog); b != nil && b.down != nil {
			b.down.End(closingHeaders(ev)...)
		}
		for _, s := range c.services {
			s.left(ev.Dialog)
		}
	case sip.Ended:
		if c.callee != nil {
			c.callee.HangUp(closingHeaders(ev)...)
		}
		c.end(ev)
	}
}

func (c *call) fromCallee(ev sip.Event) {
	switch ev.Kind {
	case sip.Progress:
		c.takeProgress(ev)
	case sip.Answered:
		c.takeAnswer(ev)
	case sip.Requested:
		c.takeRequest(ev, false)
	case sip.Acked:
		c.relayAck(ev, false)
	case sip.DialogEnded:
		c.pass(passage{leg: c.callee, deliver: func() { c.endBranch(c.branchOf(ev.Dialog), closingHeaders(ev)...) }})
	case sip.Ended:
		if !c.answering {
			c.takeFailure(ev)
			return
		}
		c.caller.HangUp(closingHeaders(ev)...)
		c.end(ev)
	}
}

// closingHeaders returns what a BYE, CANCEL or 199 carried, such as Reason.
func closingHeaders(ev sip.Event) []sip.Header {
	var closing sip.Content
	switch {
	case ev.Request != nil:
		closing = sip.Relayed(ev.Request)
	case ev.Response != nil:
		closing = sip.Relayed(ev.Response)
	}
	return closing.Without("Content-Disposition").Headers
}

// branchOf finds the branch of a dialog on either side.
func (c *call) branchOf(d *sip.Dialog) *branch {
	for _, b := range slices.Backward(c.branches) {
		if b.up == d || b.down == d {
			return b
		}
	}
	return nil
}

// branchFor finds or makes the branch of a callee's dialog. It is nil if the
// caller can have no more dialogs.
func (c *call) branchFor(down *sip.Dialog) *branch {
	b := &branch{down: down}
	for _, known := range c.branches {
		switch {
		case known.down != down && (known.down != nil || known.gone):
		case !known.gone || known.kept:
			known.down, known.gone = down, false
			c.node.twins.pair(known)
			return known
		case known.answer != nil: // a 200 revives a dialog that was given up for lost
			b.owed, _ = sip.SessionOf(known.answer)
		}
	}
	if b.up = c.openDialog(); b.up == nil {
		return nil
	}
	c.branches = append(c.branches, b)
	c.node.twins.pair(b)
	return b
}

// openDialog returns an unused early dialog toward the caller, or nil.
func (c *call) openDialog() *sip.Dialog {
	if !c.opened {
		c.opened = true
		return c.caller.Dialog()
	}
	d, _ := c.caller.Fork()
	return d
}

func (c *call) endBranch(b *branch, headers ...sip.Header) {
	if b == nil || b.gone {
		return
	}
	b.gone = true
	c.node.twins.unpair(b)
	if !b.kept {
		b.up.End(headers...)
	}
}

// toCaller and toCallee give a message the Contact of this server, with the
// parameters of the party's own.
func (c *call) toCaller(m *message) sip.Content {
	return c.withContact(m, c.invite.To().Address, c.caller.Source().Transport)
}

func (c *call) toCallee(m *message) sip.Content {
	return c.withContact(m, c.callee.Request().From().Address, c.callee.transport)
}

func (c *call) withContact(m *message, party sip.URI, t sip.Transport) sip.Content {
	if m.contact == "" {
		return m.Content
	}
	return m.Plus(c.node.sip.ContactFor(c.invite, party, t, m.contact))
}

// abort ends the call, in any state, for a reason of this server's own.
func (c *call) abort(status int, reason string) { c.refuse(status, &message{}, reason) }

func (c *call) refuse(status int, m *message, reason string) {
	if c.over {
		return
	}
	if c.caller.RejectWith(status, c.claimRecord(m.Content)) != nil { // it was answered or cancelled
		c.caller.HangUp()
	}
	if c.callee != nil {
		c.callee.HangUp()
	}
	c.finish(status, m, reason)
}

// end follows the end of either leg.
func (c *call) end(ev sip.Event) {
	c.finish(sip.StatusTerminated, &message{Content: sip.With(closingHeaders(ev)...)}, string(ev.Cause))
}

func (c *call) finish(status int, closing *message, reason string) {
	c.over = true
	c.record.Status, c.record.Cause = status, causeOf(status, closing)
	for _, t := range c.timers {
		t.Stop()
	}
	for _, s := range c.services {
		s.ended()
	}
	for _, b := range c.branches {
		c.node.twins.unpair(b)
	}
	c.account(status, closing, reason)
	c.node.forget(c)
}
