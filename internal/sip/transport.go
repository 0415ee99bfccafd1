package sip

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"time"

	"example.org/ringback/probe"
)

// The sockets are our own, not sipgo's, whose transports swallow what does not
// parse, remember every UDP source for ever, and block the sender on TCP.

const (
	maxDatagram   = 65535
	receiveBuffer = 4 << 20
	bindAttempts  = 32
	// errorPause keeps a socket that fails again and again from taking a core.
	errorPause = 50 * time.Millisecond
)

// packetConn is also a batchReader or a packetReader.
type packetConn interface {
	WriteToUDPAddrPort([]byte, netip.AddrPort) (int, error)
	Close() error
}

type packetReader interface {
	ReadFromUDPAddrPort([]byte) (int, netip.AddrPort, error)
}

// sockets are the network as an Endpoint sees it.
type sockets struct {
	addr     netip.AddrPort
	udp      packetConn
	tcp      net.Listener // nil in memory
	tls      net.Listener // nil unless configured
	security *tls.Config
	dial     func(context.Context, netip.AddrPort) (net.Conn, error)
}

func open(cfg Config) (sockets, error) {
	if n, ok := networks.Load(cfg.Listen); ok {
		return n.(*Network).bind(cfg.Listen)
	}
	security, err := cfg.TLS.load()
	if err != nil {
		return sockets{}, err
	}
	socks, err := bind(cfg.Listen)
	if err != nil {
		return sockets{}, err
	}
	socks.security = security
	if cfg.TLS.Listen.IsValid() {
		if socks.tls, err = tls.Listen("tcp", cfg.TLS.Listen.String(), security); err != nil {
			socks.close()
			return sockets{}, fmt.Errorf("tls.listen: %w", err)
		}
	}
	return socks, nil
}

// connect makes the connection to a hop, with its handshake if it has one.
func (s sockets) connect(ctx context.Context, hop Hop) (net.Conn, error) {
	socket, err := s.dial(ctx, hop.Addr)
	if err != nil || hop.Transport != TLS {
		return socket, err
	}
	secured := tls.Client(socket, tlsFor(s.security, hop))
	if err := secured.HandshakeContext(ctx); err != nil {
		_ = socket.Close()
		return nil, err
	}
	return secured, nil
}

// bind takes the same port for UDP and TCP (RFC 3261 18.2.1).
func bind(addr netip.AddrPort) (sockets, error) {
	for attempt := 1; ; attempt++ {
		udp, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(addr))
		if err != nil {
			return sockets{}, err
		}
		bound := netip.AddrPortFrom(addr.Addr().Unmap(), addrPortOf(udp.LocalAddr()).Port())
		tcp, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(bound))
		if err == nil {
			_ = udp.SetReadBuffer(receiveBuffer) // the kernel's own size also works
			return sockets{addr: bound, udp: batched(udp), tcp: tcp, dial: dialFrom(bound.Addr())}, nil
		}
		_ = udp.Close()
		if addr.Port() != 0 || attempt == bindAttempts {
			return sockets{}, err
		}
	}
}

func dialFrom(local netip.Addr) func(context.Context, netip.AddrPort) (net.Conn, error) {
	var d net.Dialer
	if !local.IsUnspecified() {
		d.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(local, 0))
	}
	return func(ctx context.Context, to netip.AddrPort) (net.Conn, error) {
		return d.DialContext(ctx, "tcp", to.String())
	}
}

func addrPortOf(a net.Addr) netip.AddrPort {
	addr, _ := netip.ParseAddrPort(a.String())
	return unmapped(addr)
}

func (s sockets) close() {
	_ = s.udp.Close()
	for _, listener := range []net.Listener{s.tcp, s.tls} {
		if listener != nil {
			_ = listener.Close()
		}
	}
}

