package cscf

import (
	"crypto/rand"
	"errors"
	"slices"
	"strings"

	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
)

const (
	assertedIdentity = "P-Asserted-Identity"
	servedUser       = "P-Served-User"
	earlyMedia       = "P-Early-Media"
)

// insideHeaders cross the border of the trust domain in neither direction.
var insideHeaders = []string{servedUser, "P-Charging-Vector", "P-Charging-Function-Addresses"}

// phoneHeaders are those that a phone has no say in, or means for the CSCF alone.
var phoneHeaders = append([]string{
	assertedIdentity, "P-Preferred-Identity", "P-Asserted-Service", "P-Called-Party-ID",
	"Remote-Party-ID", "Proxy-Authorization",
}, insideHeaders...)

// side is a neighbour of the CSCF: a peer, whose word is taken, or a phone.
type side struct {
	hop     sip.Hop
	trusted bool
}

// doubts reports whether a connection from this host claims, by its Via, to be a
// server or a route that does not use its transport. Any program here could.
func (n *Node) doubts(claimed sip.Hop) bool {
	return n.peers.Contains(claimed.Addr) && !n.cfg.Peers.Contains(claimed.Addr) && !slices.Contains(n.cfg.hops(), claimed)
}

// authenticate goes on only with the record of an IMS subscriber whose password
// the sender knows. Every other case gets the same 403, so that nobody learns
// which numbers exist.
func (r *request) authenticate(then func(*subscriber.Subscriber)) {
	n, req := r.n, r.tx.Request
	credentials, ok := n.digest.Credentials(req)
	if !ok {
		r.challenge(false)
		return
	}
	user, _, _ := strings.Cut(credentials.User, "@") // a private identity has the realm behind it
	r.lookUp(n.parseNumber(user), func(record *subscriber.Subscriber, err error) {
		if err != nil {
			r.refuse(sip.StatusOverloaded, "store_failed", sip.RetryAfter(overloadPause))
			return
		}
		password, err := n.passwordOf(record)
		// A nonce is judged even without a password, as the answer must not differ.
		verdict := n.digest.Verify(req, credentials, password)
		switch {
		case errors.Is(verdict, sip.ErrStale):
			r.challenge(true)
		case err != nil:
			r.deny(err)
		case verdict != nil:
			r.deny(errWrongPassword)
		default:
			then(record)
		}
	})
}

var (
	errNoSubscriber  = errors.New("the user name is not the number of a subscriber with domain: ims")
	errNoPassword    = errors.New("the subscriber has no sip_password, and the CSCF no password")
	errWrongPassword = errors.New("wrong password")
)

// passwordOf returns one that nobody knows along with an error.
func (n *Node) passwordOf(record *subscriber.Subscriber) (string, error) {
	switch {
	case !isIMS(record):
		return rand.Text(), errNoSubscriber
	case record.Password() != "":
		return record.Password(), nil
	case n.cfg.Password != "":
		return n.cfg.Password, nil
	}
	return rand.Text(), errNoPassword
}

func isIMS(record *subscriber.Subscriber) bool {
	return record != nil && record.Domain == subscriber.IMS
}

func (r *request) challenge(stale bool) {
	r.challenged = true
	status, c := r.n.digest.Challenge(r.tx.Request, stale)
	r.reply(status, c.Headers...)
}

func (r *request) deny(why error) {
	r.n.denials.Do(func() {
		r.n.probe.Log().Warn("refused a phone", "method", r.tx.Request.Method, "source", r.tx.Source.Addr, "why", why)
	})
	r.refuse(sip.StatusForbidden, "denied")
}

// identity returns the URI by which the network knows a number.
func (n *Node) identity(number string) sip.URI {
	uri := sip.URI{Scheme: "sip", User: number, Host: n.cfg.Domain}
	uri.UriParams.Add("user", "phone")
	return uri
}

// screenFromPhone removes what only the network may say, and asserts the
// phone's number if that is known (RFC 3325 5, RFC 5009 8).
func (n *Node) screenFromPhone(msg sip.Message, number string) {
	remove(msg, phoneHeaders...)
	if number != "" {
		msg.AppendHeader(sip.AssertedIdentity(n.identity(number)))
	}
	if !n.cfg.PhoneEarlyMedia {
		sip.SetValues(msg, earlyMedia, slices.DeleteFunc(sip.Values(msg, earlyMedia), func(value string) bool {
			return !strings.EqualFold(value, "supported")
		})...)
	}
}

// screenToPhone removes what must not leave the trust domain (RFC 3325 7).
func screenToPhone(msg sip.Message) {
	remove(msg, insideHeaders...)
	if sip.AsksPrivacy(msg, "id", "header") {
		remove(msg, assertedIdentity, "Remote-Party-ID")
	}
}

func remove(msg sip.Message, names ...string) {
	for _, name := range names {
		sip.SetValues(msg, name)
	}
}

// reach returns the way to a phone that was heard from flow and gives uri as its
// address. The address counts only on the phone's own host, and not if it is a
// peer's or ours: a phone cannot aim the CSCF elsewhere, and is reached behind NAT.
func (n *Node) reach(flow sip.Hop, uri sip.URI) sip.Hop {
	if flow.Transport != sip.UDP && n.endpoint.Connected(flow) {
		return flow
	}
	named, err := sip.HopOf(uri)
	switch {
	case err != nil, named.Addr.Addr() != flow.Addr.Addr(), n.peers.Contains(named.Addr), n.endpoint.IsLocal(uri):
		return flow
	case flow.Transport == sip.TLS && named.Transport != sip.TLS:
		return flow
	}
	return named
}
