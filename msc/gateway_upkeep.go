package msc

import (
	"context"
	"errors"
	"maps"
	"net/netip"
	"slices"
	"time"

	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/sigtran/dtap"
)

const (
	// registrationWait is how long a gateway gets to register by itself. One that
	// does not may have outlived us, and is asked to start afresh.
	registrationWait = 2 * time.Second
	// blockingWait is how long a gateway is out of service before the far
	// exchanges are told. A restart takes less.
	blockingWait = 3 * time.Second
	// superviseEvery is how often a gateway's supervisor looks at these times.
	superviseEvery = 250 * time.Millisecond

	minInactivity = time.Second
	maxInactivity = 655 * time.Second // 16 bits of 10 ms
)

// supervise keeps the gateway and the controller agreed, until the node stops.
func (g *gateway) supervise() {
	node := g.pool.node
	tick := time.NewTicker(superviseEvery)
	defer tick.Stop()
	var recalled context.Context // the life in which recall was started
	for {
		asked := false
		select {
		case <-node.running.Done():
			return
		case <-g.audit:
			asked = true
		case <-tick.C:
		}
		g.mu.Lock()
		up, leaving, life, quiet, since := g.up, g.leaving, g.life, time.Since(g.answered), time.Since(g.changed)
		g.mu.Unlock()
		switch inactivity := node.cfg.H248.Inactivity; {
		case up && asked:
			node.spawn(func() { g.reconcile(life) })
		case up && inactivity > 0 && min(quiet, since) >= inactivity/2:
			g.heartbeat(life)
		case !up && !leaving && since >= registrationWait && recalled != life:
			recalled = life
			node.spawn(func() { g.recall(life) })
		case !up && since >= blockingWait && !g.expected():
			node.circuits.followGateway(g)
		}
	}
}

func (g *gateway) requestAudit() { nudge(g.audit) }

// connectionLost has a gateway audited, which finds out whether it is still there.
func (p *gatewayPool) connectionLost(peer netip.AddrPort) {
	if g := p.at(peer); g != nil {
		g.requestAudit()
	}
}

func (g *gateway) exchange(ctx context.Context, actions ...h248.Action) ([]h248.Action, error) {
	if err := ctx.Err(); err != nil {
		return nil, err // meant for an earlier life
	}
	g.mu.Lock()
	peer := g.peer
	g.mu.Unlock()
	reply, err := g.pool.endpoint.Do(ctx, peer, actions...)
	if answered(err) {
		g.mu.Lock()
		g.answered = time.Now()
		g.mu.Unlock()
	}
	return reply, err
}

// insist asks again while the gateway lacks our reply to its registration, which
// a request may overtake or outlive. Such a refusal has changed nothing there.
func (g *gateway) insist(life context.Context, actions ...h248.Action) ([]h248.Action, error) {
	deadline := time.Now().Add(startWait)
	for wait := servicePoll; ; wait = min(2*wait, superviseEvery) {
		reply, err := g.exchange(life, actions...)
		refusal, refused := errors.AsType[*h248.Error](err)
		if !refused || refusal.Code != h248.CodeNotRegistered || time.Now().After(deadline) || !sleep(life, wait) {
			return reply, err
		}
	}
}

// answered reports whether a request got a reply, be it a refusal.
func answered(err error) bool {
	_, refused := errors.AsType[*h248.Error](err)
	return err == nil || refused
}

// ask is exchange for a gateway in service, which must answer.
func (g *gateway) ask(life context.Context, action h248.Action) ([]h248.Action, error) {
	reply, err := g.insist(life, action)
	if errors.Is(err, h248.ErrTimeout) && life.Err() == nil {
		g.fallSilent()
	}
	return reply, err
}

// heartbeat finds a dead gateway before a call does (H.248.1 11.6).
func (g *gateway) heartbeat(life context.Context) {
	_, _ = g.ask(life, mgprofile.In(h248.NullContext, h248.Command{Verb: h248.AuditValue, Termination: h248.Root, Audit: &h248.Audit{}}))
}

