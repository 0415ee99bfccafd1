package m3ua

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"example.org/ringback/internal/turns"
	"example.org/ringback/probe"
)

const maxLinks = 16 // one for each value of an ITU SLS

// ErrNoLink means that no link has the name.
var ErrNoLink = errors.New("no such link")

// Linkset is all the associations of one node. It shares traffic among the
// active ones by SLS, keeps for each what its STP says of destinations, and
// holds traffic while a standby link takes over.
//
// Its handler hears of the links as a whole: that the first has come or the
// last has gone, and that a destination has a route or has lost its last.
type Linkset struct {
	handler ASPHandler
	probe   *probe.Probe
	links   []*link

	events turns.Events

	mu        sync.Mutex // comes before the lock of an ASP
	up        bool
	serving   bool          // a link without destinations of its own is active
	used      []Destination // what has been sent to, for a new link to audit
	takeover  *time.Timer
	headStart *time.Timer
	held      held
}

// link is an ASP, and what the Linkset knows of it.
type link struct {
	*ASP
	active bool
	routes routeTable
	tDAUD  *time.Timer
}

// NewLinkset returns a set without links.
func NewLinkset(h ASPHandler, p *probe.Probe) *Linkset { return &Linkset{handler: h, probe: p} }

// Add adds a link, before Start. An error begins with the yaml key at fault.
func (s *Linkset) Add(cfg ASPConfig) error {
	switch {
	case cfg.Name == "":
		return errors.New("name: is needed")
	case s.find(cfg.Name) != nil:
		return fmt.Errorf("name: another link is called %.40q too", cfg.Name)
	case len(s.links) == maxLinks:
		return fmt.Errorf("name: %.40q is over the limit of %d links", cfg.Name, maxLinks)
	}
	l := new(link)
	var err error
	if l.ASP, err = NewASP(cfg, ASPHandler{Data: func(d ProtocolData) { s.receive(l, d) }}, s.probe); err != nil {
		return err
	}
	l.news = func(m Message) { s.event(func() { s.learn(l, m) }) }
	l.changed = func() { s.event(func() { s.settle(l) }) }
	s.links = append(s.links, l)
	return nil
}

func (s *Linkset) find(name string) *link {
	for _, l := range s.links {
		if l.cfg.Name == name {
			return l
		}
	}
	return nil
}

// Start brings the links up in the background. Call it once.
func (s *Linkset) Start() {
	for _, l := range s.links {
		l.Start()
	}
}

// Up reports whether any link is active, or is about to take over.
func (s *Linkset) Up() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.up
}

// Overloaded reports whether, on any link, messages have for some time come
// faster than the handler takes them. The node should refuse new work then.
func (s *Linkset) Overloaded() bool {
	return slices.ContainsFunc(s.links, func(l *link) bool {
		l.mu.Lock()
		defer l.mu.Unlock()
		return l.assoc != nil && l.assoc.reading.Overloaded()
	})
}

// SetLink takes a link down in good order and keeps it so, or lets it come up
// again. A handler must not call it.
func (s *Linkset) SetLink(name string, up bool) error {
	l := s.find(name)
	if l == nil {
		return fmt.Errorf("%w: %.40q", ErrNoLink, name)
	}
	l.setLocked(!up)
	return nil
}

// Close takes the links down. No handler runs once it has returned.
func (s *Linkset) Close() error {
	s.event(func() {
		s.events.End()
		s.up = false
		s.endTakeover()
		stopTimer(&s.headStart)
		for _, l := range s.links {
			l.forget()
		}
	})
	var wg sync.WaitGroup
	for _, l := range s.links {
		wg.Go(func() { l.Close() })
	}
	wg.Wait()
	return nil
}

// Send queues a copy of d on the best link to its DPC. It fails with ErrDown,
// ErrUnreachable or ErrCongested rather than wait.
func (s *Linkset) Send(d ProtocolData) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.up {
		return ErrDown
	}
	if to := (Destination{PointCode: d.DPC}); len(s.used) < maxRoutes && !slices.Contains(s.used, to) {
		s.used = append(s.used, to)
	}
	if len(s.held.messages) == 0 {
		if err := s.transmit(d); !errors.Is(err, ErrDown) || len(s.links) == 1 {
			return err
		}
	}
	if !s.held.add(d) {
		s.probe.Dropped(protocol, "congested", nil)
		return ErrCongested
	}
	return nil
}

// transmit returns ErrDown if a link that is taking over, or has only just
// failed, stands in the way.
func (s *Linkset) transmit(d ProtocolData) error {
	var costs [maxLinks]cost
	for i, l := range s.links {
		costs[i] = l.cost(d.DPC)
	}
	failure := ErrUnreachable
	if s.takeover != nil {
		failure = ErrDown
	}
	for {
		i := choose(costs[:len(s.links)], d.SLS)
		if i < 0 {
			return failure
		}
		if err := s.links[i].Send(d); !errors.Is(err, ErrDown) {
			return err
		}
		costs[i], failure = noRoute, ErrDown
	}
}

// choose returns one of the cheapest links, or -1. An SLS keeps its link for
// as long as that is among them.
func choose(costs []cost, sls uint8) int {
	best := slices.Min(costs)
	if best == noRoute {
		return -1
	}
	if home := int(sls) % len(costs); costs[home] == best {
		return home
	}
	equals := make([]int, 0, maxLinks)
	for i, c := range costs {
		if c == best {
			equals = append(equals, i)
		}
	}
	return equals[int(sls)/len(costs)%len(equals)]
}

func (s *Linkset) event(change func()) { s.events.Run(&s.mu, change) }

func (s *Linkset) receive(l *link, d ProtocolData) {
	s.event(func() {
		// On its own stream, DATA can overtake the DAVA for its sender.
		if l.routes.lookup(d.OPC).state == prohibited {
			s.learn(l, Message{Type: DAVA, Affected: []Destination{{PointCode: d.OPC}}})
		}
		if s.handler.Data != nil {
			s.events.Later(func() { s.handler.Data(d) })
		}
	})
}

// settle follows a link's change of state.
func (s *Linkset) settle(l *link) {
	active := l.Up()
	if active == l.active {
		s.arrange(l)
		return
	}
	doubtful := s.doubtful()
	before := s.reachability(doubtful)
	l.forget()
	if l.active = active; active {
		l.audit(s.used)
	}
	if s.arrange(l); !s.up || s.takeover != nil {
		return
	}
	for i, now := range s.reachability(doubtful) {
		if now != before[i] {
			s.announce(doubtful[i], now)
		}
	}
}

// after runs expired as an event, if slot then still holds the timer.
func (s *Linkset) after(d time.Duration, slot **time.Timer, expired func()) *time.Timer {
	var timer *time.Timer
	timer = time.AfterFunc(d, func() {
		s.event(func() {
			if *slot == timer {
				expired()
			}
		})
	})
	return timer
}

func stopTimer(slot **time.Timer) {
	if *slot != nil {
		(*slot).Stop()
		*slot = nil
	}
}
