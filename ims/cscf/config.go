package cscf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"time"

	"example.org/ringback/internal/prefix"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
)

// Config sets up a CSCF. Only Listen and Directory are required.
type Config struct {
	// Listen is bound for UDP and TCP. Advertise is the address that others
	// reach, if Listen is a wildcard.
	Listen    netip.AddrPort `yaml:"listen"`
	Advertise netip.Addr     `yaml:"advertise"`
	TLS       sip.TLSConfig  `yaml:"tls"`

	// Domain is the digest realm, and the host of the identities that the CSCF
	// asserts. The default is ims.example.
	Domain string `yaml:"domain"`
	// Password serves the subscribers that have none of their own.
	Password string `yaml:"password"`
	// Digest lists the algorithms of a challenge, the preferred first: MD5 and
	// SHA-256. The default is MD5 alone, as some phones give up on seeing another.
	Digest []string `yaml:"digest"`
	// DialogKey signs Record-Route. The default is a random one, with which a
	// phone's calls do not outlive a restart.
	DialogKey string `yaml:"dialog_key"`

	// Servers are the application servers. The first is the default.
	Servers []Server `yaml:"servers"`
	// Routes lead to the numbers that are not registered here.
	Routes []Route `yaml:"routes"`
	// Prefixes steer screened calls. No phone may dial them.
	Prefixes prefix.Set `yaml:"prefixes"`
	// Peers are trusted besides the addresses in Servers and Routes.
	Peers sip.Peers `yaml:"peers"`

	// ToneIndicator skips a server that a request's tone indicator makes needless.
	ToneIndicator bool `yaml:"tone_indicator"`
	// PhoneEarlyMedia lets a phone authorise early media with P-Early-Media.
	PhoneEarlyMedia bool `yaml:"phone_early_media"`

	MaxContacts      int `yaml:"max_contacts"`      // of one number; default 10
	MaxRegistrations int `yaml:"max_registrations"` // contacts in all; default 100000
	MaxRequests      int `yaml:"max_requests"`      // without a final response; default 20000
	MaxConnections   int `yaml:"max_connections"`   // of TCP and TLS; default 10000

	// Timers are the CSCF's own, and SIPTimers those of RFC 3261.
	Timers    Timers     `yaml:"timers"`
	SIPTimers sip.Timers `yaml:"sip_timers"`

	Directory Directory `yaml:"-"`
	// Registrations lets them outlive a restart. Without it they are in memory alone.
	Registrations Registrations `yaml:"-"`
	// Region is the country of numbers that are dialled without a plus.
	Region string `yaml:"-"`
}

// Directory holds the subscribers' records.
type Directory interface {
	// Subscriber returns nil for a number that is nobody's. It may block.
	Subscriber(ctx context.Context, number string) (*subscriber.Subscriber, error)
}

// Registrations holds one CSCF's contacts, as a text for each number. Its methods
// are called one at a time and off the path of requests, and may block until ctx ends.
type Registrations interface {
	// Load passes on all that is held.
	Load(ctx context.Context, each func(number, contacts string)) error
	// Save replaces the contacts of some numbers, and deletes those whose text is
	// empty. None of them is needed after until.
	Save(ctx context.Context, contacts map[string]string, until time.Time) error
	// Clear deletes every number.
	Clear(ctx context.Context) error
}

// Server is an application server, as filter criteria name it.
type Server struct {
	Name    string  `yaml:"name"`
	Address sip.Hop `yaml:"address"`
}

// Route leads the numbers that start with Prefix to another CSCF, or else to a
// gateway. A gateway is never sent the number of an IMS subscriber.
type Route struct {
	Prefix  string  `yaml:"prefix"`
	CSCF    sip.Hop `yaml:"cscf"`
	Gateway sip.Hop `yaml:"gateway"`
}

func (r Route) hop() sip.Hop { return cmp.Or(r.CSCF, r.Gateway) }

// Timers are the CSCF's own.
type Timers struct {
	// Server is how long an application server may say nothing; default 2s.
	Server time.Duration `yaml:"server"`
	// ServerTrying is how long it may then hold a request with no more than a
	// 100; default 8s.
	ServerTrying time.Duration `yaml:"server_trying"`
	// MinExpires and MaxExpires bound a registration; defaults 1m and 1h.
	MinExpires time.Duration `yaml:"min_expires"`
	MaxExpires time.Duration `yaml:"max_expires"`
	// Nonce is how long a digest challenge is good for; default 5m.
	Nonce time.Duration `yaml:"nonce"`
}

const minDialogKey = 16

var (
	hostName     = regexp.MustCompile(`^[A-Za-z0-9]([A-Za-z0-9.-]{0,251}[A-Za-z0-9])?$`)
	numberPrefix = regexp.MustCompile(`^\+\d{0,15}$`)
)

