package lab

import (
	"cmp"
	"net/netip"
	"reflect"
	"regexp"
	"slices"

	"example.org/ringback/ims/as"
	"example.org/ringback/ims/cscf"
	"example.org/ringback/internal/imsphone"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/sip"
	"example.org/ringback/mgw"
	"example.org/ringback/mrs"
	"example.org/ringback/msc"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/stp"
)

// binding is a run of ports that a node listens on.
type binding struct {
	first netip.AddrPort
	ports int
}

// bindings lists the addresses by which others know the node.
func (n *Node) bindings() (all []binding) {
	switch cfg := n.Settings.(type) {
	case *stp.Config:
		all = []binding{{cfg.Listen, 1}}
	case *mrs.Config:
		all = []binding{{cfg.Listen, 1}}
	case *as.Config:
		all = []binding{{cfg.Listen, 1}, {cfg.Clips.Listen, 1}}
	case *cscf.Config:
		all = []binding{{cfg.Listen, 1}}
	case *imsphone.Config:
		for _, handset := range cfg.Handsets {
			all = append(all, binding{handset.Listen, 1})
		}
	case *msc.Config:
		all = []binding{{cfg.H248.Listen, 1}, {cfg.Tones.Listen, 1}, {cfg.SIP.Listen, 1}}
	case *mgw.Config:
		all = []binding{{cfg.Listen, 1}}
		for _, group := range cfg.Circuits {
			all = append(all, binding{group.Local, 2 * group.Count})
		}
	}
	walk(reflect.ValueOf(n.Settings).Elem(), func(field any) {
		switch part := field.(type) {
		case *m3ua.ASPConfig:
			all = append(all, binding{part.Listen, 1}, binding{part.Local, 1})
		case *sip.TLSConfig:
			all = append(all, binding{part.Listen, 1})
		}
	})
	return slices.DeleteFunc(all, func(b binding) bool { return b.first.Port() == 0 || b.ports < 1 })
}

// Relocate moves every node that listens on loopback to free ports, and tells
// its peers. The ports are reserved until release.
func (c *Config) Relocate() (release func(), err error) {
	var listeners, circuits []binding
	for _, node := range c.Nodes {
		for _, b := range node.bindings() {
			switch {
			case !b.first.Addr().IsLoopback():
			case b.ports > 1 && b.first.Addr() == localhost:
				circuits = append(circuits, b)
			default:
				listeners = append(listeners, b)
			}
		}
	}
	plan := relocation{moved: map[netip.AddrPort]netip.AddrPort{}}
	if _, needed := layOut(circuits); needed > manyPorts && plan.placeAside(circuits) {
		circuits = nil
	}
	if err := plan.place(append(listeners, circuits...)); err != nil {
		plan.release()
		return nil, err
	}
	for _, node := range c.Nodes {
		walk(reflect.ValueOf(node.Settings).Elem(), func(field any) {
			switch v := field.(type) {
			case *rtpio.PortRange:
				*v = rtpio.PortRange{}
			case *netip.AddrPort:
				*v = cmp.Or(plan.moved[*v], *v)
			}
		})
	}
	return plan.release, nil
}

// Moves has the new address for each old one, both as text.
type Moves map[string]string

// Move is Relocate for a lab whose files are to follow. HTTP takes any free port.
func (c *Config) Move() (moves Moves, release func(), err error) {
	before, moves := c.Listeners(), Moves{c.HTTP.Listen.String(): "127.0.0.1:0"}
	if release, err = c.Relocate(); err != nil {
		return nil, nil, err
	}
	for i, address := range c.Listeners() {
		moves[before[i].String()] = address.String()
	}
	return moves, release, nil
}

var (
	loopbackAddress = regexp.MustCompile(`127\.0\.0\.1:\d+`)
	portRange       = regexp.MustCompile(`rtp_ports: \d+-\d+`)
)

// Apply moves the addresses in a text, and leaves RTP's ports to the kernel.
func (m Moves) Apply(text string) string {
	text = loopbackAddress.ReplaceAllStringFunc(text, func(address string) string { return cmp.Or(m[address], address) })
	return portRange.ReplaceAllString(text, "rtp_ports: auto")
}

// Relocated is Relocate for the text of a lab file, so that several processes can run it.
func Relocated(text string) (moved string, release func(), err error) {
	file, err := Parse("the lab", text)
	if err != nil {
		return "", nil, err
	}
	cfg, err := file.Config()
	if err != nil {
		return "", nil, err
	}
	moves, release, err := cfg.Move()
	return moves.Apply(text), release, err
}

// Listeners lists the addresses by which the nodes know each other, in an order
// that Relocate keeps.
func (c *Config) Listeners() (all []netip.AddrPort) {
	names, _ := c.pick(nil)
	for _, name := range names {
		for _, b := range c.Nodes[name].bindings() {
			all = append(all, b.first)
		}
	}
	return all
}

// walk visits a pointer to every struct within v that comes from a lab file.
func walk(v reflect.Value, visit func(any)) {
	switch v.Kind() {
	case reflect.Struct:
		visit(v.Addr().Interface())
		for field, value := range v.Fields() {
			if field.IsExported() && field.Tag.Get("yaml") != "-" {
				walk(value, visit)
			}
		}
	case reflect.Pointer:
		if !v.IsNil() {
			walk(v.Elem(), visit)
		}
	case reflect.Slice:
		for i := range v.Len() {
			walk(v.Index(i), visit)
		}
	}
}
