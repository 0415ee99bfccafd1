// Package mrsclient has media resource servers play tones: it watches a pool of
// them, and holds a session with one by INVITE and MSCML (RFC 5022).
package mrsclient

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/internal/sip"
	"example.org/ringback/probe"
)

// Config names the servers and the patience with them.
type Config struct {
	// Servers take sessions in turn.
	Servers []sip.Hop `yaml:"servers"`
	// AnswerTimeout is the wait for a server's 200 before the next is tried; default 1s.
	AnswerTimeout time.Duration `yaml:"answer_timeout"`
	// HealthInterval is the pause between OPTIONS; default 1s.
	HealthInterval time.Duration `yaml:"health_interval"`
	// HealthTimeout is the silence after OPTIONS that means a server is dead; default 2s.
	HealthTimeout time.Duration `yaml:"health_timeout"`
	// URLPrefix goes before a tone's name in MSCML, for a server that wants URLs.
	URLPrefix string `yaml:"url_prefix"`
}

// Check returns an error that starts with the key that cannot work.
func (c Config) Check() error {
	keys := []string{"answer_timeout", "health_interval", "health_timeout"}
	for i, d := range []time.Duration{c.AnswerTimeout, c.HealthInterval, c.HealthTimeout} {
		if d < 0 {
			return fmt.Errorf("%s: %v is negative", keys[i], d)
		}
	}
	for i, hop := range c.Servers {
		if hop.IsZero() || slices.Contains(c.Servers[:i], hop) {
			return fmt.Errorf("servers: entry %d is empty or repeats another", i+1)
		}
	}
	return nil
}

func (c Config) withDefaults() Config {
	c.AnswerTimeout = cmp.Or(c.AnswerTimeout, time.Second)
	c.HealthInterval = cmp.Or(c.HealthInterval, time.Second)
	c.HealthTimeout = cmp.Or(c.HealthTimeout, 2*time.Second)
	return c
}

// Pool is the servers that a node may use. Its lock is taken after a session's.
type Pool struct {
	cfg       Config
	sip       *sip.Endpoint
	probe     *probe.Probe
	changes   *prometheus.CounterVec
	failovers *prometheus.CounterVec

	mu      sync.Mutex
	servers []*server
	turn    int
	closed  bool
}

// NewPool begins to watch the servers. For sessions, the endpoint must serve
// INFO and accept mscml.ContentType.
func NewPool(cfg Config, endpoint *sip.Endpoint, p *probe.Probe) *Pool {
	pool := &Pool{
		cfg: cfg.withDefaults(), sip: endpoint, probe: p,
		changes:   p.Counter("tone_server_changes_total", "Times that a media server was found to be up or down.", "server", "state"),
		failovers: p.Counter("tone_server_failovers_total", "Times that a tone was asked of a further media server.", "reason"),
	}
	pool.mu.Lock()
	for _, hop := range cfg.Servers {
		s := &server{pool: pool, hop: hop, up: true, sessions: map[*Session]*witness{}}
		pool.servers = append(pool.servers, s)
		s.schedule()
	}
	pool.mu.Unlock()
	for _, hop := range cfg.Servers {
		p.Peer("mrs", hop.String(), func() (up bool) {
			pool.with(hop, func(s *server) { up = s.up })
			return up
		})
	}
	p.InUse("tone_sessions", func() int { return len(pool.sessions()) })
	return pool
}

// Order returns the servers to try for one tone: those that are up, in turn, and
// then the others, as one of them may just have come back.
func (p *Pool) Order() []sip.Hop {
	p.mu.Lock()
	defer p.mu.Unlock()
	var up, down []sip.Hop
	for _, s := range p.servers {
		switch {
		case s.behind:
		case s.up:
			up = append(up, s.hop)
		default:
			down = append(down, s.hop)
		}
	}
	first := p.turn % max(len(up), 1)
	p.turn = first + 1
	return slices.Concat(up[first:], up[:first], down)
}

// Report notes whether a server proved able to serve.
func (p *Pool) Report(hop sip.Hop, up bool) {
	p.with(hop, func(s *server) { s.setUp(up) })
}

// FailedOver notes that a further server is asked for a tone.
func (p *Pool) FailedOver(from sip.Hop, reason string) {
	p.failovers.WithLabelValues(reason).Inc()
	p.probe.Log().Info("trying the next media server", "failed", from, "reason", reason)
}

func (p *Pool) with(hop sip.Hop, f func(*server)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, s := range p.servers {
		if s.hop == hop {
			f(s)
		}
	}
}

func (p *Pool) sessions() (all []*Session) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, s := range p.servers {
		all = slices.AppendSeq(all, maps.Keys(s.sessions))
	}
	return all
}

// Close stops the health checks and closes every session.
func (p *Pool) Close() {
	p.mu.Lock()
	p.closed = true
	for _, s := range p.servers {
		s.stopTimer()
	}
	p.mu.Unlock()
	for _, s := range p.sessions() {
		s.Close()
	}
}