func (c Config) withDefaults() Config {
	c.Domain = cmp.Or(c.Domain, "ims.example")
	if len(c.Digest) == 0 {
		c.Digest = []string{sip.MD5}
	}
	c.MaxContacts = cmp.Or(c.MaxContacts, 10)
	c.MaxRegistrations = cmp.Or(c.MaxRegistrations, 100000)
	c.MaxRequests = cmp.Or(c.MaxRequests, 20000)
	c.MaxConnections = cmp.Or(c.MaxConnections, 10000)
	t := &c.Timers
	t.Server = cmp.Or(t.Server, 2*time.Second)
	t.ServerTrying = cmp.Or(t.ServerTrying, 8*time.Second)
	t.MaxExpires = cmp.Or(t.MaxExpires, max(time.Hour, t.MinExpires))
	t.MinExpires = cmp.Or(t.MinExpires, min(time.Minute, t.MaxExpires))
	t.Nonce = cmp.Or(t.Nonce, 5*time.Minute)
	return c
}

// Check returns what Start would refuse in the settings. It binds no socket.
func (c Config) Check() error { return c.withDefaults().check() }

// check wants a Config that has its defaults.
func (c Config) check() error {
	switch {
	case !c.Listen.IsValid():
		return errors.New("listen: give an address, such as 127.0.0.1:5060")
	case c.Listen.Addr().IsUnspecified() && !c.Advertise.IsValid():
		return errors.New("advertise: give the address that phones reach, as listen is a wildcard")
	case c.Directory == nil:
		return errors.New("no directory of subscribers")
	case !hostName.MatchString(c.Domain):
		return fmt.Errorf("domain: %.60q is not a host name", c.Domain)
	case c.DialogKey != "" && len(c.DialogKey) < minDialogKey:
		return fmt.Errorf("dialog_key: use at least %d characters", minDialogKey)
	case c.MaxContacts < 0:
		return errors.New("max_contacts: is negative")
	case c.MaxRegistrations < 0:
		return errors.New("max_registrations: is negative")
	case c.MaxConnections < 0:
		return errors.New("max_connections: is negative")
	case c.MaxRequests < 0:
		return errors.New("max_requests: is negative")
	}
	if err := c.TLS.Check(); err != nil {
		return err
	}
	for i, name := range c.Digest {
		if name != sip.MD5 && name != sip.SHA256 {
			return fmt.Errorf("digest[%d]: %.20q is neither MD5 nor SHA-256", i, name)
		}
	}
	if err := c.Prefixes.Check(); err != nil {
		return fmt.Errorf("prefixes.%w", err)
	}
	if err := c.Timers.check(); err != nil {
		return fmt.Errorf("timers.%w", err)
	}
	if err := c.SIPTimers.Check(); err != nil {
		return fmt.Errorf("sip_timers.%w", err)
	}
	return cmp.Or(c.checkServers(), c.checkRoutes())
}

func (t Timers) check() error {
	switch {
	case t.Server < 0:
		return errors.New("server: is negative")
	case t.ServerTrying < 0:
		return errors.New("server_trying: is negative")
	case t.Nonce < 0:
		return errors.New("nonce: is negative")
	case t.MaxExpires < max(t.MinExpires, time.Second):
		return fmt.Errorf("max_expires: %v is shorter than min_expires or a second", t.MaxExpires)
	case t.MinExpires < time.Second:
		return fmt.Errorf("min_expires: %v is shorter than a second", t.MinExpires)
	}
	return nil
}

func (c Config) checkServers() error {
	named := map[string]bool{}
	for i, s := range c.Servers {
		switch {
		case s.Name == "" || named[s.Name]:
			return fmt.Errorf("servers[%d].name: give each server a name of its own", i)
		case s.Address.IsZero() || s.Address.Addr == c.Listen:
			return fmt.Errorf("servers[%d].address: give the address of an application server", i)
		}
		named[s.Name] = true
	}
	return nil
}

func (c Config) checkRoutes() error {
	for i, r := range c.Routes {
		switch {
		case !numberPrefix.MatchString(r.Prefix):
			return fmt.Errorf("routes[%d].prefix: %.30q is not a plus and digits", i, r.Prefix)
		case r.CSCF.IsZero() == r.Gateway.IsZero():
			return fmt.Errorf("routes[%d]: give either cscf or gateway", i)
		case r.hop().Addr == c.Listen:
			return fmt.Errorf("routes[%d]: leads to this CSCF itself", i)
		}
	}
	return nil
}

// hops lists the servers and the routes.
func (c Config) hops() (hops []sip.Hop) {
	for _, s := range c.Servers {
		hops = append(hops, s.Address)
	}
	for _, r := range c.Routes {
		hops = append(hops, r.hop())
	}
	return hops
}

// trusted lists everybody whose word is taken.
func (c Config) trusted() sip.Peers {
	peers := append(sip.Peers{}, c.Peers...)
	for _, h := range c.hops() {
		if h.Addr.Addr().IsValid() {
			peers = append(peers, sip.PeerAt(h.Addr))
		}
	}
	return peers
}
