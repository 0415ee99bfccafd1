// Package cscf is the call session control function of the lab: a registrar and
// a stateful forking proxy, which sends each subscriber's requests through the
// application servers that its filter criteria name (TS 24.229 5.4.3).
//
// The way of a request outside a dialog is in request.go, criteria.go and
// routing.go, in that order; of one within a dialog, in dialog.go. Both end in
// fork.go. One lock owns all state, of which only the contacts outlive a restart
// (restoration.go).
package cscf

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"example.org/ringback/internal/locktimer"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/probe"
)

const (
	protocol = "sip"
	// maxLookups bounds the requests that wait for the directory.
	maxLookups = 2048
	// Completed transactions linger for 32 s, and so far outnumber the requests
	// that wait for a response.
	transactionsPerRequest = 25
	minTransactions        = 10000
	// lookupTimeout is well within the life of a transaction.
	lookupTimeout = 10 * time.Second
)

// Node is a running CSCF.
type Node struct {
	cfg     Config
	probe   *probe.Probe
	metrics metrics
	peers   sip.Peers
	digest  *sip.Digest
	signer  signer
	denials rate.Sometimes // keeps a guesser from filling the log

	ctx     context.Context
	cancel  context.CancelFunc
	workers sync.WaitGroup

	mu       sync.Mutex
	endpoint *sip.Endpoint
	closed   bool
	draining bool
	lookups  int
	requests map[*sip.ServerTx]*request
	visits   map[string]*visit // by original dialog identifier
	down     map[sip.Hop]*outage
	contacts *contacts

	restoration *restoration // nil without Config.Registrations
}

// Start binds the CSCF's sockets and serves until Close.
func Start(cfg Config, p *probe.Probe) (*Node, error) {
	cfg = cfg.withDefaults()
	if err := cfg.check(); err != nil {
		return nil, err
	}
	n := &Node{
		cfg: cfg, probe: p, metrics: newMetrics(p), peers: cfg.trusted(),
		digest:   sip.NewDigest(cfg.Domain, cfg.Timers.Nonce, cfg.Digest...),
		signer:   signer(cmp.Or(cfg.DialogKey, rand.Text())),
		denials:  rate.Sometimes{Interval: time.Second},
		requests: map[*sip.ServerTx]*request{},
		visits:   map[string]*visit{},
		down:     map[sip.Hop]*outage{},
		contacts: newContacts(cfg.MaxContacts, cfg.MaxRegistrations),
	}
	if cfg.Registrations != nil { // first, as a caller repeats a lost INVITE but not a refused one
		n.restoration = startRestoration(cfg.Registrations, &n.mu, n.contacts, p)
	}
	if err := n.listen(); err != nil {
		n.restoration.close()
		return nil, fmt.Errorf("listen: %w", err)
	}
	n.publishServers()
	p.Limit("cscf_requests", cfg.MaxRequests)
	p.InUse("cscf_requests", func() (count int) {
		n.locked(func() { count = len(n.requests) })
		return count
	})
	return n, nil
}

func (n *Node) listen() (err error) {
	n.mu.Lock() // a first request waits for the endpoint to be known
	defer n.mu.Unlock()
	n.endpoint, err = sip.Listen(sip.Config{
		Listen: n.cfg.Listen, Advertise: n.cfg.Advertise, TLS: n.cfg.TLS, Timers: n.cfg.SIPTimers,
		MaxConnections: n.cfg.MaxConnections, MaxTransactions: max(minTransactions, transactionsPerRequest*n.cfg.MaxRequests),
		Resolver: net.DefaultResolver, LargeLocalUDP: true, Doubts: n.doubts,
		Proxy: &sip.Proxy{
			OnRequest: func(tx *sip.ServerTx) { n.locked(func() { n.receive(tx) }) },
			OnCancel: func(invite *sip.ServerTx, cancel *sip.Request) {
				n.locked(func() { n.receiveCancel(invite, cancel) })
			},
			OnAck: func(ack *sip.Request, _ sip.Hop, sender netip.AddrPort) {
				n.locked(func() { n.receiveAck(ack, sender) })
			},
			Returns: func(req *sip.Request) bool { return strings.Contains(sip.Value(req, "Route"), ";"+odiParam+"=") },
		},
	}, n.probe)
	if err == nil {
		n.ctx, n.cancel = context.WithCancel(context.Background())
	}
	return err
}

// Addr returns the address of UDP and TCP.
func (n *Node) Addr() netip.AddrPort { return n.endpoint.Addr() }

// TLSAddr returns the address of TLS, if there is one.
func (n *Node) TLSAddr() netip.AddrPort { return n.endpoint.TLSAddr() }

// Drain has new calls and health checks refused with 503. Calls in progress go on.
func (n *Node) Drain() { n.locked(func() { n.draining = true }) }

// Close refuses the requests that are under way, and stops.
func (n *Node) Close() error {
	n.locked(func() {
		for _, r := range n.requests {
			r.cancelBranches()
			r.reply(sip.StatusOverloaded)
		}
		n.closed = true
	})
	n.cancel()
	err := n.endpoint.Close()
	n.workers.Wait()
	n.restoration.close()
	return err
}

// locked runs f with the lock, unless the node is closed.
func (n *Node) locked(f func()) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if !n.closed {
		f()
	}
}

// after starts a timer whose function runs as if by locked.
func (n *Node) after(t *locktimer.Timer, d time.Duration, expired func()) {
	t.Start(&n.mu, d, func() {
		if !n.closed {
			expired()
		}
	})
}

// lookUp asks the directory on a goroutine of its own, and goes on with the
// lock unless the request has ended meanwhile.
func (r *request) lookUp(number string, then func(*subscriber.Subscriber, error)) {
	n := r.n
	if n.lookups >= maxLookups {
		r.overloaded()
		return
	}
	n.lookups++
	n.workers.Go(func() {
		ctx, cancel := context.WithTimeout(n.ctx, lookupTimeout)
		defer cancel()
		record, err := n.cfg.Directory.Subscriber(ctx, number)
		n.locked(func() {
			if n.lookups--; !r.ended {
				then(record, err)
			}
		})
	})
}
