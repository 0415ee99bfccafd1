package m3ua

import (
	"errors"
	"slices"
	"time"
)

// This file decides which of a Linkset's links to STPs have the traffic. A link
// with destinations of its own stands in for no other. All of it runs under
// the Linkset's lock.

// anyGeneral reports whether a link without destinations of its own satisfies is.
func (s *Linkset) anyGeneral(is func(*link) bool) bool {
	return slices.ContainsFunc(s.links, func(l *link) bool { return l.cfg.Destinations == nil && is(l) })
}

// arrange follows a change in l.
func (s *Linkset) arrange(l *link) {
	serving := s.anyGeneral(func(l *link) bool { return l.active })
	lost := s.serving && !serving
	s.serving = serving
	if lost && !l.isDisplaced() && !s.anyGeneral(promoted) {
		s.anyGeneral((*link).promote)
	}
	switch {
	case lost && s.anyGeneral(func(other *link) bool { return other != l && other.current() == aspInactive || other.Up() }):
		s.takeover = s.after(l.cfg.TAck, &s.takeover, func() {
			s.probe.TimedOut(protocol, "takeover")
			s.conclude()
			s.restrain(l.cfg.TAck)
		})
	case serving || s.takeover == nil || !s.anyGeneral(func(l *link) bool { return l.current().isUp() }):
		s.conclude()
	}
	s.restrain(l.cfg.TAck)
}

func promoted(l *link) bool { return l.cfg.Standby && (l.current() == aspInactive || l.Up()) }

// restrain keeps standby links back while a regular one has the traffic. When
// none has, the regular ones get a head start: links that come up together
// would otherwise override each other. A node with standby links alone is the
// standby of another process, and goes by the STP's notices.
func (s *Linkset) restrain(headStart time.Duration) {
	regular := s.anyGeneral(func(l *link) bool { return !l.cfg.Standby })
	covered := s.anyGeneral(func(l *link) bool { return !l.cfg.Standby && l.active })
	for _, l := range s.links {
		l.cover(regular && l.cfg.Destinations == nil, covered)
	}
	waiting := s.anyGeneral(func(l *link) bool { return l.cfg.Standby && l.current() == aspStandby })
	switch {
	case !regular || !waiting || s.serving || s.anyGeneral((*link).isDisplaced):
		stopTimer(&s.headStart)
	case s.headStart == nil:
		s.headStart = s.after(headStart, &s.headStart, func() {
			s.headStart = nil
			s.anyGeneral((*link).promote)
		})
	}
}

// endTakeover returns what was held.
func (s *Linkset) endTakeover() []ProtocolData {
	stopTimer(&s.takeover)
	return s.held.take()
}

// conclude sends or drops what was held, and tells the handler how things stand.
func (s *Linkset) conclude() {
	failed := s.takeover != nil && !s.serving
	for _, d := range s.endTakeover() {
		if err := s.transmit(d); err != nil && !errors.Is(err, ErrCongested) { // a full queue counts its own
			s.probe.Dropped(protocol, "unreachable", err)
		}
	}
	up := slices.ContainsFunc(s.links, func(l *link) bool { return l.active })
	if up != s.up && s.handler.Link != nil {
		s.events.Later(func() { s.handler.Link(up) })
	}
	if s.up = up; up && failed { // only links with destinations of their own are left
		for _, d := range s.used {
			if !s.reaches(d.PointCode) {
				s.announce(d, false)
			}
		}
	}
}
