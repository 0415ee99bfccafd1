package as

import (
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"example.org/ringback/internal/clue"
	"example.org/ringback/internal/number"
	"example.org/ringback/internal/sip"
)

// takeCall starts a call for an INVITE from a peer.
func (n *Node) takeCall(caller *sip.Call) sip.Handler {
	<-n.started
	if !n.trusts(caller.Sender()) {
		_ = caller.Reject(sip.StatusForbidden) // fails only after a CANCEL
		return nil
	}
	c := newCall(n, caller)
	c.mu.Lock()
	defer c.mu.Unlock()
	if !n.admit(c) {
		n.probe.Dropped("sip", "overload", nil)
		_ = caller.Reject(sip.StatusOverloaded, sip.RetryAfter(sip.OverloadPause))
		return nil
	}
	c.begin()
	return func(ev sip.Event) { c.do(func() { c.fromCaller(ev) }) }
}

// takeRequest passes on a request outside any call, such as MESSAGE.
func (n *Node) takeRequest(tx *sip.ServerTx) {
	<-n.started
	reply := func(status int, c sip.Content) { _ = tx.Reply(status, c) } // the sender may have given up
	if !n.trusts(tx.Sender) {
		reply(sip.StatusForbidden, sip.Content{})
		return
	}
	_, onward := n.readRoute(tx.Request)
	req, hop, status := n.onward(tx.Request, tx.Request.Recipient, onward, sip.Relayed(tx.Request))
	if status != 0 {
		reply(status, sip.Content{})
		return
	}
	clue.Tell(clue.OfDialog(n.probe, tx.Request.CallID().Value()), clue.Starts(clue.Dialog(req.CallID().Value())))
	relay := func(res *sip.Response, err error) {
		status, m := outcome(res, err)
		reply(status, m.Content)
	}
	if err := n.sip.Send(req, hop, relay); err != nil {
		relay(nil, err)
	}
}

func (n *Node) trusts(sender netip.AddrPort) bool {
	if n.cfg.Peers.Allows(sender) {
		return true
	}
	n.probe.Dropped("sip", "not_a_peer", nil)
	n.strangers.Do(func() { n.probe.Log().Warn("refused a sender that `peers` does not list", "sender", sender) })
	return false
}

// readRoute splits a Route set into the URI that names this server, if it has
// one, and the way on.
func (n *Node) readRoute(req *sip.Request) (ours sip.URI, onward []string) {
	onward = sip.Values(req, "Route")
	if len(onward) > 0 {
		if uri, ok := sip.AddressURI(onward[0]); ok && n.isLocal(uri) {
			return uri, onward[1:]
		}
	}
	return sip.URI{}, onward
}

func (n *Node) isLocal(uri sip.URI) bool {
	return n.sip.IsLocal(uri) || slices.ContainsFunc(n.cfg.Aliases, func(name string) bool { return strings.EqualFold(name, uri.Host) })
}

// onward makes the request of the next leg, or returns the status that refuses the first.
func (n *Node) onward(first *sip.Request, target sip.URI, routes []string, c sip.Content) (*sip.Request, sip.Hop, int) {
	hop := n.cfg.NextHop
	var err error
	switch {
	case len(routes) > 0:
		uri, _ := sip.AddressURI(routes[0])
		hop, err = sip.HopOf(uri)
	case hop.IsZero() && n.isLocal(target):
		n.probe.Log().Warn("a request has no Route left, and `next_hop` is not set")
		return nil, hop, sip.StatusNotFound
	case hop.IsZero():
		hop, err = sip.HopOf(target)
	}
	if err != nil {
		n.probe.Dropped("sip", "no_route", err)
		return nil, hop, sip.StatusNotFound
	}
	req, ok := sip.NewLeg(first, n.twins.translate(c).Plus(sip.Routes(routes...)...))
	if !ok {
		return nil, hop, sip.StatusTooManyHops
	}
	req.Recipient = target
	return req, hop, 0
}

// parties is whom a call joins, and which of them this pass serves.
type parties struct {
	from, to                 string // E.164 with the plus, or empty
	withheld                 bool
	originating, terminating bool
}

// readParties takes the side from P-Served-User (RFC 5502) or from "orig" on our
// Route. A proxy that says neither gets both sides served at once.
func readParties(invite *sip.Request, route sip.URI, region string) parties {
	p := parties{
		from: firstNumber(region, sip.Identities(invite)...), to: firstNumber(region, invite.Recipient, invite.To().Address),
		withheld: sip.Withheld(invite), originating: true, terminating: true,
	}
	served := sip.Value(invite, "P-Served-User")
	params := strings.ToLower(strings.ReplaceAll(served[strings.LastIndexByte(served, '>')+1:], " ", ""))
	_, orig := sip.Param(route.UriParams, "orig")
	var user *string
	switch {
	case orig || strings.Contains(params, ";sescase=orig"):
		p.terminating, user = false, &p.from
	case strings.Contains(params, ";sescase=term"):
		p.originating, user = false, &p.to
	default:
		return p
	}
	if uri, ok := sip.AddressURI(served); ok {
		if e164 := firstNumber(region, uri); e164 != "" {
			*user = e164
		}
	}
	return p
}

func (p parties) side() string {
	if p.terminating {
		return "terminating"
	}
	return "originating"
}

func firstNumber(region string, uris ...sip.URI) string {
	for _, uri := range uris {
		text := uri.User
		if uri.Scheme == "tel" {
			text = uri.Raw()
		}
		text, err := url.PathUnescape(text)
		if err != nil {
			continue
		}
		if e164, err := number.Parse(text, region); err == nil {
			return e164
		}
	}
	return ""
}

// capabilities is what a caller's INVITE says that it can do.
type capabilities struct {
	reliable, update, preconditions bool
	earlySession, earlyMedia        bool
	dialogEnd                       bool // it takes 199
	onlyReliable                    bool // it requires 100rel
}

func capabilitiesOf(invite *sip.Request) capabilities {
	_, earlyMedia := sip.EarlyMediaOf(invite)
	return capabilities{
		reliable: sip.Supports(invite, sip.Reliable), onlyReliable: sip.Requires(invite, sip.Reliable),
		update: sip.Allows(invite, sip.UPDATE), preconditions: sip.Supports(invite, sip.Precondition),
		earlySession: sip.Supports(invite, sip.EarlySession), earlyMedia: earlyMedia,
		dialogEnd: sip.Supports(invite, sip.EarlyEnd),
	}
}
