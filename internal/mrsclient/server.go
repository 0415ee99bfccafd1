package mrsclient

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"example.org/ringback/internal/sip"
)

// server is one member of a pool, whose lock guards it.
//
// Tones flow past this node, so only OPTIONS can tell that a server has died
// under them. A server is asked while it has sessions or has a rival; a lone
// idle one would be tried whatever it said.
type server struct {
	pool     *Pool
	hop      sip.Hop
	up       bool
	sessions map[*Session]struct{}

	timer   *time.Timer // to the next check, or to the end of this one
	check   int         // counts checks, so that a late result is told apart
	checked bool        // a check is under way
}

func (s *server) watched() bool {
	return !s.pool.closed && (len(s.sessions) > 0 || len(s.pool.cfg.Servers) > 1)
}

func (s *server) schedule() {
	if s.timer == nil && s.watched() {
		s.timer = time.AfterFunc(s.pool.cfg.HealthInterval, s.ask)
	}
}

func (s *server) stopTimer() {
	if s.timer != nil {
		s.timer.Stop()
		s.timer = nil
	}
}

func (s *server) ask() {
	p := s.pool
	p.mu.Lock()
	defer p.mu.Unlock()
	if s.timer = nil; !s.watched() {
		return
	}
	s.check++
	s.checked = true
	check := s.check
	done := func(res *sip.Response, err error) { s.conclude(check, res, err) }
	s.timer = time.AfterFunc(p.cfg.HealthTimeout, func() { done(nil, sip.ErrTimeout) })
	options := sip.NewRequest(sip.OPTIONS, serviceURI(s.hop), p.ownURI(), sip.Content{})
	if err := p.sip.Send(options, s.hop, done); err != nil && !errors.Is(err, sip.ErrTransport) {
		s.checked = false // the trouble is ours, and says nothing of the server
		s.stopTimer()
		s.schedule()
	}
}

// conclude takes a refusal as a server that lives but wants no more sessions.
func (s *server) conclude(check int, res *sip.Response, err error) {
	s.pool.mu.Lock()
	var orphans []*Session
	if s.checked && check == s.check && !s.pool.closed {
		s.checked = false
		s.stopTimer()
		s.setUp(err == nil && !unwilling(res.StatusCode))
		if err != nil {
			orphans = slices.Collect(maps.Keys(s.sessions))
		}
		s.schedule()
	}
	s.pool.mu.Unlock()
	for _, session := range orphans {
		session.serverDied(s.hop, err)
	}
}

// unwilling reports whether a status is about the server, and not the request.
func unwilling(status int) bool {
	return status == sip.StatusForbidden || status == sip.StatusOverloaded || status == sip.StatusServerError
}

func (s *server) setUp(up bool) {
	if s.up == up {
		return
	}
	s.up = up
	name := fmt.Sprint(s.hop)
	if up {
		s.pool.changes.WithLabelValues(name, "up").Inc()
		s.pool.probe.Log().Info("media server is up", "server", name)
	} else {
		s.pool.changes.WithLabelValues(name, "down").Inc()
		s.pool.probe.Log().Warn("media server is down", "server", name)
	}
}

// serviceURI addresses a server's interactive service (RFC 5022 6).
func serviceURI(hop sip.Hop) sip.URI {
	return sip.URI{Scheme: "sip", User: "ivr", Host: hop.Addr.Addr().String(), Port: int(hop.Addr.Port())}
}

func (p *Pool) ownURI() sip.URI {
	return sip.URI{Scheme: "sip", User: "tones", Host: p.sip.Addr().Addr().String(), Port: int(p.sip.Addr().Port())}
}
