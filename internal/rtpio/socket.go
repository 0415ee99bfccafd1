package rtpio

import (
	"errors"
	"net"
	"net/netip"
)

// maxDatagram is the largest packet sent or received.
const maxDatagram = 2048

type socketPair struct{ rtp, rtcp *net.UDPConn }

func bindPair(local netip.AddrPort) (socketPair, error) {
	rtp, err := listen(local)
	if err != nil {
		return socketPair{}, err
	}
	rtcp, err := listen(nextPort(local))
	if err != nil {
		_ = rtp.Close()
		return socketPair{}, err
	}
	return socketPair{rtp: rtp, rtcp: rtcp}, nil
}

func listen(local netip.AddrPort) (*net.UDPConn, error) {
	return net.ListenUDP("udp", net.UDPAddrFromAddrPort(local))
}

// read passes each datagram to deliver until the socket is closed. It is the
// only code that knows how packets are waited for.
func (p *Ports) read(conn *net.UDPConn, protocol string, deliver func(datagram []byte, from netip.AddrPort)) {
	buf := make([]byte, maxDatagram+1)
	for {
		n, from, err := conn.ReadFromUDPAddrPort(buf)
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			p.probe.Dropped(protocol, "socket", err)
		case n > maxDatagram:
			p.probe.Dropped(protocol, "too_large", nil)
		default:
			deliver(buf[:n], unmap(from))
		}
	}
}

func localAddr(conn *net.UDPConn) netip.AddrPort {
	addr, _ := conn.LocalAddr().(*net.UDPAddr)
	return unmap(addr.AddrPort())
}

func unmap(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr().Unmap(), a.Port()) }

func nextPort(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr(), a.Port()+1) }
