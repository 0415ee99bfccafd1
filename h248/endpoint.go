package h248

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync"
	"time"

	"example.org/ringback/probe"
)

const (
	protocol = "h248"
	// highestVersion is the latest version that an Endpoint speaks.
	highestVersion = 2
)

// Config sets up an Endpoint.
type Config struct {
	Listen netip.AddrPort
	// MID is the name by which messages are signed. The default is the address.
	MID string
	// Compact chooses short tokens.
	Compact bool
	Timers  Timers

	Transport Transport
	// Connect is for a gateway on TCP or SCTP: it connects from Listen to each
	// peer that it sends to. Otherwise the endpoint accepts connections there.
	Connect bool
	// Lost, if set, is told of each connection that ends. It must not block.
	Lost func(peer netip.AddrPort)
}

// Timers holds the timers of annex D.1. A zero takes the default.
type Timers struct {
	// Resend is the wait before a request is first sent again (200 ms). It
	// doubles each time, up to MaxResend (4 s).
	Resend    time.Duration `yaml:"resend"`
	MaxResend time.Duration `yaml:"max_resend"`
	// TMax is how long a request waits for a reply or a Pending (T-MAX, 15 s).
	TMax time.Duration `yaml:"t_max"`
	// Long is how long a reply is kept for repeats (LONG-TIMER, 30 s).
	Long time.Duration `yaml:"long_timer"`
	// Provisional is how long a handler may take before Pending is sent (150 ms).
	Provisional time.Duration `yaml:"provisional_response"`
}

func (t Timers) withDefaults() Timers {
	return Timers{
		Resend:      cmp.Or(t.Resend, 200*time.Millisecond),
		MaxResend:   cmp.Or(t.MaxResend, 4*time.Second),
		TMax:        cmp.Or(t.TMax, 15*time.Second),
		Long:        cmp.Or(t.Long, 30*time.Second),
		Provisional: cmp.Or(t.Provisional, 150*time.Millisecond),
	}
}

// Peer is the other end of a transaction.
type Peer struct {
	Addr    netip.AddrPort
	Version int // of the messages; zero means 2
}

type socket interface {
	ReadFromUDPAddrPort(b []byte) (int, netip.AddrPort, error)
	WriteToUDPAddrPort(b []byte, to netip.AddrPort) (int, error)
	Close() error
}

// Endpoint sends and serves transactions at one address, for a controller
// or a gateway alike. It resends requests, answers a repeated request from its
// cache without running it again, and sends Pending while a handler is slow.
type Endpoint struct {
	conn    socket
	addr    netip.AddrPort
	network Transport
	mid     string
	compact bool
	timers  Timers
	handle  func(*Request)
	probe   *probe.Probe
	running sync.WaitGroup // the reader, and callbacks that timers started

	mu       sync.Mutex
	closed   bool
	lastID   uint32
	outgoing map[uint32]*outgoing
	incoming map[requestKey]*incoming
	byAge    []*incoming
	cached   int // octets of the replies in incoming
}

// Check returns what Listen would refuse. It binds no socket.
func (c Config) Check() error {
	if t := c.Timers; min(t.Resend, t.MaxResend, t.TMax, t.Long, t.Provisional) < 0 {
		return errors.New("h248: a timer is negative")
	}
	if c.MID != "" && !isMID(c.MID) {
		return fmt.Errorf("h248: %q is not a message identifier, such as <name> or [address]:port", c.MID)
	}
	if !c.Listen.IsValid() {
		return errors.New("h248: no address to listen on")
	}
	if err := new(Transport).UnmarshalText([]byte(c.Transport)); err != nil {
		return fmt.Errorf("h248: %w", err)
	}
	return nil
}

// Listen binds the socket and starts to serve. handle gets each new request, in
// the order of arrival, from the goroutine that also delivers replies. It must
// not block, and may answer later from any goroutine.
func Listen(cfg Config, handle func(*Request), p *probe.Probe) (*Endpoint, error) {
	if err := cfg.Check(); err != nil {
		return nil, err
	}
	if cfg.Transport == TCP || cfg.Transport == SCTP {
		conns, err := openConnections(cfg, p)
		if err != nil {
			return nil, fmt.Errorf("h248: %w", err)
		}
		cfg.Listen = conns.local
		return start(conns, cfg, handle, p), nil
	}
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(cfg.Listen))
	if err != nil {
		return nil, fmt.Errorf("h248: %w", err)
	}
	_ = conn.SetReadBuffer(1 << 20) // for bursts; the default size works too
	cfg.Listen = netip.AddrPortFrom(cfg.Listen.Addr().Unmap(), conn.LocalAddr().(*net.UDPAddr).AddrPort().Port())
	return start(conn, cfg, handle, p), nil
}

