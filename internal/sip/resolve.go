package sip

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"time"
)

const (
	maxNames    = 256
	maxNameWait = 256 // messages that wait for one name
	// A resolver does not tell how long its answer holds.
	nameLife    = time.Minute
	failureLife = 2 * time.Second
)

var errNamesBusy = errors.New("too many names, or too many messages wait for one")

// Resolver looks host names up. *net.Resolver is one.
type Resolver interface {
	LookupSRV(ctx context.Context, service, proto, name string) (string, []*net.SRV, error)
	LookupNetIP(ctx context.Context, network, host string) ([]netip.Addr, error)
}

// lookup is what is known of one name.
type lookup struct {
	addr    netip.AddrPort
	err     error
	expires time.Time // zero while the lookup runs
	waiting []outgoing
}

func (l *lookup) stale() bool { return !l.expires.IsZero() && time.Now().After(l.expires) }

// transmitToName sends a message once the hop's address is known.
func (e *Endpoint) transmitToName(out outgoing, hop Hop) error {
	l := e.names[hop]
	if l == nil || l.stale() {
		for name, old := range e.names {
			if old.stale() && name != hop {
				delete(e.names, name)
			}
		}
		if l == nil && len(e.names) >= maxNames {
			return errNamesBusy
		}
		l = e.startLookup(hop, l)
	}
	switch {
	case l.addr.IsValid():
		hop.Addr = l.addr
		e.transmit(out.data, hop, out.failed)
	case l.err != nil:
		return l.err
	case len(l.waiting) >= maxNameWait:
		return errNamesBusy
	default:
		l.waiting = append(l.waiting, out)
	}
	return nil
}

// startLookup lets the old address, if there is one, serve meanwhile.
func (e *Endpoint) startLookup(hop Hop, old *lookup) *lookup {
	l := &lookup{}
	if old != nil {
		l.addr = old.addr
	}
	e.names[hop] = l
	last := l.addr
	e.workers.Go(func() {
		ctx, cancel := context.WithTimeout(e.ctx, e.cfg.Timers.connect())
		defer cancel()
		addr, err := e.resolve(ctx, hop, last)
		e.locked(func() {
			l.addr, l.err, l.expires = addr, err, time.Now().Add(nameLife)
			if err != nil {
				l.expires = time.Now().Add(failureLife)
			}
			waiting := l.waiting
			l.waiting = nil
			for _, out := range waiting {
				e.transmit(out.data, hop, out.failed)
			}
		})
	})
	return l
}

// resolve follows RFC 3263 4.2: SRV if the name has no port, then A or AAAA. It
// keeps to the last address while that is listed, so that a CANCEL finds its INVITE.
func (e *Endpoint) resolve(ctx context.Context, hop Hop, last netip.AddrPort) (netip.AddrPort, error) {
	host, port := splitHostPort(hop.Name)
	targets := []*net.SRV{{Target: host, Port: uint16(cmp.Or(port, hop.Transport.defaultPort()))}}
	if port == 0 {
		service, proto := "sip", string(hop.Transport)
		if hop.Transport == TLS {
			service, proto = "sips", string(TCP)
		}
		if _, records, _ := e.cfg.Resolver.LookupSRV(ctx, service, proto, host); len(records) > 0 {
			targets = records
		}
	}
	var found []netip.AddrPort
	for _, target := range targets {
		if len(found) > 0 && target.Priority > targets[0].Priority {
			break
		}
		addrs, _ := e.cfg.Resolver.LookupNetIP(ctx, e.family(), target.Target)
		for _, addr := range addrs {
			found = append(found, netip.AddrPortFrom(addr.Unmap(), target.Port))
		}
	}
	if len(found) == 0 {
		return netip.AddrPort{}, fmt.Errorf("no address for %s", hop.Name)
	}
	return found[max(0, slices.Index(found, last))], nil
}

func (e *Endpoint) family() string {
	if e.public.Addr().Is4() {
		return "ip4"
	}
	return "ip6"
}

// lookedUp returns a hop's address, if it is known.
func (e *Endpoint) lookedUp(hop Hop) netip.AddrPort {
	if l := e.names[hop]; l != nil {
		return l.addr
	}
	return hop.Addr
}
