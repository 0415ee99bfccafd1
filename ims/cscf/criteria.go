package cscf

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"example.org/ringback/internal/locktimer"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/toneind"
)

// The parameters of the Route URIs on the ISC interface.
const (
	odiParam     = "odi"
	origParam    = "orig"
	serviceParam = "service"
)

// lateVisit is how long after its own answer a server may pass a call on.
const lateVisit = 3 * time.Minute

// chain is what is left of one subscriber's filter criteria for one request.
type chain struct {
	number   string
	role     subscriber.Case
	criteria []subscriber.Criterion
	inCS     bool // it ends in breakout
}

func newChain(record *subscriber.Subscriber, role subscriber.Case) chain {
	if record == nil {
		return chain{role: role}
	}
	return chain{number: record.Number, role: role, criteria: record.Criteria(role)}
}

// visit is a request's stay at an application server (TS 24.229 5.4.3.2).
//
//	CSCF                                          server
//	  │── Route: <server>, <cscf;odi=TOKEN> ────────►│
//	  │◄─ Route: <cscf;odi=TOKEN> ───────────────────│  resume with rest
//
// The token serves until the first request has its final response, as a server
// may try again or elsewhere. Once the server has passed the request on or shown
// progress, the call is its own, and default handling no longer applies.
type visit struct {
	odi      string
	server   sip.Hop
	handling subscriber.Handling
	rest     chain
	origin   netip.AddrPort
	taken    bool
	timer    locktimer.Timer
}

// serve sends the request to the server of the next criterion that applies, or
// else on its way.
func (r *request) serve(c chain) {
	for len(c.criteria) > 0 {
		criterion := c.criteria[0]
		c.criteria = c.criteria[1:]
		switch {
		case !criterion.Matches(string(r.out.Method)):
		case r.n.cfg.ToneIndicator && toneind.Of(r.out).Needless(criterion):
			r.n.metrics.visits.WithLabelValues("skipped").Inc()
		case criterion.Server == "" && len(r.n.cfg.Servers) == 0: // a network without services
		default:
			r.visit(criterion, c)
			return
		}
	}
	switch {
	case c.role == subscriber.Originating:
		r.findCallee()
	case c.inCS:
		r.routePrefixed(r.n.cfg.Prefixes.Breakout, c.number)
	default:
		r.deliver(c.number)
	}
}

func (r *request) visit(criterion subscriber.Criterion, rest chain) {
	n := r.n
	v := &visit{odi: rand.Text(), handling: criterion.DefaultHandling, rest: rest, origin: r.origin}
	uri, hop, err := n.server(criterion.Server)
	if err != nil {
		n.probe.Log().Warn("a filter criterion cannot be followed", "error", err)
	}
	if err != nil || !r.maySendBy(hop) || n.down[hop] != nil && v.handling != subscriber.Terminate {
		r.handleByDefault(v)
		return
	}
	v.server = hop
	n.visits[v.odi] = v
	n.metrics.visits.WithLabelValues("sent").Inc()

	out, sescase := r.out.Clone(), "term"
	if rest.role == subscriber.Originating {
		sescase = "orig"
		uri.UriParams.Add(origParam, "")
	}
	if criterion.Service != "" {
		uri.UriParams.Add(serviceParam, string(criterion.Service))
	}
	back := n.ownURI(hop.Transport)
	back.UriParams.Add(odiParam, v.odi)
	sip.PushValue(out, "Route", looseRoute(back))
	sip.PushValue(out, "Route", looseRoute(uri))
	served, state := n.identity(rest.number), "unreg"
	if len(n.contacts.of(rest.number)) > 0 {
		state = "reg"
	}
	sip.SetValues(out, servedUser, "<"+served.String()+">;sescase="+sescase+";regstate="+state) // RFC 5502

	b := &branch{to: side{hop, true}, visit: v}
	n.after(&v.timer, n.cfg.Timers.Server, func() { r.serverIsSilent(b, "server") })
	r.send(b, out)
}

// server finds a criterion's server: by name, by URI, or the default one.
func (n *Node) server(name string) (sip.URI, sip.Hop, error) {
	if strings.Contains(name, ":") {
		uri, err := sip.ParseURI(name)
		if err != nil {
			return uri, sip.Hop{}, err
		}
		if n.endpoint.IsLocal(uri) {
			return uri, sip.Hop{}, errors.New("its server is this CSCF itself")
		}
		hop, err := sip.HopOf(uri)
		return uri, hop, err
	}
	for _, s := range n.cfg.Servers {
		if name == "" || strings.EqualFold(name, s.Name) {
			return s.Address.URI(), s.Address, nil
		}
	}
	return sip.URI{}, sip.Hop{}, fmt.Errorf("servers has none named %q", name)
}

// resume goes on with a request that a server has sent back. The token is the
// server's credential.
func (r *request) resume(odi string) {
	r.resumed = true
	v := r.n.visits[odi]
	if v == nil {
		r.refuse(sip.StatusDoesNotExist, "unknown_odi")
		return
	}
	v.take()
	r.trustSender()
	remove(r.out, servedUser)
	r.takeBreakout(v.rest)
	if v.rest.role == subscriber.Terminating && r.n.numberOf(r.out.Recipient) != v.rest.number {
		r.findCallee() // the server has chosen another
		return
	}
	r.origin = v.origin
	r.serve(v.rest)
}

func (v *visit) take() {
	v.taken = true
	v.timer.Stop()
}

// serverProgress takes a provisional response of a server.
func (r *request) serverProgress(b *branch, status int) {
	switch v := b.visit; {
	case status > sip.StatusTrying:
		v.take()
	case !b.heard && !v.taken:
		r.n.after(&v.timer, r.n.cfg.Timers.ServerTrying, func() { r.serverIsSilent(b, "server_trying") })
	}
}

func (r *request) serverIsSilent(b *branch, timer string) {
	r.n.probe.TimedOut(protocol, timer)
	if b.heard {
		b.sent.Cancel()
	} else {
		b.sent.Abandon()
	}
	r.branchFailed(b, failure{status: sip.StatusRequestTimeout})
}

// endVisit reports whether the server failed, and default handling has taken over.
func (r *request) endVisit(b *branch, status int) bool {
	n, v := r.n, b.visit
	v.timer.Stop()
	delete(n.visits, v.odi)
	if status < 300 && !v.taken && r.out.IsInvite() && len(n.visits) < n.cfg.MaxRequests {
		// The server has answered by itself, and may yet call the callee.
		n.after(&v.timer, lateVisit, func() { delete(n.visits, v.odi) })
		n.visits[v.odi] = v
	}
	if v.taken || r.cancelled || status != sip.StatusRequestTimeout && status/100 != 5 {
		return false
	}
	if !b.heard {
		n.markDown(v.server)
	}
	r.handleByDefault(v)
	return true
}

func (r *request) handleByDefault(v *visit) {
	if v.handling == subscriber.Terminate {
		r.n.metrics.visits.WithLabelValues("terminated").Inc()
		r.reply(statusServerTimeout)
		return
	}
	r.n.metrics.visits.WithLabelValues("continued").Inc()
	r.serve(v.rest)
}
