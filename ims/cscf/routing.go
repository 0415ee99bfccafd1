package cscf

import (
	"cmp"
	"slices"
	"strings"

	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
)

// findCallee decides where a request ends: here, at another CSCF or at a gateway.
func (r *request) findCallee() {
	if r.followRoute() || r.followPrefix() {
		return
	}
	n := r.n
	callee := n.numberOf(r.out.Recipient)
	if callee == "" {
		r.reply(sip.StatusNotFound)
		return
	}
	r.out.Recipient = n.canonical(r.out.Recipient, callee)
	r.lookUp(callee, func(record *subscriber.Subscriber, err error) {
		registered := len(n.contacts.of(callee)) > 0
		route, routed := r.route(callee, isIMS(record))
		switch {
		case err != nil && registered: // the call outranks the services
			r.deliver(callee)
		case isIMS(record) && (registered || !routed):
			r.serve(newChain(record, subscriber.Terminating))
		case r.screensInCS(record) && route.CSCF.IsZero():
			c := newChain(record, subscriber.Terminating)
			c.inCS = true
			r.serve(c)
		case routed:
			r.forkTo([]target{{uri: r.out.Recipient, to: side{route.hop(), true}}})
		case err != nil:
			r.refuse(sip.StatusOverloaded, "store_failed", sip.RetryAfter(overloadPause))
		default:
			r.reply(sip.StatusNotFound)
		}
	})
}

// followRoute sends a request along the Route that a peer has given it, if any.
func (r *request) followRoute() bool {
	if sip.Value(r.out, "Route") == "" {
		return false
	}
	hop, err := sip.HopOf(nextURI(r.out))
	if err != nil {
		r.refuse(sip.StatusBadRequest, "bad_route")
		return true
	}
	r.forkTo([]target{{uri: r.out.Recipient, to: side{hop, r.n.peers.Contains(hop.Addr)}}})
	return true
}

// canonical writes a Request-URI so that nobody behind us needs a dial plan.
func (n *Node) canonical(dialled sip.URI, number string) sip.URI {
	uri := n.identity(number)
	if dialled.IsEncrypted() {
		uri.Scheme = dialled.Scheme
	}
	for _, p := range dialled.UriParams {
		if !slices.Contains([]string{"user", "transport", "maddr", "phone-context"}, strings.ToLower(p.K)) {
			uri.UriParams.Add(p.K, p.V)
		}
	}
	return uri
}

// route returns the one with the longest prefix. It leaves out those that could
// only make a loop: back to where the request came from, or to a gateway, which
// would return an IMS subscriber's call.
func (r *request) route(number string, ims bool) (Route, bool) {
	return r.n.route(number, func(route Route) bool {
		return r.origin.IsValid() && route.hop().Addr == r.origin || ims && route.CSCF.IsZero()
	})
}

func (n *Node) route(number string, loops func(Route) bool) (best Route, found bool) {
	for _, route := range n.cfg.Routes {
		if !loops(route) && strings.HasPrefix(number, route.Prefix) && len(route.Prefix) > len(best.Prefix) {
			best, found = route, true
		}
	}
	return best, found
}

// deliver forks to a number's contacts.
func (r *request) deliver(number string) {
	if r.followRoute() {
		return
	}
	var targets []target
	for _, c := range r.n.contacts.of(number) {
		targets = append(targets, target{uri: c.uri, to: side{hop: r.n.reach(c.flow, c.uri)}, number: number, q: c.q})
	}
	slices.SortStableFunc(targets, func(a, b target) int { return cmp.Compare(b.q, a.q) })
	sip.SetValues(r.out, "P-Called-Party-ID", "<"+r.out.Recipient.String()+">")
	r.forkTo(targets)
}

// maySendBy keeps a sips: request on TLS (RFC 5630 5.3).
func (r *request) maySendBy(hop sip.Hop) bool {
	return !r.out.Recipient.IsEncrypted() || hop.Transport == sip.TLS
}

// nextURI returns the first Route, or else the Request-URI.
func nextURI(req *sip.Request) sip.URI {
	if routes := sip.Values(req, "Route"); len(routes) > 0 {
		uri, _ := sip.AddressURI(routes[0])
		return uri
	}
	return req.Recipient
}

// ownURI returns the address at which a neighbour on that transport reaches us.
func (n *Node) ownURI(t sip.Transport) sip.URI {
	if t == sip.TLS && !n.endpoint.TLSAddr().IsValid() {
		t = sip.TCP
	}
	return n.endpoint.URI(cmp.Or(t, sip.UDP))
}

func looseRoute(uri sip.URI) string {
	if _, ok := sip.Param(uri.UriParams, "lr"); !ok {
		uri.UriParams = uri.UriParams.Clone()
		uri.UriParams.Add("lr", "")
	}
	return "<" + uri.String() + ">"
}
