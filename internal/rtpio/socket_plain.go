//go:build !linux || plainio

package rtpio

import (
	"errors"
	"net"
	"net/netip"
	"sync"
)

type port struct {
	local netip.AddrPort
	conn  *net.UDPConn
}

// socket is a port that a session uses.
type socket struct {
	session *Session
	port
}

func listen(local netip.AddrPort) (port, error) {
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(local))
	if err != nil {
		return port{}, err
	}
	bound, _ := conn.LocalAddr().(*net.UDPAddr)
	return port{local: netip.AddrPortFrom(local.Addr(), bound.AddrPort().Port()), conn: conn}, nil
}

func (s *socket) write(datagram []byte, to netip.AddrPort) error {
	_, err := s.conn.WriteToUDPAddrPort(datagram, to)
	return err
}

func (p *port) close() { _ = p.conn.Close() }

// receiver reads each socket from a goroutine of its own.
type receiver struct{ running sync.WaitGroup }

// watch passes a session its datagrams until it is closed.
func (r *receiver) watch(s *Session) error {
	r.running.Go(s.rtp.readAll)
	r.running.Go(s.rtcp.readAll)
	return nil
}

// batched runs round. Each datagram that it sends leaves at once.
func (r *receiver) batched(round func()) { round() }

func (s *socket) readAll() {
	buf := make([]byte, maxDatagram+1)
	for {
		n, from, err := s.conn.ReadFromUDPAddrPort(buf)
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			s.fail(err)
		default:
			s.take(buf[:n], unmap(from))
		}
	}
}
