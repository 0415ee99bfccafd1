package lab

import (
	"cmp"
	"net/netip"
	"slices"

	"example.org/ringback/hlr"
	"example.org/ringback/msc"
	"example.org/ringback/sigtran"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
	"example.org/ringback/sigtran/stp"
)

const (
	toolServer    = "tools"
	toolPointCode = 90
)

// ToolPoint places a command such as `ringback sri` in the lab's SS7 network. It
// joins where an MSC or the HLR does, as the STP's server "tools" if there is
// one, and else by registering a point code.
func (c *Config) ToolPoint() sigtran.Config {
	point := sigtran.Config{PointCode: toolPointCode, Link: m3ua.ASPConfig{Register: true}}
	follow := func(node sigtran.Config) {
		link := node.Link
		if !link.Peer.IsValid() && len(node.Links) > 0 {
			link = node.Links[0]
		}
		point.Link.Peer, point.Link.Transport, point.Link.NetworkIndicator = link.Peer, link.Transport, link.NetworkIndicator
		point.STPPointCode, point.GlobalTitles = node.STPPointCode, node.GlobalTitles
	}
	names, _ := c.pick(nil)
	for _, name := range slices.Backward(names) { // the STP last
		switch node := c.Nodes[name].Settings.(type) {
		case *msc.Config:
			follow(node.SS7)
		case *hlr.Config:
			if !point.Link.Peer.IsValid() {
				follow(node.SS7)
				point.GlobalTitles = []sccp.Translation{{Prefix: "+", PointCode: node.SS7.PointCode}}
			}
		case *stp.Config:
			if i := slices.IndexFunc(node.Servers, func(s stp.Server) bool { return s.Name == toolServer }); i >= 0 {
				point.PointCode, point.STPPointCode = node.Servers[i].PointCode, node.PointCode
				point.Link = m3ua.ASPConfig{
					Peer: reachedAt(node.Listen, point.Link.Peer), Transport: node.Transport,
					RoutingContext: node.Servers[i].RoutingContext, NetworkIndicator: point.Link.NetworkIndicator,
				}
			}
		}
	}
	return point
}

// reachedAt is where to connect to a listener, which others know as known.
func reachedAt(listen, known netip.AddrPort) netip.AddrPort {
	if listen.Addr().IsUnspecified() {
		return cmp.Or(known, netip.AddrPortFrom(localhost, listen.Port()))
	}
	return listen
}

// ToneCodes returns the codes by which the lab's HLR announces tones.
func (c *Config) ToneCodes() (codes hlr.ToneCodes) {
	for _, node := range c.Nodes {
		if cfg, ok := node.Settings.(*hlr.Config); ok {
			codes = cfg.ToneCodes
		}
	}
	return hlr.ToneCodes{Audio: cmp.Or(codes.Audio, 0xFD), Multimedia: cmp.Or(codes.Multimedia, 0xFE)}
}
