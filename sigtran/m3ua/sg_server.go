package m3ua

import (
	"cmp"
	"errors"
	"net/netip"
	"slices"
	"time"
)

// This file is the application server's state machine (RFC 4666 4.3.2). All of
// it runs under the SG's lock.

type asState int

const (
	asDown     asState = iota // no ASP is up
	asInactive                // some are up, none is active
	asActive
	asPending // the last active one has left; T(r) runs
)

func (s asState) status() Status {
	return [...]Status{asInactive: ASInactive, asActive: ASActive, asPending: ASPending}[s]
}

type server struct {
	Server
	dynamic bool // made by a registration
	state   asState
	mode    TrafficMode // in use while there are active ASPs
	members []*peer     // the ASPs that are up
	active  []*peer

	affinity func(ProtocolData) Affinity
	owners   owners

	// What an ASP sent before it heard of an override is still taken, for T(r).
	overridden   *peer
	overriddenAt time.Time

	tR   *time.Timer
	held held
}

func (s *server) reachable() bool { return s.state == asActive || s.state == asPending }

func (s *server) congested() bool {
	return slices.ContainsFunc(s.active, func(p *peer) bool { return p.backlogged() })
}

// overloading reports whether the SG is behind in reading from s, which may be nil.
func (s *server) overloading() bool {
	return s != nil && slices.ContainsFunc(s.active, func(p *peer) bool { return p.reading.Overloaded() })
}

func (s *server) admits(p *peer) bool { return len(s.Peers) == 0 || s.lists(p) }

func (s *server) lists(p *peer) bool {
	return slices.ContainsFunc(s.Peers, func(a netip.AddrPort) bool {
		return a.Addr().Unmap() == p.path.Remote.Addr() && (a.Port() == 0 || a.Port() == p.path.Remote.Port())
	})
}

func (s *server) allowsMode(asked TrafficMode) bool {
	required := s.TrafficMode
	if len(s.active) > 0 {
		required = s.mode
	}
	return asked == 0 || asked == required || required == 0 && asked <= Broadcast
}

func (s *server) activate(p *peer, asked TrafficMode) {
	if !slices.Contains(s.members, p) {
		s.members = append(s.members, p)
	}
	switch {
	case slices.Contains(s.active, p):
		return
	case len(s.active) == 0:
		s.mode = cmp.Or(s.TrafficMode, asked, Override)
	case s.mode == Override:
		s.notify(s.active[0], AlternateASPActive)
		s.overridden, s.overriddenAt, s.active = s.active[0], time.Now(), nil
	}
	s.active = append(s.active, p)
}

func (s *server) notify(p *peer, status Status) {
	p.tell(Message{Type: NTFY, Status: status, RoutingContexts: contexts(s.RoutingContext)})
}

func (s *server) send(d ProtocolData) error {
	m := Message{Type: DATA, RoutingContexts: contexts(s.RoutingContext), ProtocolData: &d}
	if s.mode != Broadcast {
		return s.pick(d).send(m)
	}
	var err error
	for _, p := range s.active {
		err = errors.Join(err, p.send(m))
	}
	return err
}

// stopRecovery stops T(r) and returns what was held.
func (s *server) stopRecovery() []ProtocolData {
	stopTimer(&s.tR)
	return s.held.take()
}

// settle moves a server to the state that its ASPs call for, and reports
// whether that was a change.
func (g *SG) settle(s *server) bool {
	next := s.idleState()
	switch {
	case len(s.active) > 0:
		next = asActive
	case s.reachable():
		next = asPending
	}
	if next == s.state {
		return false
	}
	g.enter(s, next)
	for _, d := range s.stopRecovery() {
		_ = s.send(d) // a full queue counts its own drops
	}
	if next == asPending && g.ctx.Err() == nil {
		g.startRecovery(s)
	}
	return true
}

func (s *server) idleState() asState {
	if len(s.members) > 0 {
		return asInactive
	}
	return asDown
}

func (g *SG) startRecovery(s *server) {
	var timer *time.Timer
	timer = time.AfterFunc(g.cfg.TR, func() {
		g.mu.Lock()
		if s.tR != timer {
			g.mu.Unlock()
			return
		}
		g.running.Add(1)
		defer g.running.Done()
		g.probe.TimedOut(protocol, "T(r)")
		waited := s.stopRecovery()
		g.enter(s, s.idleState())
		g.sweep()
		g.mu.Unlock()
		for _, d := range waited {
			g.probe.Dropped(protocol, "unreachable", nil)
			g.undelivered(d, ErrUnreachable)
		}
	})
	s.tR = timer
}

// enter tells the server's ASPs of its new state, and all others if it has
// become reachable or ceased to be.
func (g *SG) enter(s *server, next asState) {
	wasReachable := s.reachable()
	s.state = next
	for _, p := range s.members {
		s.notify(p, next.status())
	}
	if s.reachable() == wasReachable {
		return
	}
	news := Message{Type: DAVA, Affected: []Destination{{PointCode: s.PointCode}}}
	if wasReachable {
		news.Type = DUNA
		g.probe.Log().Warn("application server down", "server", s.Name, "point_code", s.PointCode)
	} else {
		g.probe.Log().Info("application server up", "server", s.Name, "point_code", s.PointCode)
	}
	for _, other := range g.servers {
		if other == s {
			continue
		}
		news.RoutingContexts = contexts(other.RoutingContext)
		for _, p := range other.active {
			p.tell(news)
		}
	}
}
