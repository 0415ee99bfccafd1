package lab

import (
	"cmp"
	"net/netip"
	"path/filepath"
	"reflect"
	"slices"

	"example.org/ringback/ims/as"
	"example.org/ringback/ims/cscf"
	"example.org/ringback/internal/sip"
	"example.org/ringback/msc"
)

var loopback = sip.Peers{{Prefix: netip.MustParsePrefix("127.0.0.0/8")}, {Prefix: netip.MustParsePrefix("::1/128")}}

// peersOr returns the peers that a node lists. For none, it returns this machine
// and the hosts of the lab's nodes of some kinds.
func (c *Config) peersOr(listed sip.Peers, kinds ...string) sip.Peers {
	if len(listed) > 0 {
		return listed
	}
	peers := slices.Clone(loopback)
	for _, node := range c.Nodes {
		if host := node.sipHost().Unmap(); slices.Contains(kinds, node.Kind) && host.IsValid() && !host.IsUnspecified() {
			peers = append(peers, sip.Peer{Prefix: netip.PrefixFrom(host, host.BitLen())})
		}
	}
	return peers
}

// sipHost is where a node's requests to a media or application server come from.
func (n *Node) sipHost() netip.Addr {
	switch cfg := n.Settings.(type) {
	case *msc.Config:
		return cfg.Tones.Listen.Addr()
	case *as.Config:
		return cmp.Or(cfg.Advertise, cfg.Listen.Addr())
	case *cscf.Config:
		return cmp.Or(cfg.Advertise, cfg.Listen.Addr())
	}
	return netip.Addr{}
}

// locateCertificates makes the PEM files of SIP relative to the lab file.
func (c *Config) locateCertificates() {
	for _, node := range c.Nodes {
		walk(reflect.ValueOf(node.Settings), func(field any) {
			if tls, ok := field.(*sip.TLSConfig); ok {
				tls.Cert, tls.Key, tls.CA = c.path(tls.Cert), c.path(tls.Key), c.path(tls.CA)
			}
		})
	}
}

// path returns where a file is that the lab file names.
func (c *Config) path(name string) string {
	if name == "" || filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(c.file.Dir, name)
}
