// Package sip is the transaction (RFC 3261 17, RFC 6026) and dialog layer that
// every SIP node uses, over UDP, TCP and TLS, with sipgo's parser and messages.
//
// One lock owns all of an Endpoint's state, so its methods, and those of its
// calls, dialogs and transactions, may be called from any goroutine. Callbacks
// run one at a time, in the order of their causes and without the lock. They
// may call back in and must not block. A message that was given to the layer or
// came from it is not to be changed.
//
// A caller needs this much:
//
//	req := sip.NewRequest(sip.INVITE, to, from, sip.SDP(offer))
//	call, err := endpoint.Invite(req, sip.Hop{}, func(ev sip.Event) { ... })
//	// on Answered: sip.SessionOf(ev.Response), and when ready ev.Dialog.Ack(sip.Content{})
//	call.HangUp() // in any state
package sip

import (
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"example.org/ringback/probe"
)

const protocol = "sip"

// Errors of the layer.
var (
	ErrClosed    = errors.New("sip: endpoint is closed")
	ErrFull      = errors.New("sip: too many calls or transactions")
	ErrGlare     = errors.New("sip: another offer waits for its answer")
	ErrState     = errors.New("sip: not possible in this state")
	ErrTimeout   = errors.New("sip: no response")
	ErrTransport = errors.New("sip: cannot reach the next hop")
)

// Endpoint is one SIP address of a node.
type Endpoint struct {
	cfg       Config
	probe     *probe.Probe
	socks     sockets
	public    netip.AddrPort // what Via and Contact say
	publicTLS netip.AddrPort
	timed     bool // session timers are on
	// allow and supported, which may be nil, are the same in every message.
	allow, supported Header
	seed             maphash.Seed // for keys, and the tags of stateless responses

	ctx     context.Context
	cancel  context.CancelFunc
	workers sync.WaitGroup
	wake    chan struct{}

	mu       sync.Mutex
	closed   bool
	draining bool
	governor governor
	clock    clock
	conns    map[Hop]*conn
	names    map[Hop]*lookup
	dialogs  map[dialogID]*Dialog
	calls    map[*Call]struct{}

	// A transaction is in one of these three.
	clients map[txKey]*clientTx
	servers map[txKey]*ServerTx
	remains map[txKey]*remains
	// invites has what the copies of a forked INVITE have in common, for each that has opened a call.
	invites               map[txKey]struct{}
	keptLong, keptBriefly remainsQueue

	callbacks, spare []func()
	calling          bool
	// posted is when the first of callbacks was, and running the same of those under way.
	posted, running time.Time
}

// Listen binds the sockets and starts to serve.
func Listen(cfg Config, p *probe.Probe) (*Endpoint, error) {
	if err := cfg.check(); err != nil {
		return nil, err
	}
	socks, err := open(cfg)
	if err != nil {
		return nil, err
	}
	return serve(cfg, socks, p), nil
}

func serve(cfg Config, socks sockets, p *probe.Probe) *Endpoint {
	p.Speaks(protocol, "B", "F")
	e := &Endpoint{
		cfg: cfg.withDefaults(), probe: p, socks: socks, public: socks.addr, seed: maphash.MakeSeed(),
		clock:   clock{origin: time.Now()},
		wake:    make(chan struct{}, 1),
		conns:   map[Hop]*conn{},
		names:   map[Hop]*lookup{},
		clients: map[txKey]*clientTx{},
		servers: map[txKey]*ServerTx{},
		remains: map[txKey]*remains{},
		invites: map[txKey]struct{}{},
		dialogs: map[dialogID]*Dialog{},
		calls:   map[*Call]struct{}{},
	}
	if socks.addr.Addr().IsUnspecified() {
		e.public = netip.AddrPortFrom(cfg.Advertise, socks.addr.Port())
	}
	if socks.tls != nil {
		if e.publicTLS = addrPortOf(socks.tls.Addr()); e.publicTLS.Addr().IsUnspecified() {
			e.publicTLS = netip.AddrPortFrom(e.public.Addr(), e.publicTLS.Port())
		}
	}
	e.timed = slices.Contains(cfg.Supported, Timer)
	e.allow, e.supported = listHeader("Allow", e.cfg.Methods), listHeader("Supported", cfg.Supported)
	e.ctx, e.cancel = context.WithCancel(context.Background())
	p.InUse("sip_calls", func() int {
		e.mu.Lock()
		defer e.mu.Unlock()
		return len(e.calls)
	})
	e.workers.Go(e.runCallbacks)
	e.workers.Go(e.readPackets)
	for transport, listener := range map[Transport]net.Listener{TCP: socks.tcp, TLS: socks.tls} {
		if listener != nil {
			e.workers.Go(func() { e.acceptConns(listener, transport) })
		}
	}
	return e
}

// Close hangs up every call, without waiting for an answer, and stops. No
// callback runs once it has returned; it must not be called from one.
func (e *Endpoint) Close() error {
	e.mu.Lock()
	for c := range e.calls {
		c.hangUp(Event{Cause: HungUp}, Content{})
	}
	e.closed = true
	e.clock.stop()
	for _, c := range e.conns {
		c.finish()
	}
	clear(e.remains)
	clear(e.clients)
	clear(e.servers)
	clear(e.invites)
	clear(e.dialogs)
	e.mu.Unlock()
	e.cancel()
	e.socks.close()
	e.workers.Wait()
	return nil
}

// Send sends a request other than INVITE outside any dialog. done gets the
// final response, or ErrTimeout or ErrTransport.
func (e *Endpoint) Send(req *Request, hop Hop, done func(*Response, error)) error {
	if req.IsInvite() || req.IsAck() || req.IsCancel() {
		return ErrState
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	hop, err := e.admit(req, hop)
	if err != nil {
		return err
	}
	e.startClient(req, hop, "", func(res *Response, err error) {
		if err != nil || !res.IsProvisional() {
			e.report(done, res, err)
		}
	}).countOn()
	return nil
}

// admit finds the next hop of a request of our own, if there is room for it.
func (e *Endpoint) admit(req *Request, hop Hop) (Hop, error) {
	if e.full() {
		return hop, ErrFull
	}
	return e.route(req, hop)
}

func (e *Endpoint) route(req *Request, hop Hop) (_ Hop, err error) {
	if e.closed {
		return hop, ErrClosed
	}
	if hop.IsZero() {
		if hop, err = NextHop(req); err != nil {
			return hop, err
		}
	}
	if !hop.Addr.IsValid() && e.cfg.Resolver == nil {
		return hop, fmt.Errorf("%w: %s is not an IP address", ErrTransport, hop.Name)
	}
	return hop.normal(), nil
}

func (e *Endpoint) transactions() int { return len(e.clients) + len(e.servers) + len(e.remains) }

func (e *Endpoint) full() bool { return e.transactions() >= e.cfg.MaxTransactions }

// locked runs f with the lock, unless the endpoint is closed.
func (e *Endpoint) locked(f func()) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if !e.closed {
		f()
	}
}
