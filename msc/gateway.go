package msc

import (
	"context"
	"errors"
	"maps"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/sigtran/dtap"
)

// gatewayPool is the controller's H.248 endpoint, with the gateways it serves.
type gatewayPool struct {
	node     *Node
	endpoint *h248.Endpoint
	all      []*gateway
}

// gateway is one media gateway, as its controller sees it.
type gateway struct {
	converters atomic.Pointer[auditedConverters]

	pool *gatewayPool
	cfg  Gateway

	mu    sync.Mutex
	peer  h248.Peer
	up    bool
	known bool // it has been heard from since we started
	users map[*mediaContext]struct{}
	byID  map[h248.ContextID]*mediaContext
	// life ends when the gateway loses its contexts.
	life    context.Context
	endLife context.CancelFunc
	// leaving is set while the gateway lets its calls finish, or has said goodbye.
	leaving bool
	// answered is when it last replied, and changed when up last changed.
	answered, changed time.Time
	// audit asks its supervisor to compare contexts.
	audit chan struct{}
}

func listenForGateways(n *Node) error {
	pool := &gatewayPool{node: n}
	for _, cfg := range n.cfg.H248.Gateways {
		g := &gateway{
			pool: pool, cfg: cfg, peer: h248.Peer{Addr: cfg.Address},
			users: map[*mediaContext]struct{}{}, byID: map[h248.ContextID]*mediaContext{},
			changed: time.Now(), audit: make(chan struct{}, 1),
		}
		g.life, g.endLife = context.WithCancel(n.running)
		pool.all = append(pool.all, g)
		n.probe.Link("h248/"+cfg.Name, g.inService)
	}
	n.gateways = pool
	n.circuits = newCircuitTable(n) // before any gateway can register
	var err error
	cfg := h248.Config{Listen: n.cfg.H248.Listen, Compact: n.cfg.H248.Compact, Timers: n.cfg.H248.Timers, Transport: n.cfg.H248.Transport, Lost: pool.connectionLost}
	if pool.endpoint, err = h248.Listen(cfg, pool.serve, n.probe); err != nil {
		return err
	}
	for _, g := range pool.all {
		n.spawn(g.supervise)
	}
	return nil
}

// named returns the gateway of that name, or the first for none.
func (p *gatewayPool) named(name string) *gateway {
	return p.all[max(0, slices.IndexFunc(p.all, func(g *gateway) bool { return g.cfg.Name == name }))]
}

// any returns the gateway in service that has the fewest calls, if there is one.
func (p *gatewayPool) any() *gateway {
	best := p.all[0]
	for _, g := range p.all[1:] {
		if g.inService() && (!best.inService() || g.load() < best.load()) {
			best = g
		}
	}
	return best
}

func (p *gatewayPool) at(from netip.AddrPort) *gateway {
	for _, g := range p.all {
		if a := g.cfg.Address; a.Port() == from.Port() && a.Addr().Unmap() == from.Addr().Unmap() {
			return g
		}
	}
	return nil
}

func (p *gatewayPool) serve(r *h248.Request) {
	g := p.at(r.From.Addr)
	if g == nil {
		p.node.probe.Dropped("h248", "unknown_peer", nil)
		r.Fail(h248.Errorf(h248.CodeUnauthorized, "not a configured gateway"))
		return
	}
	if method, peer, ok := mgprofile.ReadServiceChange(r); ok {
		g.changeService(method, peer)
		defer g.requestAudit() // once it has our reply
	}
	for _, action := range r.Actions {
		g.notify(action)
	}
	mgprofile.Acknowledge(r)
}

func (g *gateway) inService() bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.up
}

func (g *gateway) changeService(method h248.Method, peer h248.Peer) {
	g.pool.node.probe.Log().Info("gateway changed service", "gateway", g.cfg.Name, "method", method, "version", peer.Version)
	if method == h248.Disconnected {
		// It has kept its contexts. If we have given those up, it stays out of
		// service until its supervisor has made it start afresh.
		return
	}
	if method != h248.Graceful {
		g.dropContexts("the gateway restarted or left")
	}
	g.mu.Lock()
	g.peer, g.changed, g.known = peer, time.Now(), true
	g.leaving = method == h248.Forced || method == h248.Graceful
	g.up = !g.leaving
	g.mu.Unlock()
	if g.inService() {
		g.pool.node.circuits.followGateway(g)
	}
}

// fallSilent takes a gateway out of service that has stopped answering.
func (g *gateway) fallSilent() {
	g.mu.Lock()
	wasUp := g.up
	if g.up = false; wasUp {
		g.changed = time.Now()
	}
	g.mu.Unlock()
	if wasUp {
		g.pool.node.probe.Log().Warn("gateway does not answer", "gateway", g.cfg.Name)
		g.dropContexts("the gateway does not answer")
	}
}

func (g *gateway) dropContexts(reason string) {
	g.mu.Lock()
	users := slices.Collect(maps.Keys(g.users))
	clear(g.users)
	clear(g.byID)
	defer g.endLife() // the old one, once its calls have been told why
	g.life, g.endLife = context.WithCancel(g.pool.node.running)
	g.mu.Unlock()
	for _, m := range users {
		m.task.post(func() { m.lose(failure(dtap.CauseTemporaryFailure, "%s", reason)) })
	}
}

func (g *gateway) notify(action h248.Action) {
	g.mu.Lock()
	m := g.byID[action.Context]
	g.mu.Unlock()
	for _, command := range action.Commands {
		if m == nil || command.Verb != h248.Notify {
			continue
		}
		events := mgprofile.ReadNotify(command)
		m.task.deliver("h248", func() { m.report(command.Termination, events) })
	}
}

// enrol has m told of a restart, and once it has an id, of its context's events.
func (g *gateway) enrol(m *mediaContext) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if m.life == nil {
		m.life, g.users[m] = g.life, struct{}{}
	} else if m.life == g.life && m.id != h248.ChooseContext {
		g.byID[m.id] = m
	}
}

func (g *gateway) forget(m *mediaContext) {
	g.mu.Lock()
	defer g.mu.Unlock()
	delete(g.users, m)
	if g.byID[m.id] == m {
		delete(g.byID, m.id)
	}
}

// send gives a request up when life ends. A restarted gateway would take a
// repeat for new, and make a context for no call, or empty that of another.
func (g *gateway) send(life context.Context, actions []h248.Action, done func([]h248.Action, error)) {
	g.mu.Lock()
	peer := g.peer
	g.mu.Unlock()
	started := g.pool.node.ask(func() {
		reply, err := g.insist(life, actions...)
		done(reply, err)
		if errors.Is(err, h248.ErrTimeout) && life.Err() == nil {
			g.fallSilent()
		}
	})
	if started {
		return
	}
	// The MSC is stopping, and waits for no reply.
	if err := g.pool.endpoint.Send(peer, actions, done); err != nil {
		done(nil, err)
	}
}

// load is how many calls the gateway has.
func (g *gateway) load() int {
	g.mu.Lock()
	defer g.mu.Unlock()
	return len(g.users)
}
