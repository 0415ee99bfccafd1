package sip

import (
	"cmp"
	"net/netip"
	"strconv"
	"strings"

	sipgo "github.com/emiago/sipgo/sip"
)

// Addr returns the address at which peers reach the endpoint by UDP and TCP.
func (e *Endpoint) Addr() netip.AddrPort { return e.public }

// TLSAddr returns the address of the TLS listener, if there is one.
func (e *Endpoint) TLSAddr() netip.AddrPort { return e.publicTLS }

// addrFor returns what Via and Contact say. Without a TLS listener, peers can
// only use the connections that we made, and the plain address names us.
func (e *Endpoint) addrFor(t Transport) netip.AddrPort {
	if t == TLS && e.publicTLS.IsValid() {
		return e.publicTLS
	}
	return e.public
}

// URI returns the URI at which peers reach the endpoint by a transport.
func (e *Endpoint) URI(t Transport) URI { return Hop{Transport: t, Addr: e.addrFor(t)}.URI() }

// Contact returns a Contact header for the endpoint. user and params, which
// are as ContactParams returns them, may be empty.
func (e *Endpoint) Contact(t Transport, user, params string) Header {
	uri := e.URI(t)
	uri.User = user
	return contactHeader(uri, params)
}

// ContactFor returns the Contact in the call of that INVITE, in which we are the
// party of that From or To. A call to a sips: URI gets a sips: one (RFC 3261 12.1).
// A relay's has the party's user, so that a call transferred to it finds that party.
func (e *Endpoint) ContactFor(invite *Request, party URI, t Transport, params string) Header {
	uri := e.URI(t)
	if t == TLS && invite.Recipient.IsEncrypted() {
		uri.Scheme, uri.UriParams = "sips", nil
	}
	if e.cfg.Transparent && party.Scheme != "tel" {
		uri.User = party.User
	}
	return contactHeader(uri, params)
}

func contactHeader(uri URI, params string) Header {
	if params == "" {
		return &sipgo.ContactHeader{Address: uri}
	}
	return NewHeader("Contact", "<"+uri.String()+">"+params)
}

// IsLocal reports whether a URI names one of the endpoint's addresses.
func (e *Endpoint) IsLocal(uri URI) bool {
	hop, err := HopOf(uri)
	return err == nil && hop.Addr.IsValid() && (hop.Addr == e.public || hop.Addr == e.publicTLS)
}

// newVia puts mark, which may be empty, at the end of the branch.
func (e *Endpoint) newVia(t Transport, mark string) *sipgo.ViaHeader {
	branch, addr := branchCookie+newToken(), e.addrFor(t)
	if mark != "" {
		branch += "." + mark
	}
	return &sipgo.ViaHeader{
		ProtocolName: "SIP", ProtocolVersion: "2.0", Transport: strings.ToUpper(string(t)),
		Host: addr.Addr().String(), Port: int(addr.Port()),
		Params: sipgo.HeaderParams{{K: "branch", V: branch}, {K: "rport"}},
	}
}

// stampVia notes in the top Via where the request really came from, and returns
// where responses go if not down its connection (RFC 3261 18.2, RFC 3581).
func stampVia(via *sipgo.ViaHeader, from Hop) Hop {
	source := from.Addr.Addr()
	port := uint16(cmp.Or(via.Port, from.Transport.defaultPort()))
	_, symmetric := Param(via.Params, "rport")
	if symmetric {
		via.Params.Add("rport", strconv.Itoa(int(from.Addr.Port())))
		if !from.reliable() {
			port = from.Addr.Port()
		}
	}
	if claimed, _ := hostAddr(via.Host); symmetric || claimed != source {
		via.Params.Add("received", source.WithZone("").String())
	}
	return Hop{Transport: from.Transport, Addr: netip.AddrPortFrom(source, port)}
}

// senderOf names who sent a request. A connection's source port is arbitrary,
// so there the port is the one in Via: hosts are trusted for their own ports.
func (e *Endpoint) senderOf(source, via Hop) netip.AddrPort {
	claimed := Hop{Transport: source.Transport, Addr: via.Addr}
	if !source.reliable() || e.cfg.Doubts != nil && e.onThisHost(source) && e.cfg.Doubts(claimed) {
		return source.Addr
	}
	return claimed.Addr
}

func (e *Endpoint) onThisHost(hop Hop) bool {
	return hop.Addr.Addr().IsLoopback() || hop.Addr.Addr() == e.public.Addr()
}
