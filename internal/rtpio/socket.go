package rtpio

import "net/netip"

// maxDatagram is the largest packet sent or received.
const maxDatagram = 2048

// portPair is bound for RTP and RTCP, and becomes the sockets of a session.
//
// A port, a socket and a receiver come in two kinds: those of Linux, and the plain
// ones that other systems get, as does Linux under the build tag plainio.
type portPair struct{ rtp, rtcp port }

func bindPair(local netip.AddrPort) (portPair, error) {
	rtp, err := listen(local)
	if err != nil {
		return portPair{}, err
	}
	rtcp, err := listen(nextPort(local))
	if err != nil {
		rtp.close()
		return portPair{}, err
	}
	return portPair{rtp: rtp, rtcp: rtcp}, nil
}

// take gets what was read into a buffer of more than maxDatagram octets.
func (s *socket) take(datagram []byte, from netip.AddrPort) {
	switch {
	case len(datagram) > maxDatagram:
		s.drop("too_large", nil)
	case s == &s.session.rtp:
		s.session.receiveRTP(datagram, from)
	default:
		s.session.receiveRTCP(datagram, from)
	}
}

func (s *socket) fail(err error) { s.drop("socket", err) }

func (s *socket) drop(reason string, err error) {
	protocol := "rtcp"
	if s == &s.session.rtp {
		protocol = "rtp"
	}
	s.session.ports.probe.Dropped(protocol, reason, err)
}

func unmap(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr().Unmap(), a.Port()) }

func nextPort(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr(), a.Port()+1) }
