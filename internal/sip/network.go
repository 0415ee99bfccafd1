package sip

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"
)

const inboxSize = 1 << 14

var (
	// networks finds a Network by an address that it gave out, so that Listen
	// needs to be told nothing else.
	networks  sync.Map
	lastHost  atomic.Uint32
	errNoTCP  = errors.New("a network in memory has no TCP")
	hostRange = [2]byte{198, 18} // RFC 2544's addresses for tests
)

// Faults say what a Network does to each datagram.
type Faults struct {
	Loss, Repeat float64 // chances, from 0 to 1
	// A datagram takes Delay and up to Jitter more, and so may overtake another.
	Delay, Jitter time.Duration
}

// Network carries UDP in memory, for tests on virtual time. An Endpoint that
// listens on one of its addresses opens no socket and reaches nothing else.
type Network struct {
	mu     sync.Mutex
	random *rand.Rand
	faults Faults
	hosts  map[netip.AddrPort]*virtualHost // nil while no one listens
	cut    map[netip.AddrPort]bool
}

// NewNetwork returns a faultless network; seed fixes the dice of SetFaults.
func NewNetwork(seed uint64) *Network {
	return &Network{
		random: rand.New(rand.NewPCG(seed, 0)),
		hosts:  map[netip.AddrPort]*virtualHost{},
		cut:    map[netip.AddrPort]bool{},
	}
}

// Addr returns the address of a new host on the network.
func (n *Network) Addr() netip.AddrPort {
	host := lastHost.Add(1)
	addr := netip.AddrPortFrom(netip.AddrFrom4([4]byte{hostRange[0], hostRange[1], byte(host >> 8), byte(host)}), uint16(UDP.defaultPort()))
	n.mu.Lock()
	defer n.mu.Unlock()
	n.hosts[addr] = nil
	networks.Store(addr, n)
	return addr
}

// SetFaults applies to the datagrams sent from now on.
func (n *Network) SetFaults(f Faults) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.faults = f
}

// Cut loses all that a host sends or is sent, or stops doing so.
func (n *Network) Cut(addr netip.AddrPort, cut bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.cut[addr] = cut
}

// Close gives the addresses up. Endpoints are closed by their owners.
func (n *Network) Close() {
	n.mu.Lock()
	defer n.mu.Unlock()
	for addr := range n.hosts {
		networks.Delete(addr)
	}
}

func (n *Network) bind(addr netip.AddrPort) (sockets, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.hosts[addr] != nil {
		return sockets{}, fmt.Errorf("%v is in use", addr)
	}
	h := &virtualHost{network: n, addr: addr, inbox: make(chan virtualDatagram, inboxSize), closed: make(chan struct{})}
	n.hosts[addr] = h
	refuse := func(context.Context, netip.AddrPort) (net.Conn, error) { return nil, errNoTCP }
	return sockets{addr: addr, udp: h, dial: refuse}, nil
}

func (n *Network) carry(d virtualDatagram, to netip.AddrPort) {
	n.mu.Lock()
	defer n.mu.Unlock()
	h, f := n.hosts[to], n.faults
	if h == nil || n.cut[to] || n.cut[d.from] || n.random.Float64() < f.Loss {
		return
	}
	copies := 1
	if n.random.Float64() < f.Repeat {
		copies++
	}
	for range copies {
		if delay := f.Delay + time.Duration(n.random.Float64()*float64(f.Jitter)); delay > 0 {
			time.AfterFunc(delay, func() { h.deliver(d) })
		} else {
			h.deliver(d)
		}
	}
}

type virtualDatagram struct {
	from netip.AddrPort
	data []byte
}

// virtualHost is the UDP socket of one address of a Network.
type virtualHost struct {
	network *Network
	addr    netip.AddrPort
	inbox   chan virtualDatagram
	closed  chan struct{}
}

func (h *virtualHost) deliver(d virtualDatagram) {
	select {
	case h.inbox <- d:
	default: // as a full socket does
	}
}

func (h *virtualHost) ReadFromUDPAddrPort(b []byte) (int, netip.AddrPort, error) {
	select {
	case d := <-h.inbox:
		return copy(b, d.data), d.from, nil
	case <-h.closed:
		return 0, netip.AddrPort{}, net.ErrClosed
	}
}

// WriteToUDPAddrPort keeps b, which the layer never changes once it is sent.
func (h *virtualHost) WriteToUDPAddrPort(b []byte, to netip.AddrPort) (int, error) {
	h.network.carry(virtualDatagram{h.addr, b}, to)
	return len(b), nil
}

func (h *virtualHost) Close() error {
	h.network.mu.Lock()
	defer h.network.mu.Unlock()
	if h.network.hosts[h.addr] == h {
		h.network.hosts[h.addr] = nil
		close(h.closed)
	}
	return nil
}
