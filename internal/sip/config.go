package sip

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"
)

// Config sets up an Endpoint. Only Listen is required.
type Config struct {
	// Listen is bound for both UDP and TCP. Port 0 takes a free one.
	Listen netip.AddrPort
	// Advertise goes in Via and Contact when Listen is a wildcard address.
	Advertise netip.Addr
	Timers    Timers
	TLS       TLSConfig
	// Resolver looks host names up. Without one, hops must be IP addresses.
	Resolver Resolver
	// Credentials answer the challenges to our requests.
	Credentials Credentials
	// LargeLocalUDP keeps a large request for this same host on UDP, where its
	// source port proves who sent it. The MTU of that path is known (RFC 3261 18.1.1).
	LargeLocalUDP bool
	// Doubts, if set, is asked about the Via of each request that comes by a
	// connection from this same host. If it doubts it, the Sender is the source.
	// It is called with the lock.
	Doubts func(claimed Hop) bool

	// Methods are served besides INVITE, ACK, CANCEL, BYE and OPTIONS.
	Methods []Method
	// Supported are the option tags that a request may require. Reliable adds
	// PRACK to Methods, and Timer turns session timers on.
	Supported []string
	// Accept are the body types understood besides SDP and multipart/mixed.
	Accept []string
	// Transparent passes any method, Require and body to the node, which relays them.
	Transparent bool

	// MaxCalls and MaxTransactions bound the tables; beyond them requests get
	// 503. Completed transactions count until their timers end.
	MaxCalls        int // default 20000
	MaxTransactions int // default 400000
	MaxConnections  int // default 1024

	// OnCall takes each new INVITE and returns the handler of the call's
	// events, which may be nil if it rejects the call. Without OnCall, an
	// INVITE gets 403.
	OnCall func(*Call) Handler
	// OnRequest takes each request for one of Methods outside any dialog, and
	// must see that it gets a reply. Without OnRequest, those get 481.
	OnRequest func(*ServerTx)
	// Proxy, if set, takes all requests in place of OnCall and OnRequest.
	Proxy *Proxy
}

// Timers are those of RFC 3261 table 4. A, B, D to M derive from T1 and T4.
type Timers struct {
	T1 time.Duration `yaml:"t1"` // round-trip estimate; default 500ms
	T2 time.Duration `yaml:"t2"` // longest gap between resends; default 4s
	T4 time.Duration `yaml:"t4"` // life of a message in the network; default 5s
	// C is how long an INVITE may wait after a provisional response; default 3m1s.
	C time.Duration `yaml:"c"`
	// Idle closes a TCP connection that has carried nothing; default 10m.
	Idle time.Duration `yaml:"idle"`
	// SessionExpires is the session interval that we ask for (RFC 4028); default 30m.
	SessionExpires time.Duration `yaml:"session_expires"`
	// MinSE is the shortest that we accept; default 90s, or SessionExpires if that is less.
	MinSE time.Duration `yaml:"min_se"`
	// Backlog is how long a new call may wait in a standing queue before it gets 503; default 50ms.
	Backlog time.Duration `yaml:"backlog"`
}

// transaction is the length of timers B, D, F, H, J, L and M.
func (t Timers) transaction() time.Duration { return 64 * t.T1 }

// connect is the longest wait for a TCP connection.
func (t Timers) connect() time.Duration { return max(8*t.T1, time.Second) }

// Check returns an error that starts with the key of a timer that cannot work.
func (t Timers) Check() error {
	keys := []string{"t1", "t2", "t4", "c", "idle", "session_expires", "min_se", "backlog"}
	for i, d := range []time.Duration{t.T1, t.T2, t.T4, t.C, t.Idle, t.SessionExpires, t.MinSE, t.Backlog} {
		if d < 0 {
			return fmt.Errorf("%s: %v is negative", keys[i], d)
		}
	}
	if t = t.withDefaults(); t.T2 < t.T1 {
		return fmt.Errorf("t2: %v is shorter than t1", t.T2)
	}
	if t.SessionExpires < max(t.MinSE, time.Second) {
		return fmt.Errorf("session_expires: %v is shorter than min_se or a second", t.SessionExpires)
	}
	if t.MinSE < time.Second {
		return fmt.Errorf("min_se: %v is shorter than a second", t.MinSE)
	}
	return nil
}

func (t Timers) withDefaults() Timers {
	t.T1 = cmp.Or(t.T1, 500*time.Millisecond)
	t.T2 = cmp.Or(t.T2, max(4*time.Second, t.T1))
	t.T4 = cmp.Or(t.T4, 5*time.Second)
	t.C = cmp.Or(t.C, 3*time.Minute+time.Second)
	t.Backlog = cmp.Or(t.Backlog, 50*time.Millisecond)
	t.Idle = cmp.Or(t.Idle, 10*time.Minute)
	t.SessionExpires = cmp.Or(t.SessionExpires, max(30*time.Minute, t.MinSE))
	t.MinSE = cmp.Or(t.MinSE, min(90*time.Second, t.SessionExpires))
	return t
}

// Check returns what Listen would refuse. It binds no socket.
func (c Config) Check() error { return cmp.Or(c.check(), c.TLS.Check()) }

func (c Config) check() error {
	if !c.Listen.IsValid() {
		return errors.New("no address to listen on")
	}
	if c.Listen.Addr().IsUnspecified() && (!c.Advertise.IsValid() || c.Advertise.IsUnspecified()) {
		return fmt.Errorf("%v is a wildcard, and peers need an address to reach", c.Listen)
	}
	return c.Timers.Check()
}

func (c Config) withDefaults() Config {
	c.Timers = c.Timers.withDefaults()
	c.Methods = append([]Method{INVITE, ACK, CANCEL, BYE, OPTIONS}, c.Methods...)
	if slices.Contains(c.Supported, Reliable) && !slices.Contains(c.Methods, PRACK) {
		c.Methods = append(c.Methods, PRACK)
	}
	c.Accept = append([]string{sdpType, multipartType}, c.Accept...)
	c.MaxCalls = cmp.Or(c.MaxCalls, 20000)
	c.MaxTransactions = cmp.Or(c.MaxTransactions, 400000)
	c.MaxConnections = cmp.Or(c.MaxConnections, 1024)
	return c
}
