package rtpio

import (
	"net/netip"

	"example.org/ringback/probe"
)

// maxDatagram is the largest packet sent or received.
const maxDatagram = 2048

// A socket and a receiver come in two kinds: those of Linux, and the plain ones
// that other systems get, as does Linux under the build tag plainio.
type socketPair struct{ rtp, rtcp *socket }

func bindPair(local netip.AddrPort) (socketPair, error) {
	rtp, err := listen(local)
	if err != nil {
		return socketPair{}, err
	}
	rtcp, err := listen(nextPort(local))
	if err != nil {
		rtp.close()
		return socketPair{}, err
	}
	return socketPair{rtp: rtp, rtcp: rtcp}, nil
}

func (p socketPair) close() {
	p.rtp.close()
	p.rtcp.close()
}

// inlet is where a socket's datagrams go.
type inlet struct {
	protocol string
	probe    *probe.Probe
	deliver  func(datagram []byte, from netip.AddrPort)
}

// take gets what was read into a buffer of more than maxDatagram octets.
func (in *inlet) take(datagram []byte, from netip.AddrPort) {
	if len(datagram) > maxDatagram {
		in.probe.Dropped(in.protocol, "too_large", nil)
		return
	}
	in.deliver(datagram, from)
}

func (in *inlet) fail(err error) { in.probe.Dropped(in.protocol, "socket", err) }

func unmap(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr().Unmap(), a.Port()) }

func nextPort(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr(), a.Port()+1) }
