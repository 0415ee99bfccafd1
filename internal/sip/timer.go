package sip

import "time"

// sweepGap is the least time between two sweeps of lingering transactions, as a part of T1.
const sweepGap = 5

// timer runs a function with the endpoint's lock, and never after stop.
type timer struct {
	running *time.Timer
	resting *sleeper
}

func (t *timer) start(e *Endpoint, d time.Duration, expired func()) {
	t.stop()
	var this *time.Timer
	this = time.AfterFunc(d, func() {
		e.locked(func() {
			if t.running == this {
				t.running = nil
				expired()
			}
		})
	})
	t.running = this
}

// repeat calls f after wait, and then at intervals that double up to limit.
func (t *timer) repeat(e *Endpoint, wait, limit time.Duration, f func()) {
	t.start(e, wait, func() {
		t.repeat(e, min(2*wait, limit), limit, f)
		f()
	})
}

// rest is start for a timer that nearly always runs out, and may do so a little
// late. Those of one length are swept together, and so seldom wake the process.
func (t *timer) rest(e *Endpoint, d time.Duration, expired func()) {
	t.stop()
	q := e.sleepers[d]
	if q == nil {
		q = &sleepers{}
		e.sleepers[d] = q
	}
	t.resting = &sleeper{due: time.Now().Add(d), expired: expired}
	if q.first == nil {
		q.first = t.resting
		q.timer.start(e, d, func() { q.sweep(e) })
	} else {
		q.last.next = t.resting
	}
	q.last = t.resting
}

func (t *timer) stop() {
	if t.running != nil {
		t.running.Stop()
		t.running = nil
	}
	if t.resting != nil {
		t.resting.expired = nil
		t.resting = nil
	}
}

// sleepers are the resting timers of one length, and so in the order of their ends.
type sleepers struct {
	first, last *sleeper
	timer       timer
}

type sleeper struct {
	due     time.Time
	expired func() // nil once stopped
	next    *sleeper
}

func (q *sleepers) sweep(e *Endpoint) {
	now := time.Now()
	for q.first != nil && !q.first.due.After(now) {
		s := q.first
		if q.first, s.next = s.next, nil; s.expired != nil {
			s.expired()
		}
	}
	if q.first != nil {
		q.timer.start(e, max(q.first.due.Sub(now), e.cfg.Timers.T1/sweepGap), func() { q.sweep(e) })
	}
}
