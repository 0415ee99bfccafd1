//go:build !linux || plainio

package rtpio

import (
	"errors"
	"net"
	"net/netip"
	"sync"
)

type socket struct {
	inlet
	local netip.AddrPort
	conn  *net.UDPConn
}

func listen(local netip.AddrPort) (*socket, error) {
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(local))
	if err != nil {
		return nil, err
	}
	bound, _ := conn.LocalAddr().(*net.UDPAddr)
	return &socket{local: netip.AddrPortFrom(local.Addr(), bound.AddrPort().Port()), conn: conn}, nil
}

func (s *socket) write(datagram []byte, to netip.AddrPort) error {
	_, err := s.conn.WriteToUDPAddrPort(datagram, to)
	return err
}

func (s *socket) close() { _ = s.conn.Close() }

// receiver reads each socket from a goroutine of its own.
type receiver struct{ running sync.WaitGroup }

// watch passes the pair's datagrams to their inlets until it is closed.
func (r *receiver) watch(pair socketPair) error {
	r.running.Go(pair.rtp.readAll)
	r.running.Go(pair.rtcp.readAll)
	return nil
}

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
