package msc

import (
	"context"
	"errors"
	"maps"
	"net/netip"
	"slices"
	"sync"
	"time"

	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/sigtran/dtap"
)

// registrationWait is how long a gateway gets to register by itself. One that
// does not may have outlived us, and is asked to start afresh.
const registrationWait = 2 * time.Second

// gatewayPool is the controller's H.248 endpoint, with the gateways it serves.
type gatewayPool struct {
	node     *Node
	endpoint *h248.Endpoint
	all      []*gateway
}

// gateway is one media gateway, as its controller sees it.
type gateway struct {
	pool *gatewayPool
	cfg  Gateway

	mu    sync.Mutex
	peer  h248.Peer
	up    bool
	users map[*mediaContext]struct{}
	byID  map[h248.ContextID]*mediaContext
	// life ends when the gateway loses its contexts.
	life    context.Context
	endLife context.CancelFunc
	// registered ends the attempts to call the gateway back into service.
	registered context.CancelFunc
}

func listenForGateways(n *Node) (*gatewayPool, error) {
	pool := &gatewayPool{node: n}
	for _, cfg := range n.cfg.H248.Gateways {
		g := &gateway{
			pool: pool, cfg: cfg, peer: h248.Peer{Addr: cfg.Address},
			users: map[*mediaContext]struct{}{}, byID: map[h248.ContextID]*mediaContext{},
		}
		g.life, g.endLife = context.WithCancel(n.running)
		pool.all = append(pool.all, g)
		n.probe.Link("h248/"+cfg.Name, g.inService)
	}
	var err error
	cfg := h248.Config{Listen: n.cfg.H248.Listen, Compact: n.cfg.H248.Compact, Timers: n.cfg.H248.Timers}
	if pool.endpoint, err = h248.Listen(cfg, pool.serve, n.probe); err != nil {
		return nil, err
	}
	for _, g := range pool.all {
		g.recall()
	}
	return pool, nil
}

// named returns the gateway of that name, or the first for none.
func (p *gatewayPool) named(name string) *gateway {
	return p.all[max(0, slices.IndexFunc(p.all, func(g *gateway) bool { return g.cfg.Name == name }))]
}

// any returns a gateway in service if there is one.
func (p *gatewayPool) any() *gateway {
	return p.all[max(0, slices.IndexFunc(p.all, (*gateway).inService))]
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
		// service until recall has made it start afresh.
		return
	}
	if method != h248.Graceful {
		g.dropContexts("the gateway restarted or left")
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.peer = peer
	if g.up = method != h248.Forced && method != h248.Graceful; g.up && g.registered != nil {
		g.registered()
	}
}

// fallSilent takes a gateway out of service that has stopped answering.
func (g *gateway) fallSilent() {
	g.mu.Lock()
	wasUp := g.up
	g.up = false
	g.mu.Unlock()
	if wasUp {
		g.pool.node.probe.Log().Warn("gateway does not answer", "gateway", g.cfg.Name)
		g.dropContexts("the gateway does not answer")
		g.recall()
	}
}

// recall asks the gateway to restart, again and again until it registers.
func (g *gateway) recall() {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.up {
		return
	}
	ctx, cancel := context.WithCancel(g.pool.node.running)
	g.registered = cancel
	peer := g.peer
	g.pool.node.spawn(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(registrationWait):
			}
			// Whatever it answers, only a registration counts.
			_, _ = g.pool.endpoint.Do(ctx, peer, mgprofile.ServiceChange(h248.Restart, mgprofile.ReasonColdBoot))
		}
	})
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
	started := g.pool.node.spawn(func() {
		if life.Err() != nil {
			done(nil, life.Err())
			return
		}
		reply, err := g.pool.endpoint.Do(life, peer, actions...)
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
