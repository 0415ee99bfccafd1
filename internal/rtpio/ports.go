// Package rtpio moves RTP and RTCP (RFC 3550) over UDP. A node has one Ports,
// from which it opens a Session for each stream, and one Pacer that clocks
// whatever it sends.
package rtpio

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"syscall"

	"example.org/ringback/probe"
)

// ErrNoPorts means that no pair of ports could be bound.
var ErrNoPorts = errors.New("no free RTP port")

// kernelAttempts bounds the search for a kernel-chosen port whose neighbour is free.
const kernelAttempts = 64

// Ports hands out RTP/RTCP socket pairs on one address.
type Ports struct {
	ip    netip.Addr
	span  PortRange
	probe *probe.Probe
	cname string // random, as RFC 7022 asks

	audio, video meters

	receiver receiver

	mu     sync.Mutex
	open   map[netip.AddrPort]*Session
	next   int // pairs are used in turn, so that late packets miss the next call
	closed bool
}

// NewPorts checks that ip is an address of this machine. The caller publishes
// InUse under a name of its choice.
func NewPorts(ip netip.Addr, span PortRange, p *probe.Probe) (*Ports, error) {
	if err := span.check(); err != nil {
		return nil, err
	}
	if !ip.IsValid() {
		return nil, errors.New("no media address")
	}
	ip = ip.Unmap()
	trial, err := listen(netip.AddrPortFrom(ip, 0))
	if err != nil {
		return nil, fmt.Errorf("media address %s: %w", ip, err)
	}
	trial.close()
	return &Ports{
		ip: ip, span: span, probe: p, cname: rand.Text(), open: map[netip.AddrPort]*Session{},
		audio: newMeters(p, "audio"), video: newMeters(p, "video"),
	}, nil
}

// Open starts a session on a free pair of the range.
func (p *Ports) Open(o Options) (*Session, error) {
	if p.span.IsZero() {
		return p.start(o, p.bindAny)
	}
	return p.start(o, p.bindInRange)
}

// OpenAt starts a session with RTP on local and RTCP on the next port. The
// address need not be in the range.
func (p *Ports) OpenAt(local netip.AddrPort, o Options) (*Session, error) {
	if !local.IsValid() || local.Port() == 0 || local.Port() == 0xFFFF {
		return nil, fmt.Errorf("%s cannot start a pair of RTP ports", local)
	}
	return p.start(o, func() (portPair, error) { return bindPair(unmap(local)) })
}

// InUse returns the number of open sessions.
func (p *Ports) InUse() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.open)
}

// Close closes every session and waits until no callback runs. The caller
// must hold no lock that a callback takes.
func (p *Ports) Close() error {
	p.mu.Lock()
	p.closed = true
	sessions := make([]*Session, 0, len(p.open))
	for _, s := range p.open {
		sessions = append(sessions, s)
	}
	p.mu.Unlock()
	for _, s := range sessions {
		s.Close()
	}
	p.receiver.running.Wait()
	return nil
}

func (p *Ports) start(o Options, bind func() (portPair, error)) (*Session, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return nil, net.ErrClosed
	}
	pair, err := bind()
	if err != nil {
		return nil, err
	}
	s := newSession(p, pair, o)
	if err := p.receiver.watch(s); err != nil {
		s.closeSockets()
		return nil, fmt.Errorf("%w: %w", ErrNoPorts, err)
	}
	p.open[s.LocalAddr()] = s
	return s, nil
}

func (p *Ports) release(s *Session) {
	p.mu.Lock()
	defer p.mu.Unlock()
	s.closeSockets()
	delete(p.open, s.LocalAddr())
}

func (p *Ports) bindInRange() (portPair, error) {
	pairs := p.span.Pairs()
	for range pairs {
		local := netip.AddrPortFrom(p.ip, uint16(p.span.firstEven()+2*p.next))
		p.next = (p.next + 1) % pairs
		if p.open[local] != nil {
			continue
		}
		pair, err := bindPair(local)
		if err == nil {
			return pair, nil
		}
		if !errors.Is(err, syscall.EADDRINUSE) {
			return portPair{}, fmt.Errorf("%w: %w", ErrNoPorts, err)
		}
	}
	return portPair{}, fmt.Errorf("%w in %s", ErrNoPorts, p.span)
}

func (p *Ports) bindAny() (portPair, error) {
	for range kernelAttempts {
		first, err := listen(netip.AddrPortFrom(p.ip, 0))
		if err != nil {
			return portPair{}, fmt.Errorf("%w: %w", ErrNoPorts, err)
		}
		number := first.local.Port()
		second, err := listen(netip.AddrPortFrom(p.ip, number^1))
		switch {
		case err != nil:
			first.close()
		case number%2 == 0:
			return portPair{rtp: first, rtcp: second}, nil
		default:
			return portPair{rtp: second, rtcp: first}, nil
		}
	}
	return portPair{}, ErrNoPorts
}
