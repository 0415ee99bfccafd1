package m3ua

import (
	"slices"
	"time"
)

// This file answers an ASP's management messages (RFC 4666 4.3.4). All of it
// runs under the SG's lock.

// peer is an ASP as the SG sees it. It is ASP-DOWN until up is set, and then
// active or inactive in each server that lists it.
type peer struct {
	*association
	refused    bool // the log has said so
	registered []*server
	congested  uint // messages sent toward congestion
}

func (g *SG) manage(p *peer, m Message) error {
	switch m.Type {
	case ERR:
		g.probe.Log().Debug("an ASP reports an error", "peer", p.path.Remote, "error", m.ErrorCode)
		return nil
	case ASPUP:
		return g.bringUp(p)
	case ASPDN:
		p.tell(Message{Type: ASPDNAck})
		g.takeDown(p)
		return nil
	}
	if !p.up.Load() {
		return ErrUnexpectedMessage
	}
	switch m.Type {
	case ASPAC:
		err := g.activate(p, m)
		if err != nil {
			g.refuse(p, "routing_context", quoted(m.RoutingContexts), "error", err)
		}
		return err
	case ASPIA:
		return g.deactivate(p, m)
	case REGReq:
		return g.register(p, m)
	case DEREGReq:
		return g.deregister(p, m)
	case DAUD:
		g.audit(p, m)
		return nil
	case SCON: // an ASP may tell of its own congestion; our queue bounds it anyway
		return nil
	}
	return ErrUnexpectedMessage
}

// refuse logs the first refusal of an association.
func (g *SG) refuse(p *peer, labels ...any) {
	if !p.refused {
		p.refused = true
		g.probe.Log().Warn("ASP refused", append([]any{"peer", p.path.Remote}, labels...)...)
	}
}

func (g *SG) bringUp(p *peer) error {
	p.tell(Message{Type: ASPUPAck})
	if p.up.Swap(true) {
		active := g.activeIn(p)
		for _, s := range active {
			g.withdraw(s, p)
		}
		if len(active) > 0 {
			return ErrUnexpectedMessage // beside the acknowledgement (4.3.4.1)
		}
		return nil
	}
	for _, s := range g.implied(p) {
		g.join(s, p)
	}
	return nil
}

// join makes p a member of s, and tells it the state of s.
func (g *SG) join(s *server, p *peer) {
	if slices.Contains(s.members, p) {
		return
	}
	s.members = append(s.members, p)
	if !g.settle(s) {
		s.notify(p, s.state.status())
	}
}

func (g *SG) takeDown(p *peer) {
	p.up.Store(false)
	p.registered = nil
	for _, s := range g.servers {
		s.members = without(s.members, p)
		g.withdraw(s, p)
	}
	g.sweep()
}

func (g *SG) activate(p *peer, m Message) error {
	servers, err := g.named(p, m.RoutingContexts)
	if err != nil {
		return err
	}
	if m.RoutingContexts == nil {
		if servers = g.implied(p); servers == nil {
			return ErrNoConfiguredAS
		}
	}
	for _, s := range servers {
		if !s.allowsMode(m.TrafficMode) {
			return ErrUnsupportedMode
		}
	}
	p.tell(Message{Type: ASPACAck, TrafficMode: m.TrafficMode, RoutingContexts: m.RoutingContexts})
	for _, s := range servers {
		s.activate(p, m.TrafficMode)
		g.settle(s)
	}
	return nil
}

func (g *SG) deactivate(p *peer, m Message) error {
	servers, err := g.named(p, m.RoutingContexts)
	if err != nil {
		return err
	}
	if m.RoutingContexts == nil {
		servers = g.activeIn(p)
	}
	p.tell(Message{Type: ASPIAAck, RoutingContexts: m.RoutingContexts})
	for _, s := range servers {
		g.join(s, p) // this is how a standby ASP asks for notices
		g.withdraw(s, p)
	}
	return nil
}

func (g *SG) withdraw(s *server, p *peer) {
	s.active = without(s.active, p)
	g.settle(s)
}

// audit answers DAUD. Of a range, it names the reachable point codes after a
// DUNA for the rest.
func (g *SG) audit(p *peer, m Message) {
	known := []PointCode{g.cfg.PointCode}
	for _, s := range g.servers {
		if s.reachable() {
			known = append(known, s.PointCode)
		}
	}
	var available, unavailable, congested []Destination
	for _, pc := range known {
		if slices.ContainsFunc(m.Affected, func(d Destination) bool { return d.Covers(pc) }) {
			available = append(available, Destination{PointCode: pc})
			if s := g.byPointCode[pc]; s != nil && s.congested() {
				congested = append(congested, Destination{PointCode: pc})
			}
		}
	}
	for _, d := range m.Affected {
		if !slices.Contains(available, d) {
			unavailable = append(unavailable, d)
		}
	}
	if unavailable != nil {
		p.tell(Message{Type: DUNA, RoutingContexts: m.RoutingContexts, Affected: unavailable})
	}
	if congested != nil { // before the DAVA (4.5.3)
		p.tell(Message{Type: SCON, RoutingContexts: m.RoutingContexts, Affected: congested})
	}
	if available != nil {
		p.tell(Message{Type: DAVA, RoutingContexts: m.RoutingContexts, Affected: available})
	}
}

// mayTransfer returns the error for DATA from an ASP that may not send it.
func (g *SG) mayTransfer(p *peer, contexts []uint32) error {
	candidates := g.servers
	if contexts != nil {
		s := g.byContext[contexts[0]]
		if s == nil || len(contexts) > 1 {
			return ErrInvalidRoutingContext
		}
		candidates = []*server{s}
	}
	for _, s := range candidates {
		if slices.Contains(s.active, p) || s.overridden == p && time.Since(s.overriddenAt) < g.cfg.TR {
			return nil
		}
	}
	return ErrUnexpectedMessage
}

// named returns the servers of these routing contexts.
func (g *SG) named(p *peer, contexts []uint32) ([]*server, error) {
	var servers []*server
	for _, rc := range contexts {
		s := g.byContext[rc]
		if s == nil || !s.admits(p) {
			return nil, ErrInvalidRoutingContext
		}
		servers = append(servers, s)
	}
	return servers, nil
}

// implied returns the servers that an ASP belongs to without naming them.
func (g *SG) implied(p *peer) (servers []*server) {
	if len(p.registered) > 0 {
		return p.registered
	}
	for _, s := range g.servers[:len(g.cfg.Servers)] {
		if s.lists(p) || len(g.cfg.Servers) == 1 && len(s.Peers) == 0 {
			servers = append(servers, s)
		}
	}
	return servers
}

func (g *SG) activeIn(p *peer) (servers []*server) {
	for _, s := range g.servers {
		if slices.Contains(s.active, p) {
			servers = append(servers, s)
		}
	}
	return servers
}

func without(peers []*peer, p *peer) []*peer {
	return slices.DeleteFunc(peers, func(other *peer) bool { return other == p })
}
