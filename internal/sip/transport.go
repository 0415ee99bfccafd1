package sip

import (
	"bytes"
	"context"
	"errors"
	"net"
	"net/netip"
	"time"

	"example.org/ringback/probe"
)

// The sockets are our own, not sipgo's, whose transports swallow what does not
// parse, remember every UDP source for ever, and block the sender on TCP.

const (
	maxDatagram   = 65535
	receiveBuffer = 1 << 20
	bindAttempts  = 32
	// errorPause keeps a socket that fails again and again from taking a core.
	errorPause = 50 * time.Millisecond
)

type packetConn interface {
	ReadFromUDPAddrPort([]byte) (int, netip.AddrPort, error)
	WriteToUDPAddrPort([]byte, netip.AddrPort) (int, error)
	Close() error
}

// sockets are the network as an Endpoint sees it.
type sockets struct {
	addr netip.AddrPort
	udp  packetConn
	tcp  net.Listener
	dial func(context.Context, netip.AddrPort) (net.Conn, error)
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
			return sockets{addr: bound, udp: udp, tcp: tcp, dial: dialFrom(bound.Addr())}, nil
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
	_ = s.tcp.Close()
}

// transmit sends one message. failed, which may be nil, is called with the
// lock, perhaps at once, if the message did not leave.
func (e *Endpoint) transmit(data []byte, hop Hop, failed func()) {
	var err error
	if hop.reliable() {
		err = e.enqueue(hop.Addr, outgoing{data, failed})
	} else {
		e.probe.Sent(protocol, probe.Path{Transport: string(UDP), Local: e.public, Remote: hop.Addr}, data)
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
	buf := make([]byte, maxDatagram)
	for {
		n, from, err := e.socks.udp.ReadFromUDPAddrPort(buf)
		if err != nil {
			if !e.carryOn(err) {
				return
			}
			continue
		}
		if isKeepAlive := len(bytes.Trim(buf[:n], "\r\n\x00")) == 0; !isKeepAlive {
			e.receive(buf[:n], e.public, Hop{UDP, unmapped(from)})
		}
	}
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

// receive takes one message from a socket. It does not keep data.
func (e *Endpoint) receive(data []byte, local netip.AddrPort, from Hop) {
	e.probe.Received(protocol, probe.Path{Transport: string(from.Transport), Local: local, Remote: from.Addr}, data)
	msg, err := Parse(data)
	if err != nil {
		e.refuseMalformed(data, from, err)
		return
	}
	e.locked(func() {
		switch m := msg.(type) {
		case *Request:
			e.receiveRequest(m, from)
		case *Response:
			e.receiveResponse(m)
		}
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