// recall clears a gateway that has outlived us or been given up, and asks it to
// register, again and again. Its registration ends life.
func (g *gateway) recall(life context.Context) {
	log := g.pool.node.probe.Log().With("gateway", g.cfg.Name)
	for again := true; again; again = sleep(life, registrationWait) {
		reply, err := g.exchange(life, mgprofile.AuditContexts())
		if !answered(err) {
			continue
		}
		if left := mgprofile.ReadContexts(reply); len(left) > 0 {
			log.Warn("clearing contexts that belong to no call", "contexts", len(left))
			if _, err = g.exchange(life, mgprofile.In(h248.AllContexts, mgprofile.Subtract(h248.All))); err != nil && life.Err() == nil {
				log.Warn("gateway command failed", "error", err)
			}
		}
		// Whatever it answers, only a registration counts.
		_, _ = g.exchange(life, mgprofile.ServiceChange(h248.Restart, mgprofile.ReasonColdBoot))
	}
}

// reconcile follows a registration or a break in contact. It ends the calls whose
// contexts are gone, and clears the contexts that no call has.
func (g *gateway) reconcile(life context.Context) {
	g.watchInactivity(life)
	if reply, err := g.ask(life, mgprofile.AuditConverters()); answered(err) {
		g.converters.Store(&auditedConverters{mgprofile.ReadConverters(reply), life})
	}
	g.mu.Lock()
	ours := maps.Clone(g.byID)
	g.mu.Unlock()
	reply, err := g.ask(life, mgprofile.AuditContexts())
	if refusal, ok := errors.AsType[*h248.Error](err); err != nil && (!ok || refusal.Code != h248.CodeUnknownContext) {
		return
	}
	var strays []h248.ContextID
	for _, id := range mgprofile.ReadContexts(reply) {
		if ours[id] == nil {
			strays = append(strays, id)
		}
		delete(ours, id)
	}
	for _, m := range ours {
		m.task.post(func() { m.lose(failure(dtap.CauseTemporaryFailure, "the gateway no longer has the call's context")) })
	}
	if len(strays) == 0 || !g.awaitNewContexts(life) {
		return
	}
	for _, id := range strays {
		g.mu.Lock()
		claimed := g.byID[id] != nil
		g.mu.Unlock()
		if claimed {
			continue
		}
		// A refusal means that its call has ended meanwhile.
		if _, err := g.ask(life, mgprofile.In(id, mgprofile.Subtract(h248.All))); err == nil {
			g.pool.node.probe.Log().Warn("cleared a context that belongs to no call", "gateway", g.cfg.Name, "context", id)
		}
	}
}

func (g *gateway) watchInactivity(life context.Context) {
	if limit := g.pool.node.cfg.H248.Inactivity; limit > 0 {
		if _, err := g.ask(life, mgprofile.WatchInactivity(limit)); err != nil && answered(err) {
			g.pool.node.probe.Log().Info("gateway has no inactivity timer", "gateway", g.cfg.Name, "error", err)
		}
	}
}

// awaitNewContexts waits until the calls that have asked for a context by now
// know which it is, or have ended.
func (g *gateway) awaitNewContexts(life context.Context) bool {
	unnamed := func() map[*mediaContext]struct{} {
		g.mu.Lock()
		defer g.mu.Unlock()
		users := maps.Clone(g.users)
		for _, m := range g.byID {
			delete(users, m)
		}
		return users
	}
	for waiting := slices.Collect(maps.Keys(unnamed())); len(waiting) > 0; {
		if !sleep(life, superviseEvery) {
			return false
		}
		still := unnamed()
		waiting = slices.DeleteFunc(waiting, func(m *mediaContext) bool { _, ok := still[m]; return !ok })
	}
	return true
}
