package m3ua

import (
	"math"
	"slices"
	"time"
)

// This file keeps what STPs say of destinations (RFC 4666 4.5). All of it runs
// under the Linkset's lock.

// maxRoutes bounds a link's table. What falls out counts as available, until
// the STP answers the next message for it with DUNA.
const maxRoutes = 512

type routeState uint8

const (
	allowed routeState = iota
	restricted
	prohibited
)

type route struct {
	Destination
	state     routeState
	congested time.Time // until then
}

func (r route) isCongested() bool { return !r.congested.IsZero() && time.Now().Before(r.congested) }

func (r route) troubled() bool { return r.state != allowed || r.isCongested() }

// routeTable lists the exceptions to "allowed". Of two that overlap, the
// later is the narrower, and counts.
type routeTable []route

func (t routeTable) lookup(pc PointCode) route {
	for _, r := range slices.Backward(t) {
		if r.Covers(pc) {
			return r
		}
	}
	return route{}
}

func (t *routeTable) set(r route) {
	*t = slices.DeleteFunc(*t, func(old route) bool { return r.includes(old.Destination) })
	if !r.troubled() && !t.lookup(r.PointCode).troubled() {
		return
	}
	if len(*t) == maxRoutes {
		*t = slices.Delete(*t, 0, 1)
	}
	*t = append(*t, r)
}

// cost orders the routes to a destination. The weightier reason to avoid one
// has the higher bit.
type cost uint8

const (
	costIndirect cost = 1 << iota
	costStandby
	costCongested
	costRestricted
	noRoute cost = math.MaxUint8
)

func (l *link) cost(to PointCode) cost {
	r := l.routes.lookup(to)
	direct := slices.Contains(l.cfg.Destinations, to)
	if !l.active || r.state == prohibited || !direct && l.cfg.Destinations != nil {
		return noRoute
	}
	return costIndirect.when(!direct) | costStandby.when(l.cfg.Standby) |
		costCongested.when(r.isCongested()) | costRestricted.when(r.state == restricted)
}

func (c cost) when(holds bool) cost {
	if holds {
		return c
	}
	return 0
}

func (s *Linkset) reaches(pc PointCode) bool {
	return slices.ContainsFunc(s.links, func(l *link) bool { return l.cost(pc) != noRoute })
}

func (s *Linkset) reachability(of []Destination) []bool {
	reachable := make([]bool, len(of))
	for i, d := range of {
		reachable[i] = s.reaches(d.PointCode)
	}
	return reachable
}

// doubtful returns the destinations that may be lost while other links are up.
func (s *Linkset) doubtful() (list []Destination) {
	if !s.up || len(s.links) == 1 || s.takeover != nil {
		return nil
	}
	list = slices.Clone(s.used)
	add := func(d Destination) {
		if !slices.Contains(list, d) {
			list = append(list, d)
		}
	}
	for _, l := range s.links {
		for _, pc := range l.cfg.Destinations {
			add(Destination{PointCode: pc})
		}
		for _, r := range l.routes {
			add(r.Destination)
		}
	}
	return list
}

// learn takes DUNA, DAVA, DRST or SCON.
func (s *Linkset) learn(l *link, m Message) {
	if !l.active {
		return
	}
	for _, d := range m.Affected {
		r := l.routes.lookup(d.PointCode)
		known := r.state == prohibited && r.includes(d)
		switch r.Destination = d; m.Type {
		case DUNA:
			r.state = prohibited
		case DAVA:
			r.state = allowed
		case DRST:
			r.state = restricted
		case SCON:
			l.congest(&r, m)
		}
		l.routes.set(r)
		if reachable := s.reaches(d.PointCode); m.Type != SCON && reachable == (m.Type != DUNA) && (reachable || !known) {
			s.announce(d, reachable)
		}
	}
	s.keepAuditing(l)
}

// congest marks a route for two audits' time, as no message need say that
// congestion is over. Level 0 does say so.
func (l *link) congest(r *route, m Message) {
	if level, ok := number(m.Other, tagCongestion); ok && level&0xff == 0 {
		r.congested = time.Time{}
		return
	}
	r.congested = time.Now().Add(2 * l.cfg.TDAUD)
}

func (s *Linkset) announce(d Destination, reachable bool) {
	if s.handler.Destination != nil {
		s.events.Later(func() { s.handler.Destination(d, reachable) })
	}
}

// keepAuditing sends DAUD every T(daud) for as long as any route is troubled.
func (s *Linkset) keepAuditing(l *link) {
	if l.tDAUD != nil || len(l.routes) == 0 {
		return
	}
	l.tDAUD = s.after(l.cfg.TDAUD, &l.tDAUD, func() {
		var troubled []Destination
		for _, r := range l.routes {
			if r.troubled() {
				troubled = append(troubled, r.Destination)
			}
		}
		if l.tDAUD = nil; troubled == nil {
			l.routes = nil
		}
		l.audit(troubled)
		s.keepAuditing(l)
	})
}

func (l *link) audit(list []Destination) {
	if len(list) > 0 && l.cfg.IPSP == 0 {
		_ = l.whileActive(Message{Type: DAUD, Affected: list}) // the next one mends it
	}
}

// forget drops what the STP has said, which holds only while the link is active.
func (l *link) forget() {
	stopTimer(&l.tDAUD)
	l.routes = nil
}
