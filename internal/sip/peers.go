package sip

import (
	"fmt"
	"net/netip"
	"slices"
)

// Peer is an address that a node trusts. One of its fields is set.
type Peer struct {
	Addr   netip.AddrPort // one port of one host
	Prefix netip.Prefix   // any port of these hosts
}

// PeerAt returns the peer at one port of one host.
func PeerAt(addr netip.AddrPort) Peer { return Peer{Addr: addr} }

// UnmarshalText accepts an IP address, a prefix, or IP:port.
func (p *Peer) UnmarshalText(text []byte) error {
	if addr, err := netip.ParseAddrPort(string(text)); err == nil && addr.Port() != 0 {
		*p = PeerAt(addr)
	} else if host, err := hostAddr(string(text)); err == nil {
		*p = Peer{Prefix: netip.PrefixFrom(host, host.BitLen())}
	} else if prefix, err := netip.ParsePrefix(string(text)); err == nil {
		*p = Peer{Prefix: prefix}
	} else {
		return fmt.Errorf("%.60q is not an IP address, a prefix or IP:port", text)
	}
	return nil
}

// MarshalText writes what UnmarshalText reads.
func (p Peer) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

func (p Peer) String() string {
	switch {
	case p.Addr.IsValid():
		return p.Addr.String()
	case p.Prefix.IsSingleIP():
		return p.Prefix.Addr().String()
	}
	return p.Prefix.String()
}

// Peers are the addresses that a node trusts.
type Peers []Peer

// Contains reports whether a request's Sender is one of the peers.
func (ps Peers) Contains(sender netip.AddrPort) bool {
	sender = unmapped(sender)
	return sender.IsValid() && slices.ContainsFunc(ps, func(p Peer) bool {
		return unmapped(p.Addr) == sender || p.Prefix.Contains(sender.Addr().WithZone(""))
	})
}

// Allows is Contains, but an empty list stands for the loopback addresses.
func (ps Peers) Allows(sender netip.AddrPort) bool {
	if len(ps) == 0 {
		return sender.Addr().IsLoopback()
	}
	return ps.Contains(sender)
}
