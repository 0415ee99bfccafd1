package lab

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"reflect"
	"slices"
	"strings"

	"example.org/ringback/hlr"
	"example.org/ringback/ims/as"
	"example.org/ringback/ims/cscf"
	"example.org/ringback/internal/imsphone"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/sip"
	"example.org/ringback/mgw"
	"example.org/ringback/msc"
	"example.org/ringback/sigtran"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/stp"
)

const (
	protocolM3UA  = "M3UA"
	protocolRANAP = "RANAP"
	protocolBSSAP = "BSSAP"
	protocolISUP  = "ISUP"
	protocolH248  = "H.248"
	protocolSIP   = "SIP"
	protocolRTP   = "RTP"
)

// graph is who talks to whom, by the lab file alone.
type graph struct {
	nodes []*TopologyNode
	links []*TopologyLink

	named     map[string]*TopologyNode
	addresses map[netip.AddrPort]string
	codes     map[m3ua.PointCode][]string // nodes in load share have one between them
	stpOf     map[string]string
	needed    map[string]bool // outside nodes that messages are routed to
}

// point is a node with M3UA links of its own.
type point struct {
	name string
	ss7  sigtran.Config
}

func (c *Config) graph() *graph {
	g := &graph{
		links: []*TopologyLink{}, named: map[string]*TopologyNode{}, addresses: map[netip.AddrPort]string{},
		codes: map[m3ua.PointCode][]string{}, stpOf: map[string]string{}, needed: map[string]bool{},
	}
	names, _ := c.pick(nil)
	var points []point
	for _, name := range names {
		points = append(points, g.addEntry(name, c.Nodes[name])...)
	}
	for _, p := range points {
		g.named[p.name].PointCode = p.ss7.PointCode.String()
		g.codes[p.ss7.PointCode] = append(g.codes[p.ss7.PointCode], p.name)
	}
	for _, p := range points {
		g.addAssociations(p)
	}
	for _, name := range names { // an STP comes first, and names the point codes outside
		g.addLinks(name, c.Nodes[name].Settings)
	}
	return g
}

func (g *graph) add(name, kind, place, entry string) *TopologyNode {
	if g.named[name] == nil {
		g.named[name] = &TopologyNode{Name: name, Kind: kind, Place: place, State: Unknown, InUse: map[string]int{}, Down: []string{}, entry: entry}
		g.nodes = append(g.nodes, g.named[name])
	}
	return g.named[name]
}

func (g *graph) addEntry(name string, entry *Node) (points []point) {
	if cfg, ok := entry.Settings.(*phone.Config); ok {
		for _, rnc := range cfg.RNCs {
			points = append(points, point{g.add(rnc.Name, "rnc", Elsewhere, name).Name, rnc.SS7})
		}
		for _, bsc := range cfg.BSCs {
			points = append(points, point{g.add(bsc.Name, "bsc", Elsewhere, name).Name, bsc.SS7})
		}
		return points
	}
	node := g.add(name, entry.Kind, Elsewhere, name)
	for _, b := range entry.bindings() {
		g.addresses[b.first], node.Address = name, cmp.Or(node.Address, b.first.String())
	}
	switch cfg := entry.Settings.(type) {
	case *stp.Config:
		node.PointCode = cfg.PointCode.String()
	case *hlr.Config:
		return []point{{name, cfg.SS7}}
	case *msc.Config:
		return []point{{name, cfg.SS7}}
	}
	return nil
}

// at returns the node that listens at an address. For none, it adds one outside.
func (g *graph) at(address netip.AddrPort, name, kind string) string {
	for _, host := range []netip.Addr{address.Addr(), netip.IPv4Unspecified(), netip.IPv6Unspecified()} {
		if found := g.addresses[netip.AddrPortFrom(host, address.Port())]; found != "" {
			return found
		}
	}
	if name == "" || g.named[name] != nil {
		name = address.String()
	}
	g.add(name, kind, Outside, "").Address, g.addresses[address] = address.String(), name
	return name
}

