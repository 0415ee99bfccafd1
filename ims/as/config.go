package as

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"example.org/ringback/internal/mrsclient"
	"example.org/ringback/internal/number"
	"example.org/ringback/internal/sip"
)

// Config sets up an application server.
type Config struct {
	// Listen takes SIP over UDP and TCP.
	Listen netip.AddrPort `yaml:"listen"`
	// Advertise is the address that peers reach when Listen is a wildcard.
	Advertise netip.Addr `yaml:"advertise"`
	// Aliases are host names by which a Route may name this server.
	Aliases []string `yaml:"aliases"`
	// TLS adds a listener, and says whom to trust.
	TLS sip.TLSConfig `yaml:"tls"`
	// Peers may send calls; by default only this machine.
	Peers sip.Peers `yaml:"peers"`
	// NextHop takes the requests that have no Route left. Without it they go to
	// their Request-URI.
	NextHop sip.Hop `yaml:"next_hop"`
	// Region is the country of national numbers; default US.
	Region string `yaml:"region"`
	// Model is how a tone reaches the caller; default Auto.
	Model Model `yaml:"model"`
	// MRS lists the media servers.
	MRS mrsclient.Config `yaml:"mrs"`
	// MaxCalls is how many calls are served at once; default 10000.
	MaxCalls int `yaml:"max_calls"`
	// Timers are the server's own, and SIPTimers those of RFC 3261 and 4028.
	Timers    Timers     `yaml:"timers"`
	SIPTimers sip.Timers `yaml:"sip_timers"`

	Services `yaml:",inline"`

	// OnRecord, if set, is given the record of each call when it ends. It is
	// called from many goroutines, and must not block.
	OnRecord func(Record) `yaml:"-"`
}

// Timers bound how long a service may delay a call.
type Timers struct {
	// Lookup is how long an INVITE waits for the subscribers' records; default 1s.
	Lookup time.Duration `yaml:"lookup"`
	// ToneWait is how long the callee's first response waits for the media
	// server. A tone that is ready later still plays. Default 500ms.
	ToneWait time.Duration `yaml:"tone_wait"`
	// Switch is how long the answer waits for the caller to take the callee's
	// media, in the gateway model; default 4s.
	Switch time.Duration `yaml:"switch"`
	// Announcement is how long a screened caller is kept for one; default 90s.
	Announcement time.Duration `yaml:"announcement"`
}

// Model is a way to give the caller a tone (TS 24.182).
type Model string

// The models.
const (
	// Auto picks for each call from what the caller supports.
	Auto Model = "auto"
	// EarlySession offers the tone as a second session (RFC 3959).
	EarlySession Model = "early-session"
	// Gateway answers with the tone, and updates to the callee's media.
	Gateway Model = "gateway"
	// Forking plays the tone on an early dialog of its own.
	Forking Model = "forking"
)

// UnmarshalText accepts the name of a model.
func (m *Model) UnmarshalText(text []byte) error {
	*m = Model(text)
	return m.check()
}

func (m Model) check() error {
	if !slices.Contains([]Model{Auto, EarlySession, Gateway, Forking}, m) {
		return fmt.Errorf("%.40q is not auto, early-session, gateway or forking", string(m))
	}
	return nil
}

func (c Config) withDefaults() Config {
	c.Region = cmp.Or(c.Region, number.DefaultRegion)
	c.Model = cmp.Or(c.Model, Auto)
	c.MaxCalls = cmp.Or(c.MaxCalls, 10000)
	c.Timers.Lookup = cmp.Or(c.Timers.Lookup, time.Second)
	c.Timers.ToneWait = cmp.Or(c.Timers.ToneWait, 500*time.Millisecond)
	c.Timers.Switch = cmp.Or(c.Timers.Switch, 4*time.Second)
	c.Timers.Announcement = cmp.Or(c.Timers.Announcement, 90*time.Second)
	c.Services = c.Services.withDefaults()
	return c
}

// Check returns what Start would refuse in the settings. It binds no socket.
func (c Config) Check() error { return cmp.Or(c.withDefaults().check(), c.TLS.Check()) }

func (c Config) check() error {
	switch {
	case !c.Listen.IsValid():
		return errors.New("listen: an address and port are needed")
	case c.Listen.Addr().IsUnspecified() && !c.Advertise.IsValid():
		return errors.New("advertise: listen is a wildcard, so peers need an address to reach")
	case c.NextHop.Addr == c.Listen:
		return errors.New("next_hop: that is this server's own address")
	case !number.KnownRegion(c.Region):
		return fmt.Errorf("region: %q is not a country code such as US", c.Region)
	case c.MaxCalls < 0:
		return fmt.Errorf("max_calls: %d is negative", c.MaxCalls)
	case c.Timers.Lookup < 0:
		return fmt.Errorf("timers.lookup: %v is negative", c.Timers.Lookup)
	case c.Timers.ToneWait < 0:
		return fmt.Errorf("timers.tone_wait: %v is negative", c.Timers.ToneWait)
	case c.Timers.Announcement < 0:
		return fmt.Errorf("timers.announcement: %v is negative", c.Timers.Announcement)
	case c.Timers.Switch < 0:
		return fmt.Errorf("timers.switch: %v is negative", c.Timers.Switch)
	}
	if err := c.Model.check(); err != nil {
		return fmt.Errorf("model: %w", err)
	}
	if err := c.MRS.Check(); err != nil {
		return fmt.Errorf("mrs.%w", err)
	}
	if err := c.SIPTimers.Check(); err != nil {
		return fmt.Errorf("sip_timers.%w", err)
	}
	return c.Services.check()
}
