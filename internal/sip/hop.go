package sip

import (
	"cmp"
	"fmt"
	"math"
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
)

// Transport carries messages to the next hop. The zero value is UDP.
type Transport string

// The transports.
const (
	UDP Transport = "udp"
	TCP Transport = "tcp"
	TLS Transport = "tls"
)

// UnmarshalText accepts udp, tcp and tls.
func (t *Transport) UnmarshalText(text []byte) error {
	for _, known := range []Transport{UDP, TCP, TLS} {
		if strings.ToLower(string(text)) == string(known) {
			*t = known
			return nil
		}
	}
	return fmt.Errorf("%.20q is not udp, tcp or tls", text)
}

func (t Transport) defaultPort() int {
	if t == TLS {
		return 5061
	}
	return 5060
}

// Hop is the far end of one step of a message's way. Where a Hop is asked for,
// the zero value means the first Route, or else the Request-URI.
type Hop struct {
	Transport Transport
	Addr      netip.AddrPort
	// Name is "host" or "host:port", to be looked up if Addr is not set.
	Name string
}

var hostName = regexp.MustCompile(`^([A-Za-z0-9][A-Za-z0-9-]{0,62}\.){0,16}[A-Za-z][A-Za-z0-9-]{0,62}\.?$`)

// ParseHop reads [udp://|tcp://|tls://]HOST[:PORT].
func ParseHop(text string) (Hop, error) {
	transport, address := UDP, text
	if scheme, rest, ok := strings.Cut(text, "://"); ok {
		if err := transport.UnmarshalText([]byte(scheme)); err != nil {
			return Hop{}, err
		}
		address = rest
	}
	host, port := splitHostPort(address)
	hop, ok := newHop(transport, host, port)
	if !ok {
		return Hop{}, fmt.Errorf("%.80q is not HOST:PORT, tcp://HOST:PORT or tls://HOST:PORT", text)
	}
	return hop, nil
}

// splitHostPort gives port 0 if there is none, and -1 if it is bad.
func splitHostPort(address string) (string, int) {
	host, text, err := net.SplitHostPort(address)
	if err != nil {
		return address, 0
	}
	port, _ := strconv.Atoi(text)
	return host, cmp.Or(port, -1)
}

func newHop(t Transport, host string, port int) (Hop, bool) {
	if port < 0 || port > math.MaxUint16 {
		return Hop{}, false
	}
	if addr, err := hostAddr(host); err == nil {
		return Hop{Transport: t, Addr: netip.AddrPortFrom(addr, uint16(cmp.Or(port, t.defaultPort())))}, !addr.IsUnspecified()
	}
	hop := Hop{Transport: t, Name: host}
	if port != 0 {
		hop.Name += ":" + strconv.Itoa(port)
	}
	return hop, hostName.MatchString(host)
}

// UnmarshalText reads what ParseHop does. Empty text is the zero Hop.
func (h *Hop) UnmarshalText(text []byte) (err error) {
	if *h = (Hop{}); len(text) > 0 {
		*h, err = ParseHop(string(text))
	}
	return err
}

// MarshalText writes what UnmarshalText reads.
func (h Hop) MarshalText() ([]byte, error) { return []byte(h.String()), nil }

func (h Hop) String() string {
	address := h.Name
	if h.Addr.IsValid() {
		address = h.Addr.String()
	}
	if address != "" && h.normal().reliable() {
		return string(h.Transport) + "://" + address
	}
	return address
}

// IsZero reports whether the hop names no place.
func (h Hop) IsZero() bool { return !h.Addr.IsValid() && h.Name == "" }

// URI returns the sip: URI that leads to the hop.
func (h Hop) URI() URI {
	uri := hostURI(h.Addr)
	if !h.Addr.IsValid() {
		uri.Host, uri.Port = splitHostPort(h.Name)
	}
	if h.normal().reliable() {
		uri.UriParams.Add("transport", string(h.Transport))
	}
	return uri
}

// HopOf returns the hop that a sip: or sips: URI leads to.
func HopOf(uri URI) (Hop, error) {
	transport := UDP
	if name, ok := Param(uri.UriParams, "transport"); ok {
		if err := transport.UnmarshalText([]byte(name)); err != nil {
			return Hop{}, fmt.Errorf("%w: %w", ErrTransport, err)
		}
	}
	if uri.IsEncrypted() {
		transport = TLS
	}
	hop, ok := newHop(transport, uri.Host, uri.Port)
	if !ok {
		return Hop{}, fmt.Errorf("%w: %.80s names no host", ErrTransport, uri.String())
	}
	return hop, nil
}

func (h Hop) normal() Hop { return Hop{cmp.Or(h.Transport, UDP), unmapped(h.Addr), h.Name} }

func (h Hop) reliable() bool { return h.Transport != UDP }

func unmapped(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr().Unmap(), a.Port()) }

// NextHop returns where a request goes: its first Route, or else its Request-URI.
func NextHop(req *Request) (Hop, error) {
	if routes := Values(req, "Route"); len(routes) > 0 {
		uri, _ := AddressURI(routes[0])
		return HopOf(uri)
	}
	return HopOf(req.Recipient)
}

func hostAddr(host string) (netip.Addr, error) {
	addr, err := netip.ParseAddr(strings.Trim(host, "[]"))
	return addr.Unmap(), err
}
