package sip

import (
	"cmp"
	"fmt"
	"math"
	"net/netip"
	"strconv"
	"strings"

	sipgo "github.com/emiago/sipgo/sip"
)

const defaultPort = 5060

// Transport carries messages to the next hop. The zero value is UDP.
type Transport string

// The transports.
const (
	UDP Transport = "udp"
	TCP Transport = "tcp"
)

// UnmarshalText accepts udp and tcp.
func (t *Transport) UnmarshalText(text []byte) error {
	named := Transport(strings.ToLower(string(text)))
	if named != UDP && named != TCP {
		return fmt.Errorf("%.20q is neither udp nor tcp", text)
	}
	*t = named
	return nil
}

// Hop is the far end of one step of a message's way. Where a Hop is asked for,
// the zero value means the first Route, or else the Request-URI.
type Hop struct {
	Transport Transport
	Addr      netip.AddrPort
}

func (h Hop) normal() Hop { return Hop{cmp.Or(h.Transport, UDP), unmapped(h.Addr)} }

func (h Hop) reliable() bool { return h.Transport != UDP }

func unmapped(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr().Unmap(), a.Port()) }

func nextHop(req *Request) (Hop, error) {
	if routes := Values(req, "Route"); len(routes) > 0 {
		return hopOf(routeURI(routes[0]))
	}
	return hopOf(req.Recipient)
}

// routeURI returns the URI in a route, or the zero URI if there is none.
func routeURI(route string) URI {
	var uri URI
	if _, err := sipgo.ParseAddressValue(route, &uri, nil); err != nil {
		return URI{}
	}
	return uri
}

// hopOf does not look names up: the host must be an IP address.
func hopOf(uri URI) (Hop, error) {
	addr, err := hostAddr(uri.Host)
	if err != nil || addr.IsUnspecified() || uri.IsEncrypted() || uri.Port < 0 || uri.Port > math.MaxUint16 {
		return Hop{}, fmt.Errorf("%w: %.80s is not a sip: URI with an IP address", ErrTransport, uri.String())
	}
	hop := Hop{UDP, netip.AddrPortFrom(addr, uint16(cmp.Or(uri.Port, defaultPort)))}
	if name, ok := param(uri.UriParams, "transport"); ok {
		if err := hop.Transport.UnmarshalText([]byte(name)); err != nil {
			return Hop{}, fmt.Errorf("%w: %w", ErrTransport, err)
		}
	}
	return hop, nil
}

func hostAddr(host string) (netip.Addr, error) {
	addr, err := netip.ParseAddr(strings.Trim(host, "[]"))
	return addr.Unmap(), err
}

// stampVia notes in the top Via where the request really came from, and returns
// where responses go if not down its connection (RFC 3261 18.2, RFC 3581).
func stampVia(req *Request, from Hop) Hop {
	via, source := req.Via(), from.Addr.Addr()
	port := uint16(cmp.Or(via.Port, defaultPort))
	_, symmetric := param(via.Params, "rport")
	if symmetric {
		via.Params.Add("rport", strconv.Itoa(int(from.Addr.Port())))
		if !from.reliable() {
			port = from.Addr.Port()
		}
	}
	if claimed, _ := hostAddr(via.Host); symmetric || claimed != source {
		via.Params.Add("received", source.WithZone("").String())
	}
	return Hop{from.Transport, netip.AddrPortFrom(source, port)}
}

func (e *Endpoint) newVia(t Transport) *sipgo.ViaHeader {
	return &sipgo.ViaHeader{
		ProtocolName: "SIP", ProtocolVersion: "2.0", Transport: strings.ToUpper(string(t)),
		Host: e.public.Addr().String(), Port: int(e.public.Port()),
		Params: sipgo.HeaderParams{{K: "branch", V: branchCookie + newToken()}, {K: "rport"}},
	}
}

func (e *Endpoint) contact(t Transport) Header {
	uri := hostURI(e.public)
	if t != UDP {
		uri.UriParams.Add("transport", string(t))
	}
	return &sipgo.ContactHeader{Address: uri}
}
