package cscf

import (
	"net/url"
	"slices"

	"example.org/ringback/internal/prefix"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
)

// A CS subscriber's call is screened in IMS:
//
//	gateway ── anchor + number ──► CSCF ── number ──────────────► server
//	gateway ◄─ breakout + number ─ CSCF ◄─ breakout + number ──── server

// prefixOf returns the routing prefix in a URI, however it was dialled, and the number behind it.
func (n *Node) prefixOf(uri sip.URI) (p prefix.Prefix, number string, ok bool) {
	if n.cfg.Prefixes == (prefix.Set{}) {
		return "", "", false
	}
	if parsed := n.numberOf(uri); parsed != "" {
		return n.cfg.Prefixes.Cut(parsed)
	}
	long := uri.User // with its prefix a number may be too long for E.164
	if uri.Scheme == "tel" {
		long = uri.Raw()
	}
	long, _ = url.PathUnescape(long)
	return n.cfg.Prefixes.Cut(long)
}

// followPrefix routes a request that has one. Only the network may write a
// prefix, as breakout passes by the subscriber's barring list.
func (r *request) followPrefix() bool {
	n := r.n
	p, number, ok := n.prefixOf(r.out.Recipient)
	_, _, twice := n.cfg.Prefixes.Cut(number)
	switch {
	case !ok:
		return false
	case twice, p != n.cfg.Prefixes.Anchor && r.fromGateway():
		r.refuse(sip.StatusForbidden, "routing_prefix")
	case p != n.cfg.Prefixes.Anchor:
		r.routePrefixed(p, number)
	default:
		r.out.Recipient = n.canonical(r.out.Recipient, number)
		r.lookUp(number, func(record *subscriber.Subscriber, _ error) { // the call outranks the services
			c := newChain(record, subscriber.Terminating)
			c.number, c.inCS = number, !isIMS(record)
			r.serve(c)
		})
	}
	return true
}

func (r *request) fromGateway() bool {
	return !r.resumed && slices.ContainsFunc(r.n.cfg.Routes, func(route Route) bool { return route.Gateway.Addr == r.tx.Sender })
}

// routePrefixed sends a request on with no more services, even to where it came from.
func (r *request) routePrefixed(p prefix.Prefix, number string) {
	route, routed := r.n.route(p.Add(number), func(route Route) bool { return route.CSCF.Addr.IsValid() && route.CSCF.Addr == r.origin })
	if !routed {
		r.reply(sip.StatusNotFound)
		return
	}
	r.forkTo([]target{{uri: r.n.canonical(r.out.Recipient, p.Add(number)), to: side{route.hop(), true}}})
}

// screensInCS reports whether a request for a CS subscriber is served here first.
// One from IMS then needs no trip through CS to be anchored.
func (r *request) screensInCS(record *subscriber.Subscriber) bool {
	return r.n.cfg.Prefixes.Breakout != "" && r.out.IsInvite() && record.HasScreening() && !isIMS(record)
}

// takeBreakout removes the prefix that a server has put before the served
// number, so that the criteria after its own still apply.
func (r *request) takeBreakout(c chain) {
	if p, number, _ := r.n.prefixOf(r.out.Recipient); c.inCS && p == r.n.cfg.Prefixes.Breakout && number == c.number {
		r.out.Recipient = r.n.canonical(r.out.Recipient, number)
	}
}
