// Package as is the application server: a back-to-back user agent on the ISC
// interface that gives callers a ring-back tone, and callees the caller's clip
// and a say in what becomes of a ringing call.
//
// By itself it is a transparent relay (call.go, progress.go, request.go).
// Services sit on a call as a chain that each message passes (service.go).
package as

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"example.org/ringback/internal/mrsclient"
	"example.org/ringback/internal/mscml"
	"example.org/ringback/internal/sip"
	"example.org/ringback/probe"
)

const (
	// legsPerCall counts the caller, the callee, a tone and a clip.
	legsPerCall = 4
	// transactionsPerCall allows for those that linger after their call.
	transactionsPerCall = 50
	// maxLookups bounds the calls that wait for the store; more go on without services.
	maxLookups = 1024
)

// Node is a running server.
type Node struct {
	cfg     Config
	probe   *probe.Probe
	metrics metrics
	shared  serviceState
	twins   twins
	ledgers ledgers
	sip     *sip.Endpoint
	mrs     *mrsclient.Pool
	started chan struct{} // closed once sip and mrs are set

	strangers rate.Sometimes // keeps refusals from flooding the log

	running context.Context
	stop    context.CancelFunc
	lookups sync.WaitGroup
	turns   chan struct{} // one for each look-up under way

	mu    sync.Mutex
	calls map[*call]struct{} // nil once closed
}

// Start binds the SIP sockets and serves until Close.
func Start(cfg Config, p *probe.Probe) (*Node, error) {
	cfg = cfg.withDefaults()
	if err := cfg.check(); err != nil {
		return nil, err
	}
	n := &Node{
		cfg: cfg, probe: p, metrics: newMetrics(p),
		strangers: rate.Sometimes{Interval: time.Second},
		twins:     twins{of: map[sip.DialogID]sip.DialogID{}}, ledgers: ledgers{of: map[string]*ledger{}},
		started: make(chan struct{}), turns: make(chan struct{}, maxLookups), calls: map[*call]struct{}{},
	}
	err := n.shared.start(cfg, p)
	if err != nil {
		return nil, err
	}
	n.sip, err = sip.Listen(sip.Config{
		Listen: cfg.Listen, Advertise: cfg.Advertise, TLS: cfg.TLS, Timers: cfg.SIPTimers, Resolver: net.DefaultResolver,
		Transparent: true, Methods: []sip.Method{sip.UPDATE, sip.INFO}, Accept: []string{mscml.ContentType},
		Supported: []string{sip.Reliable, sip.Timer},
		MaxCalls:  legsPerCall * cfg.MaxCalls, MaxTransactions: transactionsPerCall * max(cfg.MaxCalls, 1000),
		LargeLocalUDP: true, OnCall: n.takeCall, OnRequest: n.takeRequest,
	}, p)
	if err != nil {
		n.shared.close()
		return nil, fmt.Errorf("listen: %w", err)
	}
	n.running, n.stop = context.WithCancel(context.Background())
	n.mrs = mrsclient.NewPool(cfg.MRS, n.sip, p)
	p.InUse("calls", func() int {
		n.mu.Lock()
		defer n.mu.Unlock()
		return len(n.calls)
	})
	p.Limit("calls", cfg.MaxCalls)
	p.InUse("linked_dialogs", func() int { return n.twins.count() + n.ledgers.count() })
	close(n.started)
	return n, nil
}

// Addr returns the SIP address.
func (n *Node) Addr() netip.AddrPort { return n.sip.Addr() }

// Drain has new calls and health checks refused with 503. Calls in progress go on.
func (n *Node) Drain() { n.sip.Drain() }

// Close ends every call and stops.
func (n *Node) Close() error {
	n.mu.Lock()
	calls := n.calls
	n.calls = nil
	n.mu.Unlock()
	for c := range calls {
		c.do(func() { c.abort(sip.StatusOverloaded, "shutdown") })
	}
	n.stop()
	n.lookups.Wait()
	n.shared.close()
	n.mrs.Close()
	return n.sip.Close()
}

// admit counts a call in, if there is room.
func (n *Node) admit(c *call) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.calls == nil || len(n.calls) >= n.cfg.MaxCalls {
		return false
	}
	n.calls[c] = struct{}{}
	return true
}

func (n *Node) forget(c *call) {
	n.mu.Lock()
	defer n.mu.Unlock()
	delete(n.calls, c)
}
