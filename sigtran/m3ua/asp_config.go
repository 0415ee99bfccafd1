package m3ua

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"example.org/ringback/internal/sctp"
)

const (
	defaultTAck      = 2 * time.Second
	defaultTDAUD     = 5 * time.Second
	defaultReconnect = time.Second
)

// ASPConfig describes one association of a node. Only Peer is required.
type ASPConfig struct {
	// Name tells the links of a Linkset apart.
	Name string `yaml:"name,omitempty"`
	// Peer is the STP, or the other IPSP. With Listen it is optional, and the
	// only address that may connect; port 0 is then any port.
	Peer netip.AddrPort `yaml:"stp,omitempty"`
	// Local is the source address, for an STP that knows its ASPs by it.
	Local netip.AddrPort `yaml:"local,omitempty"`
	// Listen makes an IPSP wait for its peer to connect.
	Listen netip.AddrPort `yaml:"listen,omitempty"`
	// PeerAddresses and LocalAddresses are the other addresses of multihomed
	// ends. They need SCTP, and LocalAddresses needs Local or Listen.
	PeerAddresses  []netip.Addr `yaml:"stp_addresses,omitempty"`
	LocalAddresses []netip.Addr `yaml:"local_addresses,omitempty"`
	Transport      Transport    `yaml:"transport,omitempty"`
	// IPSP joins two nodes with no STP between them.
	IPSP Exchange `yaml:"ipsp,omitempty"`

	// RoutingContext names this node's application server. Zero sends none.
	RoutingContext uint32 `yaml:"routing_context,omitempty"`
	// Register asks the STP for the routing context of PointCode, the node's own.
	Register    bool        `yaml:"register,omitempty"`
	PointCode   PointCode   `yaml:"-"`
	TrafficMode TrafficMode `yaml:"traffic_mode,omitempty"`
	// Standby keeps the link inactive while another has the traffic.
	Standby bool `yaml:"standby,omitempty"`
	// Destinations, if set, are all that a Linkset reaches through this link,
	// and it prefers the link for them.
	Destinations      []PointCode      `yaml:"destinations,omitempty"`
	NetworkIndicator  NetworkIndicator `yaml:"network_indicator,omitempty"`
	NetworkAppearance *uint32          `yaml:"network_appearance,omitempty"`
	ASPIdentifier     *uint32          `yaml:"asp_identifier,omitempty"`

	// TAck is the wait before a request is sent again, and the time that a
	// Linkset gives another link to take over from this one. Default 2 s.
	TAck time.Duration `yaml:"t_ack,omitempty"`
	// TBeat is the quiet time before a BEAT, and the wait for an answer. Default 10 s.
	TBeat time.Duration `yaml:"t_beat,omitempty"`
	// TDAUD is the time between a Linkset's audits of a destination that is
	// unreachable, restricted or congested. Default 5 s.
	TDAUD time.Duration `yaml:"t_daud,omitempty"`
	// Reconnect is the longest pause between attempts to connect. Default 1 s.
	Reconnect time.Duration `yaml:"reconnect,omitempty"`
}

// Exchange says how two IPSPs bring their link into service (RFC 4666 4.3).
type Exchange uint8

// Exchanges. With the zero value the node is an ASP, and its peer an SG.
const (
	SingleExchange Exchange = iota + 1 // the end that connects asks, for both directions
	DoubleExchange                     // each end asks
)

var exchanges = map[Exchange]string{0: "none", SingleExchange: "single", DoubleExchange: "double"}

func (e Exchange) String() string { return nameOf(exchanges, e) }

// MarshalText writes the exchange's name.
func (e Exchange) MarshalText() ([]byte, error) { return []byte(e.String()), nil }

// UnmarshalText reads none, single or double.
func (e *Exchange) UnmarshalText(text []byte) error { return parseName(exchanges, text, e) }

func (c ASPConfig) withDefaults() (ASPConfig, error) {
	for _, t := range []struct {
		key      string
		value    *time.Duration
		standard time.Duration
	}{
		{"t_ack", &c.TAck, defaultTAck},
		{"t_beat", &c.TBeat, defaultTBeat},
		{"t_daud", &c.TDAUD, defaultTDAUD},
		{"reconnect", &c.Reconnect, defaultReconnect},
	} {
		if *t.value = cmp.Or(*t.value, t.standard); *t.value < 0 {
			return c, fmt.Errorf("%s: must not be negative", t.key)
		}
	}
	for i, pc := range c.Destinations {
		if err := pc.Validate(); err != nil {
			return c, fmt.Errorf("destinations[%d]: %w", i, err)
		}
	}
	return c, cmp.Or(c.checkAddresses(), c.checkRole())
}

// Check returns what NewASP would refuse on a machine with SCTP. It binds no socket.
func (c ASPConfig) Check() error {
	if _, err := c.withDefaults(); err != nil {
		return err
	}
	_, _, err := c.homes(cmp.Or(c.Transport, SCTP))
	return err
}

func (c ASPConfig) homes(transport Transport) (local, remote sctp.Homes, err error) {
	if local, err = transport.homes(cmp.Or(c.Listen, c.Local), c.LocalAddresses); err != nil {
		return local, remote, fmt.Errorf("local_addresses: %w", err)
	}
	if remote, err = transport.homes(c.Peer, c.PeerAddresses); err != nil {
		return local, remote, fmt.Errorf("stp_addresses: %w", err)
	}
	return local, remote, nil
}

func (c ASPConfig) checkAddresses() error {
	switch listens := c.Listen.IsValid(); {
	case listens && c.IPSP == 0:
		return errors.New("listen: only an IPSP waits for its peer; set ipsp to single or double")
	case listens && c.Local.IsValid():
		return errors.New("local: not needed beside listen")
	case !listens && (!c.Peer.IsValid() || c.Peer.Port() == 0):
		return errors.New("stp: needs the STP's address and port")
	case c.Local.IsValid() && c.Local.Addr().Unmap().Is4() != c.Peer.Addr().Unmap().Is4():
		return fmt.Errorf("local: %s and the STP's %s are of different IP versions", c.Local, c.Peer)
	}
	return nil
}

func (c ASPConfig) checkRole() error {
	switch {
	case c.TrafficMode > Broadcast:
		return fmt.Errorf("traffic_mode: %s is unknown", c.TrafficMode)
	case c.NetworkIndicator > NationalSpare:
		return fmt.Errorf("network_indicator: %s is unknown", c.NetworkIndicator)
	case c.IPSP > DoubleExchange:
		return fmt.Errorf("ipsp: %s is unknown", c.IPSP)
	case c.Standby && c.IPSP != 0:
		return errors.New("standby: is for a link to an STP, not between IPSPs")
	case c.Register && c.IPSP != 0:
		return errors.New("register: is for a link to an STP, not between IPSPs")
	case c.Register && c.PointCode.Validate() != nil:
		return errors.New("register: needs the node's point code")
	}
	return nil
}
