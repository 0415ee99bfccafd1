package lab

import (
	"cmp"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"net/netip"
	"reflect"
	"regexp"
	"time"

	"example.org/ringback/internal/rtpio"
)

// Free ports come in blocks from below the range that kernels hand out by
// themselves. Whoever listens on a block's first port with TCP owns the block,
// so labs in different processes keep apart, though a circuit binds its ports
// only during a call.
const (
	firstFreePort = 20000
	blockSize     = 256
	blocks        = 48
	// portWait is how long a lab waits for others to give blocks back.
	portWait = time.Minute
)

// Relocate moves every node that listens on loopback to free ports, and tells
// its peers. The ports are reserved until release.
func (c *Config) Relocate() (release func(), err error) {
	offsets := map[netip.AddrPort]int{}
	needed := 2 // the first port marks the owner
	for _, node := range c.Nodes {
		for _, b := range node.bindings() {
			if b.first.Addr().IsLoopback() {
				if needed%blockSize == 0 { // so does that of each further block
					needed += 2
				}
				offsets[b.first] = needed
				needed += b.ports + b.ports%2
			}
		}
	}
	base, release, err := reservePorts(needed)
	if err != nil {
		return nil, err
	}
	for _, node := range c.Nodes {
		walk(reflect.ValueOf(node.Settings).Elem(), func(field any) {
			switch v := field.(type) {
			case *rtpio.PortRange:
				*v = rtpio.PortRange{}
			case *netip.AddrPort:
				if offset, moved := offsets[*v]; moved {
					*v = netip.AddrPortFrom(v.Addr(), uint16(base+offset))
				}
			}
		})
	}
	return release, nil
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

// reservePorts aligns a run of blocks to its own length, so that labs of one
// size leave no gaps between them.
func reservePorts(count int) (base int, release func(), err error) {
	run := 1 + (count-1)/blockSize
	for deadline := time.Now().Add(portWait); run <= blocks && time.Now().Before(deadline); time.Sleep(portWait / 300) {
		for _, place := range rand.Perm(blocks / run) {
			base = firstFreePort + place*run*blockSize
			if release, ok := claim(base, count); ok {
				return base, release, nil
			}
		}
	}
	return 0, nil, errors.New("no free ports for another lab")
}

func claim(base, count int) (release func(), ok bool) {
	var marks []io.Closer
	release = func() {
		for _, mark := range marks {
			_ = mark.Close() // it never carried anything
		}
	}
	for port := base; port < base+count; port++ {
		address := netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), uint16(port))
		tcp, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(address))
		if err != nil {
			release()
			return nil, false
		}
		if (port-base)%blockSize == 0 {
			marks = append(marks, tcp)
			continue
		}
		udp, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(address))
		if tcp.Close() != nil || err != nil || udp.Close() != nil {
			release()
			return nil, false
		}
	}
	return release, true
}
