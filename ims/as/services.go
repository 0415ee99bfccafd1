package as

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"sync"

	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/internal/board"
	"example.org/ringback/internal/clipserver"
	"example.org/ringback/internal/clue"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/prefix"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/toneind"
	"example.org/ringback/probe"
)

// Directory is the store as the server sees it. Its methods may wait until ctx ends.
type Directory interface {
	// Services returns a subscriber's record, or nil.
	Services(ctx context.Context, number string) *subscriber.Subscriber
	// Decide returns the tone of a call.
	Decide(ctx context.Context, call subscriber.Call) subscriber.Decision
	// CopyTone makes a tone a subscriber's own.
	CopyTone(ctx context.Context, number, tone string) error
	// Clip returns the media of a tone.
	Clip(ctx context.Context, name string) (*media.Clip, error)

	// IsBarred reports whether the callee's barring list has the caller, and Bar adds it.
	IsBarred(ctx context.Context, callee, caller string, withheld bool) bool
	Bar(ctx context.Context, callee, caller string, withheld bool) error
	// Notice returns the caller's reason for calling. ClearNotice deletes it, and does not wait.
	Notice(ctx context.Context, caller, callee string) (subscriber.Notice, bool)
	ClearNotice(caller, callee string)
	// Text returns the words of a stored text, and Announcement the name by which
	// a media server plays a recording.
	Text(ctx context.Context, number, id string) (string, error)
	Announcement(ctx context.Context, number, id string) (string, error)
	// Remember puts a call in a subscriber's history, and does not wait.
	Remember(number string, call subscriber.PastCall)
}

// Services are the settings of what the server does for subscribers.
type Services struct {
	// WhoseTone is how a caller's choice between tones is carried out.
	WhoseTone WhoseTone `yaml:"whose_tone"`
	// Keys are what a caller can press while a tone plays.
	Keys Keys `yaml:"keys"`
	// Clips is where callees download clips.
	Clips clipserver.Config `yaml:"clips"`
	// Waiting times the calls that wait.
	Waiting Waiting `yaml:"waiting"`
	// Prefixes steer screened calls.
	Prefixes prefix.Set `yaml:"prefixes"`

	// Board shows calls to their callees, and brings their decisions. It may be nil.
	Board *board.Board `yaml:"-"`
	// Directory holds the subscribers.
	Directory Directory `yaml:"-"`
}

func (s Services) withDefaults() Services {
	s.WhoseTone = s.WhoseTone.withDefaults()
	s.Waiting = s.Waiting.withDefaults()
	s.Keys = Keys{Stop: cmp.Or(s.Keys.Stop, "1"), Copy: cmp.Or(s.Keys.Copy, "2")}
	return s
}

func (s Services) check() error {
	if s.Directory == nil {
		return errors.New("no subscriber directory")
	}
	if err := s.WhoseTone.check(); err != nil {
		return fmt.Errorf("whose_tone.%w", err)
	}
	if err := s.Prefixes.Check(); err != nil {
		return fmt.Errorf("prefixes.%w", err)
	}
	if err := s.Waiting.check(); err != nil {
		return fmt.Errorf("waiting.%w", err)
	}
	if err := s.Keys.check(); err != nil {
		return fmt.Errorf("keys.%w", err)
	}
	if err := s.Clips.Check(); err != nil {
		return fmt.Errorf("clips.%w", err)
	}
	return nil
}

// chooseServices puts on the call what its parties subscribe to. From the caller
// to the callee they are: keys, tone, what guards that tone, the callee's own, and clip.
func (c *call) chooseServices() {
	c.discountClipRequest()
	q := c.toneQuestion()
	wantsClip := c.originating && c.serves(string(subscriber.ServiceClip)) && !c.withheld // a clip would tell who calls
	c.quiet = !q.callee
	if q.mark != toneind.None {
		c.outgoing.set(toneind.HeaderName, string(q.mark)) // one in Contact need not survive the next server
	}
	if !q.caller && !wantsClip && !q.asksCallee() && !c.servesCallee() && !c.countsCaller() {
		c.applyChoice(q, subscriber.Decision{})
		return
	}
	c.lookUp(func(ctx context.Context) func() {
		n := c.node
		var caller, callee *subscriber.Subscriber
		if q.caller || wantsClip || c.countsCaller() {
			caller = n.cfg.Directory.Services(ctx, c.from)
		}
		if q.asksCallee() || c.servesCallee() {
			callee = n.cfg.Directory.Services(ctx, c.to)
		}
		facts := c.askAboutCallee(ctx, callee)
		if facts.barred {
			return func() { c.addCalleeServices(facts) }
		}
		decision := q.ask(ctx, n.cfg.Directory, caller, callee)
		return func() {
			if c.countsCaller() && caller.HasWaiting() {
				c.engage(c.from)
			}
			if q.caller && decision.Steps != nil || q.asksCallee() || decision.Tone != "" {
				clue.Tell(c.traced(), decision)
			}
			c.applyChoice(q, decision)
			c.addCalleeServices(facts)
			if wantsClip && caller != nil && caller.Clip != "" {
				c.addClip(caller.Clip, caller.ClipForm)
			}
		}
	})
}

// serviceState is what the services of all calls share.
type serviceState struct {
	choices, keys, clips        *prometheus.CounterVec
	screened, screeningFailures *prometheus.CounterVec
	waiting                     *prometheus.CounterVec

	mu        sync.Mutex
	open      func() (*clipserver.Server, error) // nil once closed
	downloads *clipserver.Server
}

// start opens the port for downloads if it is a fixed one. A free port waits
// for the first clip that needs it.
func (s *serviceState) start(cfg Config, p *probe.Probe) error {
	s.choices = p.Counter("tone_choices_total", "Calls whose caller had a say in the tone.", "choice")
	s.keys = p.Counter("tone_keys_total", "Keys that callers pressed during a tone.", "outcome")
	s.clips = p.Counter("clips_total", "Callers' clips for callees.", "outcome")
	s.screened = p.Counter("screening_actions_total", "What was done with screened calls.", "action")
	s.screeningFailures = p.Counter("screening_failures_total", "Parts of screening decisions that failed.", "action")
	s.waiting = p.Counter("waiting_events_total", "Waiting calls, and what became of them and their messages.", "event")
	s.open = func() (*clipserver.Server, error) {
		return clipserver.Start(cfg.Clips, cfg.Listen.Addr(), cmp.Or(cfg.Advertise, cfg.Listen.Addr()), cfg.Directory.Clip, p)
	}
	if !cfg.Clips.Listen.IsValid() {
		return nil
	}
	if _, err := s.clipServer(); err != nil {
		return fmt.Errorf("clips.%w", err)
	}
	return nil
}

func (s *serviceState) clipServer() (_ *clipserver.Server, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.open == nil {
		return nil, net.ErrClosed
	}
	if s.downloads == nil {
		s.downloads, err = s.open()
	}
	return s.downloads, err
}

func (s *serviceState) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.open = nil; s.downloads != nil {
		_ = s.downloads.Close() // a listener has nothing to lose
	}
}
