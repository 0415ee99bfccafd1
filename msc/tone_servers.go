package msc

import (
	"net/netip"
	"slices"

	"example.org/ringback/internal/mrsclient"
	"example.org/ringback/internal/sip"
)

// reachToneServers opens the MSC's SIP address, if it has a media server.
func reachToneServers(n *Node) (err error) {
	hops := n.cfg.Tones.hops()
	if len(hops) == 0 {
		return nil
	}
	if n.toneSIP, err = sip.Listen(sip.Config{Listen: n.cfg.Tones.Listen}, n.probe); err != nil {
		return err
	}
	n.toneServers = mrsclient.NewPool(mrsclient.Config{Servers: hops}, n.toneSIP, n.probe)
	n.closers = append(n.closers, func() error {
		n.toneServers.Close()
		return n.toneSIP.Close()
	})
	return nil
}

func (t Tones) hop(server netip.AddrPort) sip.Hop {
	if t.TCP {
		return sip.Hop{Transport: sip.TCP, Addr: server}
	}
	return sip.Hop{Addr: server}
}

func (t Tones) hops() (hops []sip.Hop) {
	for _, server := range append([]netip.AddrPort{t.Server}, t.Servers...) {
		if server.IsValid() && !slices.Contains(hops, t.hop(server)) {
			hops = append(hops, t.hop(server))
		}
	}
	return hops
}

// audioFirst has the others stand in for the audio server only if failover was asked for.
func (t Tones) audioFirst(others []sip.Hop) []sip.Hop {
	if len(t.Servers) == 0 {
		others = nil
	}
	return append([]sip.Hop{t.hop(t.AudioServer)}, others...)
}
