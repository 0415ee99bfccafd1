package sip

import (
	"container/heap"
	"time"
)

// timer runs a function with the endpoint's lock, and never after stop. It must
// not be copied while it runs.
type timer struct {
	clock   *clock // nil unless it runs
	index   int    // in the clock's heap
	due     time.Duration
	expired func()
}

func (t *timer) start(e *Endpoint, d time.Duration, expired func()) {
	t.stop()
	c := &e.clock
	*t = timer{clock: c, due: c.now() + d, expired: expired}
	heap.Push(&c.running, t)
	e.setAlarm(t.due)
}

// repeat calls f after wait, and then at intervals that double up to limit.
func (t *timer) repeat(e *Endpoint, wait, limit time.Duration, f func()) {
	t.start(e, wait, func() {
		t.repeat(e, min(2*wait, limit), limit, f)
		f()
	})
}

func (t *timer) stop() {
	if t.clock != nil {
		heap.Remove(&t.clock.running, t.index)
		*t = timer{}
	}
}

// clock runs all of an endpoint's timers on one of the runtime's. A call starts
// a dozen and stops nearly all, which here is cheap and wakes no thread.
type clock struct {
	origin  time.Time
	running timerHeap
	alarm   *time.Timer
	set     bool
	rings   time.Duration // if set
}

func (c *clock) now() time.Duration { return time.Since(c.origin) }

func (e *Endpoint) setAlarm(due time.Duration) {
	c := &e.clock
	if e.closed || c.set && c.rings <= due {
		return
	}
	c.set, c.rings = true, due
	if c.alarm == nil {
		c.alarm = time.AfterFunc(due-c.now(), func() { e.locked(e.expireTimers) })
	} else {
		c.alarm.Reset(due - c.now())
	}
}

func (e *Endpoint) expireTimers() {
	c := &e.clock
	for now := c.now(); len(c.running) > 0 && c.running[0].due <= now; {
		t := c.running[0]
		expired := t.expired
		t.stop()
		expired()
	}
	if c.set = false; len(c.running) > 0 {
		e.setAlarm(c.running[0].due)
	}
}

func (c *clock) stop() {
	if c.alarm != nil {
		c.alarm.Stop()
	}
	for _, t := range c.running {
		*t = timer{}
	}
	c.running = nil
}

// timerHeap is a heap.Interface with the timer that is due first on top.
type timerHeap []*timer

func (h timerHeap) Len() int           { return len(h) }
func (h timerHeap) Less(i, j int) bool { return h[i].due < h[j].due }

func (h timerHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = i, j
}

func (h *timerHeap) Push(x any) {
	t := x.(*timer)
	t.index, *h = len(*h), append(*h, t)
}

func (h *timerHeap) Pop() any {
	last := len(*h) - 1
	t := (*h)[last]
	(*h)[last], *h = nil, (*h)[:last]
	return t
}
