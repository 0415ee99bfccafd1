package mgw

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"strings"
	"time"

	"example.org/ringback/h245/srp"
	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/rtpio"
)

// Config sets up a gateway.
type Config struct {
	// Listen is the H.248 address.
	Listen netip.AddrPort `yaml:"listen"`
	// Controller is where the gateway registers. Only that host may command it.
	Controller netip.AddrPort `yaml:"controller"`
	// Transport is UDP by default. On TCP or SCTP the gateway connects from Listen.
	Transport h248.Transport `yaml:"transport"`
	// MID is the gateway's H.248 name. The default is its address.
	MID string `yaml:"mid"`
	// ShortTokens chooses the compact form of the text encoding.
	ShortTokens bool `yaml:"short_tokens"`
	// Timers has the defaults of package h248, but MaxResend is 1 s so that a
	// controller that starts late is found soon.
	Timers h248.Timers `yaml:"timers"`

	// MediaIP is the address of RTP terminations. The default is that of Listen.
	MediaIP  netip.Addr      `yaml:"media_ip"`
	RTPPorts rtpio.PortRange `yaml:"rtp_ports"`
	Circuits []CircuitGroup  `yaml:"circuits"`
	// MaxContexts bounds the calls. The default is 10000.
	MaxContexts int        `yaml:"max_contexts"`
	Converters  Converters `yaml:"converters"`

	SRP srp.Config `yaml:"srp"`
	// KeyFrameInterval is the least time between two requests to one source for
	// a key frame. The default is 500 ms.
	KeyFrameInterval time.Duration `yaml:"key_frame_interval"`
}

// CircuitGroup is a run of emulated 64 kbit/s circuits to another gateway, named
// tdm/GROUP/CIC. The nth, counted from zero, is RTP between the ports 2n above
// Local and Remote.
type CircuitGroup struct {
	Group    string         `yaml:"group"`
	FirstCIC int            `yaml:"first_cic"`
	Count    int            `yaml:"count"`
	Local    netip.AddrPort `yaml:"local"`
	Remote   netip.AddrPort `yaml:"remote"`
}

func (c *Config) setDefaults() {
	if !c.MediaIP.IsValid() {
		c.MediaIP = c.Listen.Addr()
	}
	if c.MaxContexts == 0 {
		c.MaxContexts = 10000
	}
	if c.Converters.MaxVideo == 0 {
		c.Converters.MaxVideo = 4
	}
	if c.KeyFrameInterval == 0 {
		c.KeyFrameInterval = 500 * time.Millisecond
	}
	if c.Timers.MaxResend == 0 {
		c.Timers.MaxResend = time.Second
	}
}

func reachable(a netip.AddrPort) bool {
	return a.IsValid() && a.Port() != 0 && !a.Addr().IsUnspecified()
}

// Check returns what Start would refuse in the settings. It binds no socket.
func (c Config) Check() error {
	c.setDefaults()
	if err := c.validate(); err != nil {
		return err
	}
	if err := (h248.Config{Listen: c.Listen, MID: c.MID, Timers: c.Timers, Transport: c.Transport}).Check(); err != nil {
		return fmt.Errorf("listen, transport, mid or timers: %w", err)
	}
	return nil
}

func (c *Config) validate() error {
	switch {
	case !c.Listen.IsValid():
		return errors.New("listen: an address and port are needed")
	case !reachable(c.Controller):
		return errors.New("controller: an address and port are needed")
	case c.MediaIP.IsUnspecified():
		return errors.New("media_ip: one address of this machine is needed")
	case c.MaxContexts < 0:
		return errors.New("max_contexts: must not be negative")
	case c.KeyFrameInterval < 0:
		return errors.New("key_frame_interval: must not be negative")
	case c.SRP.T401 < 0 || c.SRP.N400 < 0:
		return errors.New("srp: t401 and n400 must not be negative")
	}
	for i := range c.Circuits {
		if err := c.validateGroup(i); err != nil {
			return fmt.Errorf("circuits[%d].%w", i, err)
		}
	}
	return c.Converters.validate()
}

func (c *Config) validateGroup(i int) error {
	g := c.Circuits[i]
	fits := func(a netip.AddrPort) bool { return reachable(a) && g.Count <= (1<<16-int(a.Port()))/2 }
	switch {
	case !mgprofile.ValidGroup(g.Group):
		return errors.New("group: must be 1 to 32 letters, digits or underscores")
	case g.Count < 1:
		return errors.New("count: must be at least 1")
	case g.FirstCIC < 0 || g.FirstCIC > math.MaxInt32-g.Count:
		return errors.New("first_cic: out of range")
	case !fits(g.Local):
		return errors.New("local: an address and a port with room for two ports a circuit are needed")
	case !fits(g.Remote):
		return errors.New("remote: an address and a port with room for two ports a circuit are needed")
	case !c.RTPPorts.IsZero() && g.usesPorts(c.MediaIP, int(c.RTPPorts.First), int(c.RTPPorts.Last-c.RTPPorts.First)+1):
		return errors.New("local: the ports overlap rtp_ports")
	}
	for j, other := range c.Circuits[:i] {
		if strings.EqualFold(g.Group, other.Group) && overlap(g.FirstCIC, g.Count, other.FirstCIC, other.Count) {
			return fmt.Errorf("first_cic: the circuits overlap those of circuits[%d]", j)
		}
		if g.usesPorts(other.Local.Addr(), int(other.Local.Port()), 2*other.Count) {
			return fmt.Errorf("local: the ports overlap those of circuits[%d]", j)
		}
	}
	return nil
}

func (g CircuitGroup) usesPorts(addr netip.Addr, first, count int) bool {
	return g.Local.Addr() == addr && overlap(int(g.Local.Port()), 2*g.Count, first, count)
}

func overlap(a, aCount, b, bCount int) bool { return a < b+bCount && b < a+aCount }

// circuit is the two ends of one circuit.
type circuit struct{ local, remote netip.AddrPort }

// circuitTable returns the circuits by termination identifier, and those in order.
func circuitTable(groups []CircuitGroup) (table map[string]circuit, ids []string) {
	table = map[string]circuit{}
	for _, g := range groups {
		for n := range g.Count {
			at := func(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr(), a.Port()+uint16(2*n)) }
			id := mgprofile.Circuit(g.Group, g.FirstCIC+n)
			table[id], ids = circuit{at(g.Local), at(g.Remote)}, append(ids, id)
		}
	}
	return table, ids
}

// mostSessions counts the circuits too, as they have ports of their own. It is
// zero where the kernel chooses the ports.
func (c *Config) mostSessions() int {
	if c.RTPPorts.IsZero() {
		return 0
	}
	most := c.RTPPorts.Pairs()
	for _, group := range c.Circuits {
		most += group.Count
	}
	return most
}