func start(conn socket, cfg Config, handle func(*Request), p *probe.Probe) *Endpoint {
	p.Speaks(protocol, "T-MAX")
	e := &Endpoint{
		conn: conn, addr: cfg.Listen, compact: cfg.Compact, timers: cfg.Timers.withDefaults(), handle: handle, probe: p,
		network: cmp.Or(cfg.Transport, UDP),
		mid:     cmp.Or(cfg.MID, fmt.Sprintf("[%s]:%d", cfg.Listen.Addr().WithZone(""), cfg.Listen.Port())),
		// After a restart, the peer may still hold replies to the numbers last used.
		lastID:   rand.Uint32N(1 << 30),
		outgoing: map[uint32]*outgoing{},
		incoming: map[requestKey]*incoming{},
	}
	e.running.Go(e.read)
	return e
}

// Addr returns the address of the socket.
func (e *Endpoint) Addr() netip.AddrPort { return e.addr }

// Close fails the requests that still wait with ErrClosed. No handler or
// callback runs once it has returned, so it must not be called from one.
func (e *Endpoint) Close() error {
	e.mu.Lock()
	if e.closed {
		e.mu.Unlock()
		return nil
	}
	e.closed = true
	waiting := e.outgoing
	e.outgoing = nil
	for len(e.byAge) > 0 {
		e.forgetOldest()
	}
	e.mu.Unlock()

	err := e.conn.Close()
	e.running.Wait()
	for _, o := range waiting {
		o.timer.Stop()
		o.done(nil, ErrClosed)
	}
	return err
}

func (e *Endpoint) read() {
	buf := make([]byte, 1<<16)
	for {
		n, from, err := e.conn.ReadFromUDPAddrPort(buf)
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			e.probe.Dropped(protocol, "read_failed", err)
		default:
			e.receive(buf[:n], unmapped(from))
		}
	}
}

func (e *Endpoint) receive(data []byte, addr netip.AddrPort) {
	e.probe.Received(protocol, e.path(addr), data)
	var p parser
	m := p.message(data)
	from := Peer{Addr: addr, Version: m.Version}
	if p.err != nil {
		e.probe.Dropped(protocol, "malformed", p.err)
	} else if m.Error != nil {
		e.probe.Dropped(protocol, "peer_error", m.Error)
	}
	for i := range m.Transactions {
		switch t := &m.Transactions[i]; t.Kind {
		case KindRequest:
			e.serve(from, m.MID, t)
		case KindReply:
			e.replied(from, t)
		case KindPending:
			e.pending(from, t.ID)
		case KindAck:
			e.acknowledged(from, t.Acks)
		}
	}
	// What is not H.248 gets no answer. Nor does a broken reply or error, lest
	// two peers trade errors for ever.
	switch {
	case p.err == nil || !p.headerRead:
	case p.kind == KindRequest && from.Version > highestVersion:
		e.refuse(from, p.id, versionError())
	case p.kind == KindRequest:
		e.refuse(from, p.id, p.err)
	case p.kind == KindReply:
		e.finish(from, p.id, nil, fmt.Errorf("h248: unreadable reply: %s", p.err.Text))
	case p.kind != KindPending && p.kind != KindAck && p.kind != "Error":
		e.transmit(from, &Message{Error: p.err})
	}
}

func (e *Endpoint) path(remote netip.AddrPort) probe.Path {
	return probe.Path{Transport: string(e.network), Local: e.addr, Remote: remote}
}

// drafts are buffers to write in, so that what is kept for repeats has no spare room.
var drafts = sync.Pool{New: func() any { return new([]byte) }}

func (e *Endpoint) encode(to Peer, m *Message) ([]byte, error) {
	m.Version, m.MID = min(cmp.Or(to.Version, highestVersion), highestVersion), e.mid
	draft := drafts.Get().(*[]byte)
	defer drafts.Put(draft)
	data, err := m.write((*draft)[:0], e.compact)
	*draft = data
	return bytes.Clone(data), err
}

// transmit sends a message that is not kept for repeating.
func (e *Endpoint) transmit(to Peer, m *Message) {
	data, err := e.encode(to, m)
	if err != nil {
		e.probe.Dropped(protocol, "unencodable", err)
		return
	}
	e.write(to.Addr, data)
}

// write treats a failure as a lost datagram, which a resend makes good.
func (e *Endpoint) write(to netip.AddrPort, data []byte) {
	e.probe.Sent(protocol, e.path(to), data)
	if _, err := e.conn.WriteToUDPAddrPort(data, to); err != nil && !errors.Is(err, net.ErrClosed) {
		e.probe.Dropped(protocol, "send_failed", err)
	}
}

func single(t Transaction) *Message { return &Message{Transactions: []Transaction{t}} }
