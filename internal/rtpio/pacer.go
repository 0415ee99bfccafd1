package rtpio

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/probe"
)

const (
	// Interval is the time between two ticks of a task.
	Interval = 20 * time.Millisecond
	// MaxCatchUp is the longest stall whose ticks are all made up.
	MaxCatchUp = 1500 * time.Millisecond

	// A pacer has a loop for each millisecond of the interval, so that a round
	// is short however many tasks there are.
	phases = 20
	// phaseStep puts loops that fill one after the other far apart in time. It
	// shares no factor with phases.
	phaseStep = 7
)

// A loop is given this many tasks before the next gets any, as waking costs more
// than a packet does. Either makes a round of about 2 ms.
const (
	HeavyTasks = 64  // that make their packets
	LightTasks = 256 // that send them ready-made
)

// Pacer clocks many streams from a few goroutines, whose ticks are spread
// over the interval. Ticks follow absolute time, so they do not drift.
type Pacer struct {
	loops    []*loop
	fullLoop int
	done     chan struct{}
	once     sync.Once
	wg       sync.WaitGroup
}

// Task is one stream's place in a Pacer.
type Task struct {
	loop    *loop
	tick    func(due time.Time)
	added   time.Time
	stopped atomic.Bool
}

type loop struct {
	origin   time.Time     // ticks fall on origin plus a whole number of intervals
	wake     chan struct{} // a task was added
	lateness prometheus.Observer
	batched  func(round func())

	mu    sync.Mutex
	tasks []*Task
}

// NewPacer starts a pacer. It uses no CPU while it has no task.
func NewPacer(reports *probe.Probe) *Pacer {
	return newPacer(reports, HeavyTasks, func(round func()) { round() })
}

// NewPacer starts a pacer whose ticks send on these ports in batches, and
// whose loops are full at HeavyTasks or LightTasks.
func (p *Ports) NewPacer(fullLoop int) *Pacer { return newPacer(p.probe, fullLoop, p.receiver.batched) }

func newPacer(reports *probe.Probe, fullLoop int, batched func(round func())) *Pacer {
	p := &Pacer{fullLoop: fullLoop, done: make(chan struct{})}
	now, lateness := time.Now(), newLateness(reports)
	for i := range phases {
		l := &loop{
			origin: now.Add(-Interval * time.Duration(i*phaseStep%phases) / phases),
			wake:   make(chan struct{}, 1), lateness: lateness, batched: batched,
		}
		p.loops = append(p.loops, l)
		p.wg.Go(func() { l.run(p.done) })
	}
	return p
}

// Add calls tick every Interval, starting within one, with the time at which
// the tick was due. After a stall the missed ticks follow each other at once;
// those older than MaxCatchUp are left out, and due jumps.
//
// tick must not block. It may call Add and Stop.
func (p *Pacer) Add(tick func(due time.Time)) *Task {
	l := p.choose()
	t := &Task{loop: l, tick: tick, added: time.Now()}
	l.mu.Lock()
	l.tasks = append(l.tasks, t)
	l.mu.Unlock()
	select {
	case l.wake <- struct{}{}:
	default:
	}
	return t
}

func (p *Pacer) choose() *loop {
	for _, l := range p.loops {
		if l.size() < p.fullLoop {
			return l
		}
	}
	return slices.MinFunc(p.loops, func(a, b *loop) int { return a.size() - b.size() })
}

// Close stops all tasks and waits until no tick runs. The caller must hold no
// lock that a tick takes.
func (p *Pacer) Close() {
	p.once.Do(func() { close(p.done) })
	p.wg.Wait()
}

// Stop ends the task, which may be nil. It does not wait, so it is safe under
// any lock; a tick that has begun may still be running.
func (t *Task) Stop() {
	if t == nil || t.stopped.Swap(true) {
		return
	}
	l := t.loop
	l.mu.Lock()
	defer l.mu.Unlock()
	i := slices.Index(l.tasks, t)
	l.tasks = slices.Delete(l.tasks, i, i+1)
}

func (l *loop) size() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.tasks)
}

func (l *loop) run(done <-chan struct{}) {
	for {
		select {
		case <-done:
			return
		case <-l.wake:
			l.tickUntilIdle(done)
		}
	}
}

func (l *loop) tickUntilIdle(done <-chan struct{}) {
	var batch []*Task
	due := l.tickAfter(time.Now())
	timer := time.NewTimer(time.Until(due))
	defer timer.Stop()
	round := func() {
		for _, t := range batch {
			if !t.stopped.Load() {
				t.tick(due)
			}
		}
	}
	for l.size() > 0 {
		select {
		case <-done:
			return
		case <-timer.C:
		}
		if now := time.Now(); now.Sub(due) > MaxCatchUp {
			due = l.tickAfter(now.Add(-MaxCatchUp))
		}
		l.mu.Lock()
		batch = batch[:0]
		for _, t := range l.tasks {
			if due.After(t.added) {
				batch = append(batch, t)
			}
		}
		l.mu.Unlock()
		l.batched(round)
		if len(batch) > 0 {
			l.lateness.Observe(time.Since(due).Seconds())
		}
		clear(batch)
		due = due.Add(Interval)
		timer.Reset(time.Until(due))
	}
}

func (l *loop) tickAfter(t time.Time) time.Time {
	return l.origin.Add(t.Sub(l.origin).Truncate(Interval) + Interval)
}
