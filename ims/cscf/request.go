package cscf

import (
	"hash/fnv"
	"net/netip"
	"net/url"
	"strconv"
	"strings"

	"example.org/ringback/internal/number"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
)

// The statuses that only a proxy has to know.
const (
	statusAddressIncomplete = 484
	statusServerTimeout     = 504
	statusBusyEverywhere    = 600
)

// overloadPause is the Retry-After of a 503, in seconds.
const overloadPause = 1

// request is one that has come in, until its final response.
//
//	within a dialog ─────────────────────────────────────────────► the other side
//	REGISTER ────── digest ──────────────────────────────────────► registrar
//	from a phone ── digest ── originating ──┬── terminating ─────► contacts
//	from a peer ────────────────────────────┴── routes ──────────► CSCF, gateway
//	from a server ── the criterion after the one that sent it there
type request struct {
	n   *Node
	tx  *sip.ServerTx
	out *sip.Request // what is sent on; each branch has a copy
	// from is who sent it.
	from side
	// origin is the peer that first brought it, to which no route leads back.
	origin netip.AddrPort
	// mark tells a loop from a spiral (RFC 3261 16.3).
	mark string

	resumed, challenged, ended bool
	fork
}

func inDialog(req *sip.Request) bool { return sip.Tag(req.To().Params) != "" }

func (n *Node) receive(tx *sip.ServerTx) {
	req := tx.Request
	r := &request{n: n, tx: tx, from: side{hop: tx.Source}, mark: markOf(req)}
	if n.peers.Contains(tx.Sender) {
		r.trustSender()
	}
	if len(n.requests) >= n.cfg.MaxRequests && req.Method != sip.BYE || len(n.requests) >= 2*n.cfg.MaxRequests {
		r.overloaded()
		return
	}
	n.requests[tx] = r
	if r.inspect() {
		r.dispatch()
	}
}

func (r *request) trustSender() {
	r.from = side{hop: sip.Hop{Transport: r.tx.Source.Transport, Addr: r.tx.Sender}, trusted: true}
}

// inspect makes the checks of RFC 3261 16.3, and reports whether the request goes on.
func (r *request) inspect() bool {
	req := r.tx.Request
	out, alive := sip.ProxyCopy(req)
	unsupported := sip.Values(req, "Proxy-Require")
	scheme := req.Recipient.Scheme
	healthCheck := req.Method == sip.OPTIONS && !inDialog(req) && (!alive || scheme != "tel" && req.Recipient.User == "")
	switch {
	case scheme != "sip" && scheme != "sips" && scheme != "tel":
		r.refuse(sip.StatusUnsupportedScheme, "scheme")
	case healthCheck && r.n.draining:
		r.turnAway()
	case healthCheck:
		r.reply(sip.StatusOK)
	case !alive:
		r.refuse(sip.StatusTooManyHops, "too_many_hops")
	case r.n.endpoint.Looped(req, r.mark):
		r.refuse(sip.StatusLoopDetected, "loop")
	case len(unsupported) > 0:
		r.refuse(sip.StatusBadExtension, "proxy_require", sip.NewHeader("Unsupported", strings.Join(unsupported, ", ")))
	}
	r.out = out
	return !r.ended
}

func (r *request) dispatch() {
	ours := r.n.takeOwnRoutes(r.out)
	odi, returned := sip.Param(ours.UriParams, odiParam)
	_, originating := sip.Param(ours.UriParams, origParam)
	switch {
	case r.out.Method == sip.REGISTER:
		r.authenticate(r.register)
	case inDialog(r.out):
		r.relayInDialog(ours)
	case returned:
		r.resume(odi)
	case r.n.draining && r.out.IsInvite():
		r.turnAway()
	case !r.from.trusted:
		r.authenticate(r.originate)
	case originating:
		r.origin = r.tx.Sender
		r.originateForPeer()
	default:
		r.origin = r.tx.Sender
		r.findCallee()
	}
}

// takeOwnRoutes removes the leading Routes that name this CSCF, and returns the last.
func (n *Node) takeOwnRoutes(req *sip.Request) (last sip.URI) {
	routes := sip.Values(req, "Route")
	for len(routes) > 0 {
		uri, ok := sip.AddressURI(routes[0])
		if !ok || !n.isLocal(uri) {
			break
		}
		last, routes = uri, routes[1:]
	}
	sip.SetValues(req, "Route", routes...)
	return last
}

func (n *Node) isLocal(uri sip.URI) bool {
	return n.endpoint.IsLocal(uri) || strings.EqualFold(uri.Host, n.cfg.Domain)
}

// markOf sums up what decides a request's way.
func markOf(req *sip.Request) string {
	sum := fnv.New64a()
	sum.Write([]byte(req.Recipient.String()))
	for _, route := range sip.Values(req, "Route") {
		sum.Write([]byte(route))
	}
	return strconv.FormatUint(sum.Sum64(), 36)
}

// originate serves the request of a phone that has proved who it is.
func (r *request) originate(caller *subscriber.Subscriber) {
	if from := r.out.From().Address; r.n.numberOf(from) != caller.Number && !isAnonymous(from) {
		r.refuse(sip.StatusForbidden, "false_identity")
		return
	}
	if _, _, prefixed := r.n.prefixOf(r.out.Recipient); prefixed {
		r.refuse(sip.StatusForbidden, "routing_prefix")
		return
	}
	sip.SetValues(r.out, "Route") // a phone does not choose its way
	r.n.screenFromPhone(r.out, caller.Number)
	r.serve(newChain(caller, subscriber.Originating))
}

// originateForPeer serves a request that a peer makes in a subscriber's name.
func (r *request) originateForPeer() {
	for _, uri := range sip.Identities(r.out) {
		if caller := r.n.numberOf(uri); caller != "" {
			r.lookUp(caller, func(record *subscriber.Subscriber, _ error) {
				r.serve(newChain(record, subscriber.Originating))
			})
			return
		}
	}
	r.findCallee()
}

// numberOf returns the telephone number in a URI, or "" if there is none.
func (n *Node) numberOf(uri sip.URI) string {
	if uri.Scheme == "tel" {
		return n.parseNumber(uri.String())
	}
	return n.parseNumber(uri.User)
}

func (n *Node) parseNumber(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		text = plain
	}
	parsed, _ := number.Parse(text, n.cfg.Region)
	return parsed
}

func isAnonymous(uri sip.URI) bool { return strings.EqualFold(uri.User, "anonymous") }

func (n *Node) receiveCancel(invite *sip.ServerTx, cancel *sip.Request) {
	r := n.requests[invite]
	if r == nil {
		return
	}
	r.cancelBranches(cancel.GetHeaders("Reason")...)
	if r.pending() == 0 {
		r.reply(sip.StatusTerminated)
	}
}

// reply gives the final response.
func (r *request) reply(status int, headers ...sip.Header) {
	if !r.ended {
		_ = r.tx.Reply(status, sip.With(headers...)) // too late only if the transaction has timed out
		r.end(status)
	}
}

func (r *request) refuse(status int, reason string, headers ...sip.Header) {
	r.n.probe.Dropped(protocol, reason, nil)
	r.reply(status, headers...)
}

func (r *request) overloaded() {
	r.refuse(sip.StatusOverloaded, "overload", sip.RetryAfter(overloadPause))
}

func (r *request) turnAway() {
	r.refuse(sip.StatusOverloaded, "draining", sip.RetryAfter(sip.DrainPause))
}

func (r *request) end(status int) {
	if !r.ended {
		r.ended = true
		delete(r.n.requests, r.tx)
		r.n.metrics.count(r, status)
	}
}