// withCode is like at, for a point code.
func (g *graph) withCode(code m3ua.PointCode, name, kind string) []string {
	if g.codes[code] == nil {
		if name == "" || g.named[name] != nil {
			name = "point code " + code.String()
		}
		g.add(name, kind, Outside, "").PointCode, g.codes[code] = code.String(), []string{name}
	}
	if node := g.named[g.codes[code][0]]; node.Kind == "ss7" {
		node.Kind = kind
	}
	return g.codes[code]
}

// link adds a link, or more signs to one that its other end has added.
func (g *graph) link(from, to, protocol, name string, signs ...sign) *TopologyLink {
	for _, l := range g.links {
		again := l.From == from && l.To == to && l.Name == name
		// The two ends of a trunk need not call it the same, so each pairs with one of the other's.
		back := l.From == to && l.To == from && protocol != protocolM3UA && (l.Name == name || !l.paired)
		if l.Protocol == protocol && (again || back) {
			l.paired = l.paired || back
			l.signs = append(l.signs, signs...)
			return l
		}
	}
	l := &TopologyLink{ID: strings.Join([]string{from, to, protocol, name}, "/"), From: from, To: to, Protocol: protocol, Name: name, State: Unknown, signs: signs}
	if l.overSS7() {
		l.Via, g.needed[to] = g.stpOf[from], true
	}
	g.links = append(g.links, l)
	return l
}

// addAssociations names the links as ss7.Stack does.
func (g *graph) addAssociations(p point) {
	var all []m3ua.ASPConfig
	if first := p.ss7.Link; !reflect.ValueOf(first).IsZero() {
		first.Name = cmp.Or(first.Name, "m3ua")
		all = append(all, first)
	}
	for i, link := range p.ss7.Links {
		link.Name = cmp.Or(link.Name, fmt.Sprint("link-", i+1))
		all = append(all, link)
	}
	for _, link := range all {
		switch {
		case link.Listen.IsValid():
			if !slices.ContainsFunc(g.links, func(l *TopologyLink) bool { return l.To == p.name }) {
				g.link(p.name, g.add("peer of "+p.name, "ss7", Outside, "").Name, protocolM3UA, link.Name)
			}
		case link.IPSP != 0:
			peer := g.at(link.Peer, "", "ss7")
			g.remove("peer of " + peer)
			g.link(p.name, peer, protocolM3UA, link.Name)
		default:
			peer := g.link(p.name, g.at(link.Peer, "", "stp"), protocolM3UA, link.Name).To
			g.stpOf[p.name] = cmp.Or(g.stpOf[p.name], peer)
		}
	}
}

func (g *graph) remove(name string) {
	g.nodes = slices.DeleteFunc(g.nodes, func(n *TopologyNode) bool { return n.Name == name })
	g.links = slices.DeleteFunc(g.links, func(l *TopologyLink) bool { return l.From == name || l.To == name })
}

func (g *graph) addLinks(name string, settings any) {
	switch cfg := settings.(type) {
	case *stp.Config:
		g.addServers(name, cfg)
	case *msc.Config:
		g.addExchange(name, cfg)
	case *mgw.Config:
		g.link(name, g.at(cfg.Controller, "", "msc"), protocolH248, "", sign{name, "controller"})
		for _, group := range cfg.Circuits {
			g.link(name, g.at(group.Remote, "", "mgw"), protocolRTP, group.Group)
		}
	case *phone.Config:
		for _, rnc := range cfg.RNCs {
			g.addOverSS7(rnc.Name, g.withCode(rnc.MSCPointCode, "", "msc"), protocolRANAP, "", "iu")
		}
		for _, bsc := range cfg.BSCs {
			g.addOverSS7(bsc.Name, g.withCode(bsc.MSCPointCode, "", "msc"), protocolBSSAP, "", "a")
		}
	case *as.Config:
		g.addSIP(name, cfg.NextHop, "sip")
		for _, server := range cfg.MRS.Servers {
			g.addSIP(name, server, "mrs", sign{name, "mrs:" + server.String()})
		}
	case *cscf.Config:
		for _, server := range cfg.Servers {
			g.addSIP(name, server.Address, "as", sign{name, "as:" + server.Name})
		}
		for _, route := range cfg.Routes {
			g.addSIP(name, route.CSCF, "cscf")
			g.addSIP(name, route.Gateway, "sip")
		}
	case *imsphone.Config:
		for i, handset := range cfg.Handsets {
			g.addSIP(name, cmp.Or(handset.Proxy, cfg.Proxy), "cscf", sign{name, fmt.Sprint("handset ", i+1)})
		}
	}
}