// transmit sends one message. failed, which may be nil, is called with the
// lock, perhaps at once, if the message did not leave.
func (e *Endpoint) transmit(data []byte, hop Hop, failed func()) {
	var err error
	switch {
	case !hop.Addr.IsValid():
		err = e.transmitToName(outgoing{data, failed}, hop)
	case hop.reliable():
		err = e.enqueue(hop, outgoing{data, failed})
	default:
		if !isKeepAlive(data) {
			e.probe.Sent(protocol, probe.Path{Transport: string(UDP), Local: e.public, Remote: hop.Addr}, data)
		}
		_, err = e.socks.udp.WriteToUDPAddrPort(data, hop.Addr)
	}
	if err != nil {
		e.unsent(outgoing{data, failed}, err)
	}
}

func (e *Endpoint) unsent(out outgoing, err error) {
	e.probe.Dropped(protocol, "unsent", err)
	if out.failed != nil {
		out.failed()
	}
}

func (e *Endpoint) readPackets() {
	if socket, ok := e.socks.udp.(batchReader); ok {
		e.readBatches(socket)
		return
	}
	socket, buf := e.socks.udp.(packetReader), make([]byte, maxDatagram)
	for {
		n, from, err := socket.ReadFromUDPAddrPort(buf)
		if err != nil {
			if !e.carryOn(err) {
				return
			}
			continue
		}
		if !isKeepAlive(buf[:n]) {
			e.receive(arrival{data: buf[:n], local: e.public, from: Hop{Transport: UDP, Addr: unmapped(from)}})
		}
	}
}

func isKeepAlive(data []byte) bool { return len(bytes.TrimLeft(data, "\r\n\x00")) == 0 }

// Ping sends a keep-alive, which holds a connection or a NAT's binding open (RFC 5626 3.5.1).
func (e *Endpoint) Ping(hop Hop) {
	e.locked(func() {
		if hop.Addr.IsValid() || hop.Name != "" && e.cfg.Resolver != nil {
			e.transmit(blankLine, hop.normal(), nil)
		}
	})
}

// Connected reports whether a TCP or TLS connection to the hop is open.
func (e *Endpoint) Connected(hop Hop) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	hop.Addr = e.lookedUp(hop)
	return e.conns[hop.normal()] != nil
}

// carryOn reports, after a pause, whether a socket is worth reading again.
func (e *Endpoint) carryOn(err error) bool {
	if errors.Is(err, net.ErrClosed) {
		return false
	}
	e.probe.Dropped(protocol, "socket_error", err)
	select {
	case <-e.ctx.Done():
		return false
	case <-time.After(errorPause):
		return true
	}
}

// receive takes one message from a socket. It does not keep its data.
func (e *Endpoint) receive(a arrival) {
	e.probe.Received(protocol, probe.Path{Transport: string(a.from.Transport), Local: a.local, Remote: a.from.Addr}, a.data)
	if e.acksStateless(a.data) || e.shedsUnparsed(a) {
		return
	}
	msg, err := Parse(a.data)
	if err != nil {
		e.refuseMalformed(a.data, a.from, err)
		return
	}
	rounds := readerRounds
	if a.queued.IsZero() { // its backlog would gather unseen in the socket, and not among the callbacks
		rounds = 0
	}
	e.locked(func() {
		e.noteWait(a.queued)
		e.callAfter(rounds, func() {
			switch m := msg.(type) {
			case *Request:
				e.receiveRequest(m, a.from)
			case *Response:
				e.receiveResponse(m)
			}
		})
	})
}

func (e *Endpoint) refuseMalformed(data []byte, from Hop, err error) {
	status, reason := StatusBadRequest, "malformed"
	switch {
	case errors.Is(err, errTooLarge):
		status, reason = StatusTooLarge, "too_large"
	case errors.Is(err, errVersion):
		status = StatusBadVersion
	}
	e.probe.Dropped(protocol, reason, err)
	if req := salvage(data); req != nil {
		e.locked(func() { e.replyStateless(req, from, status, Content{}) })
	}
}
