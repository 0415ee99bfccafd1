package mrsclient

import (
	"errors"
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
	behind   bool // not listed, but found behind a proxy that is
	up       bool
	sessions map[*Session]*witness // nil until settled

	timer    *time.Timer // to the next check, or to the end of this one
	check    int         // counts checks, so that a late result is told apart
	checking bool        // a check is under way
}

// witness is a dialog that the server should know. A check within the oldest
// also reveals a server that has restarted since the last check.
type witness struct {
	dialog *sip.Dialog
	since  time.Time
}

func (s *server) oldest() (oldest *witness) {
	for _, w := range s.sessions {
		if w != nil && (oldest == nil || w.since.Before(oldest.since)) {
			oldest = w
		}
	}
	return oldest
}

func (s *server) watched() bool {
	return !s.pool.closed && (len(s.sessions) > 0 || len(s.pool.cfg.Servers) > 1 && !s.behind)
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
	s.checking = true
	check := s.check
	s.timer = time.AfterFunc(p.cfg.HealthTimeout, func() { s.conclude(check, false, sip.ErrTimeout) })
	within := func(res *sip.Response, err error) {
		if s.conclude(check, err == nil, err); err == nil && res.StatusCode == sip.StatusDoesNotExist {
			s.askInEveryDialog()
		}
	}
	if w := s.oldest(); w != nil && w.dialog.Send(sip.OPTIONS, sip.Content{}, within) == nil {
		return
	}
	options := sip.NewRequest(sip.OPTIONS, serviceURI(s.hop), p.ownURI(), sip.Content{})
	err := p.sip.Send(options, s.hop, func(res *sip.Response, err error) { s.conclude(check, err == nil && !Unwilling(res.StatusCode), err) })
	if err != nil && !errors.Is(err, sip.ErrTransport) {
		s.checking = false // the trouble is ours, and says nothing of the server
		s.stopTimer()
		s.schedule()
	}
}

// askInEveryDialog leaves it to the SIP layer to end those that get 481.
func (s *server) askInEveryDialog() {
	s.pool.mu.Lock()
	defer s.pool.mu.Unlock()
	for _, w := range s.sessions {
		if w != nil {
			_ = w.dialog.Send(sip.OPTIONS, sip.Content{}, nil) // one that is missed is the oldest at a later check
		}
	}
}

// conclude ends the sessions only if the server is silent: one that refuses still plays.
func (s *server) conclude(check int, up bool, silence error) {
	s.pool.mu.Lock()
	var orphans []*Session
	if s.checking && check == s.check && !s.pool.closed {
		s.checking = false
		s.stopTimer()
		s.setUp(up)
		if silence != nil {
			orphans = slices.Collect(maps.Keys(s.sessions))
		}
		s.schedule()
	}
	s.pool.mu.Unlock()
	for _, session := range orphans {
		session.serverDied(s.hop, silence)
	}
}

// Unwilling reports whether a status is about the server, and not the request.
func Unwilling(status int) bool {
	return status == sip.StatusForbidden || status == sip.StatusOverloaded || status == sip.StatusServerError
}

func (s *server) setUp(up bool) {
	if s.up == up || s.behind {
		return
	}
	s.up = up
	name := s.hop.String()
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
	uri := hop.URI()
	uri.User = "ivr"
	return uri
}

func (p *Pool) ownURI() sip.URI {
	return sip.URI{Scheme: "sip", User: "tones", Host: p.sip.Addr().Addr().String(), Port: int(p.sip.Addr().Port())}
}