func (g *graph) addServers(name string, cfg *stp.Config) {
	for _, server := range cfg.Servers {
		members := g.withCode(server.PointCode, server.Name, "ss7")
		if g.named[members[0]].Place == Outside {
			g.link(members[0], name, protocolM3UA, "")
		}
		for _, link := range g.links {
			// The STP's word is for a server as a whole, and so for a link only if it has no other.
			if link.To == name && len(members) == 1 && link.From == members[0] && g.countLinks(link.From, name) == 1 {
				link.signs = append(link.signs, sign{name, "m3ua:" + cmp.Or(server.Name, server.PointCode.String())})
			}
		}
	}
	for _, title := range cfg.GlobalTitles {
		for _, member := range g.codes[title.PointCode] {
			g.needed[member] = true
		}
	}
}

func (g *graph) countLinks(from, to string) (n int) {
	for _, link := range g.links {
		if link.From == from && link.To == to {
			n++
		}
	}
	return n
}

func (g *graph) addExchange(name string, cfg *msc.Config) {
	for _, rnc := range cfg.RNCs {
		g.addOverSS7(name, g.withCode(rnc.PointCode, rnc.Name, "rnc"), protocolRANAP, "", "iu/"+rnc.Name)
	}
	for _, bsc := range cfg.BSCs {
		g.addOverSS7(name, g.withCode(bsc.PointCode, bsc.Name, "bsc"), protocolBSSAP, "", "a/"+bsc.Name)
	}
	for _, trunk := range cfg.Trunks {
		g.addOverSS7(name, g.withCode(trunk.PointCode, "", "msc"), protocolISUP, trunk.Name, "trunk:"+trunk.Name)
	}
	for _, gateway := range cfg.H248.Gateways {
		g.link(name, g.at(gateway.Address, gateway.Name, "mgw"), protocolH248, "", sign{name, "h248/" + gateway.Name})
	}
	for _, server := range append([]netip.AddrPort{cfg.Tones.Server, cfg.Tones.AudioServer}, cfg.Tones.Servers...) {
		hop := sip.Hop{Transport: sip.UDP, Addr: server}
		if cfg.Tones.TCP {
			hop.Transport = sip.TCP
		}
		g.addSIP(name, hop, "mrs", sign{name, "mrs:" + hop.String()})
	}
	g.addSIP(name, cfg.SIP.NextHop, "cscf")
}

func (g *graph) addOverSS7(from string, to []string, protocol, name, gauge string) {
	for _, member := range to {
		g.link(from, member, protocol, name, sign{from, gauge})
	}
}

func (g *graph) addSIP(from string, hop sip.Hop, kind string, signs ...sign) {
	if hop.Addr.IsValid() {
		g.link(from, g.at(hop.Addr, "", kind), protocolSIP, "", signs...)
	} else if !hop.IsZero() {
		g.link(from, g.add(hop.Name, kind, Outside, "").Name, protocolSIP, "", signs...)
	}
}

// withoutIdleServers leaves out an STP's server that is absent and that nothing
// is routed to, such as the one for commands: its absence is no fault.
func (g *graph) withoutIdleServers() ([]*TopologyNode, []*TopologyLink) {
	for _, name := range slices.Collect(maps.Keys(g.named)) {
		if node := g.named[name]; node.Kind == "ss7" && node.PointCode != "" && node.State != Up && !g.needed[name] {
			g.remove(name)
		}
	}
	return g.nodes, g.links
}

// describeCircuits counts those that a call could take, busy or not.
func describeCircuits(all []msc.CircuitStatus) (usable int, text string) {
	busy := 0
	for _, c := range all {
		if c.Call != 0 {
			busy++
		}
		if len(c.Blocked) == 0 && c.State != "resetting" && c.State != "unequipped" {
			usable++
		}
	}
	return usable, fmt.Sprintf("%d of %d circuits in service, %d busy", usable, len(all), busy)
}
