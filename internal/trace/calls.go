package trace

import (
	"bytes"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"example.org/ringback/internal/clue"
	"example.org/ringback/probe"
)

const (
	// The queue between the nodes and the decoder holds this much.
	maxQueued      = 16384
	maxQueuedBytes = 8 << 20
	// sortEvery lets messages gather, so that no node ever wakes the decoder.
	sortEvery = 100 * time.Millisecond
	// pauseFor is how long tracing rests when calls come too fast.
	pauseFor = 10 * time.Second
)

// Calls puts each message with its call. The nodes only copy their messages and
// clues into a queue; Start, and whoever reads a call, decodes and sorts them.
type Calls struct {
	log *slog.Logger
	on  atomic.Bool

	queueMu     sync.Mutex
	queue       []event
	queuedBytes int
	overflowed  bool

	mu          sync.Mutex
	settings    Settings
	sightings   *Tracer
	threads     *threads
	watches     []*Watch
	pausedUntil time.Time
	second      time.Time // the one in which begun counts new calls
	begun       int
	workSecond  time.Time // the one in which threads counts what limitWork limits
	pauses      uint64
}

// event is a message, or else a note with the time and the node.
type event struct {
	probe.Message
	note *clue.Note
}

// NewCalls returns a call tracer that is off until Configure.
func NewCalls(names Names, log *slog.Logger) *Calls {
	c := &Calls{log: log, sightings: New(names)}
	c.settings, _, _ = Settings{}.Complete(names.Region) // the defaults are sound
	c.threads = newThreads(names, &c.settings, c.admit)
	c.sightings.Attach(c.threads.place)
	return c
}

// Tap is the function to give to every node's probe.
func (c *Calls) Tap(m probe.Message) {
	if c.on.Load() {
		m.Data = bytes.Clone(m.Data)
		c.enqueue(event{Message: m})
	}
}

// Wanted implements probe.Notes.
func (c *Calls) Wanted() bool { return c.on.Load() }

// Take implements probe.Notes.
func (c *Calls) Take(node string, note any) {
	if n, ok := note.(clue.Note); ok {
		c.enqueue(event{probe.Message{Time: time.Now(), Node: node}, &n})
	}
}

func (c *Calls) enqueue(e event) {
	c.queueMu.Lock()
	defer c.queueMu.Unlock()
	c.queuedBytes += len(e.Data)
	if c.overflowed = c.overflowed || len(c.queue) == maxQueued || c.queuedBytes > maxQueuedBytes; !c.overflowed {
		c.queue = append(c.queue, e)
	}
}

// Start sorts what is queued in the background, until stop.
func (c *Calls) Start() (stop func()) {
	stopping := make(chan struct{})
	var running sync.WaitGroup
	running.Go(func() {
		tick := time.NewTicker(sortEvery)
		defer tick.Stop()
		for {
			select {
			case <-tick.C:
				c.current(func() {})
			case <-stopping:
				return
			}
		}
	})
	return sync.OnceFunc(func() {
		close(stopping)
		running.Wait()
	})
}

// current runs f under the lock, once all that has been reported is sorted.
func (c *Calls) current(f func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.queueMu.Lock()
	events, overflowed := c.queue, c.overflowed
	c.queue, c.queuedBytes, c.overflowed = nil, 0, false
	c.queueMu.Unlock()
	for _, e := range events {
		switch {
		case !c.on.Load():
		case e.note != nil:
			c.threads.note(e.Time, e.Node, *e.note)
		default:
			c.sightings.see(e.Message)
			c.limitWork(e.Time)
		}
		if !c.pausedUntil.IsZero() {
			c.switchTap()
		}
	}
	if overflowed {
		c.pause("messages come faster than they are decoded")
		c.cut()
	}
	c.threads.expire(time.Now())
	f()
	c.switchTap()
}

// switchTap turns the tap on or off, as settings, watches and the load ask.
func (c *Calls) switchTap() {
	now := time.Now()
	if now.After(c.pausedUntil) {
		c.pausedUntil = time.Time{}
	}
	c.watches = slices.DeleteFunc(c.watches, func(w *Watch) bool { return w.over(now) })
	on := c.settings.Enabled && c.pausedUntil.IsZero() || len(c.watches) > 0
	if was := c.on.Swap(on); was && !on {
		c.cut()
	}
}

// cut gives up the calls in progress. After a gap, a circuit or a context may be another call's.
func (c *Calls) cut() {
	c.threads.cut()
	c.sightings.forget()
}

func (c *Calls) pause(why string) {
	if c.pausedUntil.IsZero() {
		if c.pauses++; c.pauses == 1 {
			c.log.Info("call tracing pauses under load", "reason", why, "for", pauseFor)
		}
		c.pausedUntil = time.Now().Add(pauseFor)
	}
}

// limitWork is max_rate for a process that sees no call begin: that of an HLR or a
// gateway, or one in which many calls only end.
func (c *Calls) limitWork(now time.Time) {
	const (
		routingsPerCall = 4 // an anchored call asks twice, and an STP sees each on two links
		legsPerCall     = 8 // it may pass several gateways and servers, and some of them twice
	)
	ts, s := c.threads, &c.settings
	if now.Sub(c.workSecond) >= time.Second {
		c.workSecond, ts.routings, ts.contexts, ts.strayEnds = now, 0, 0, 0
	}
	switch {
	case !s.Enabled || len(s.Numbers) > 0:
	case ts.routings > routingsPerCall*s.MaxRate:
		ts.routings = 0
		c.pause("more routing requests a second than trace.max_rate allows")
	case max(ts.contexts, ts.strayEnds) > legsPerCall*s.MaxRate:
		ts.contexts, ts.strayEnds = 0, 0
		c.pause("more contexts begin or calls end in a second than trace.max_rate allows")
	}
}

// admit reports whether a call is to be listed, by what is known of it so far.
func (c *Calls) admit(t *thread) bool {
	for _, w := range c.watches {
		if w.take(t) {
			return true
		}
	}
	s := c.settings
	chosen := len(s.Numbers) == 0 || slices.Contains(s.Numbers, t.From) || slices.Contains(s.Numbers, t.To)
	if t.listed || !chosen || !s.Enabled || !c.pausedUntil.IsZero() {
		return t.listed
	}
	if t.Start.Sub(c.second) >= time.Second {
		c.second, c.begun = t.Start, 0
	}
	if c.begun++; c.begun > s.MaxRate {
		c.pause("more calls a second than trace.max_rate")
		return false
	}
	return true
}

// Settings returns those in force.
func (c *Calls) Settings() Settings {
	c.mu.Lock()
	defer c.mu.Unlock()
	s := c.settings
	s.Numbers = slices.Clone(s.Numbers)
	return s
}

// Configure changes the settings, and ends a pause. Its error names the key at fault.
func (c *Calls) Configure(s Settings) error {
	s, key, err := s.Complete(c.sightings.names.Region)
	if err != nil {
		return fmt.Errorf("%s: %w", key, err)
	}
	c.current(func() {
		c.settings, c.pausedUntil, c.begun = s, time.Time{}, 0
		c.threads.makeRoom()
	})
	return nil
}
