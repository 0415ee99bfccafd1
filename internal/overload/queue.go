// Package overload tells a node when to refuse new work: while work has stood
// in a queue for some time. A burst is soon worked off, and a stalled machine
// with little to do has no queue, so neither counts.
package overload

import (
	"sync"
	"time"
)

// Patience is how long a queue may stand. It is below the first repeat of H.248
// and of SIP, so that peers do not add to the load.
const Patience = 100 * time.Millisecond

// pressure is how long a queue has stood. A short queue takes it away only
// slowly: if each dip earned a new Patience, a node in overload would let in
// that much excess again and again, and its calls would wait behind it.
type pressure struct {
	level time.Duration
	at    time.Time
}

// advance accounts for the time since it last did, in which the queue stood or did not.
func (p *pressure) advance(now time.Time, stood bool) {
	const relief = 8 // so pressure holds while a queue stands a ninth of the time
	change := now.Sub(p.at)
	if !stood {
		change /= -relief
	}
	p.level, p.at = min(max(p.level+change, 0), 2*Patience), now
}

func (p *pressure) high() bool { return p.level >= Patience }

// Queue follows work that waits inside a node. Any goroutine may use it.
type Queue struct {
	// Slack is how much may wait for any time. As refusals end at this depth,
	// the node never runs out of work because of them.
	Slack int

	mu       sync.Mutex
	depth    int
	pressure pressure
}

// Enter counts a piece of work that begins to wait.
func (q *Queue) Enter() {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.depth == q.Slack {
		q.pressure.advance(time.Now(), false)
	}
	q.depth++
}

// Leave counts one whose turn has come.
func (q *Queue) Leave() {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.depth--; q.depth == q.Slack {
		q.pressure.advance(time.Now(), true)
	}
}

// Overloaded reports whether more than Slack waits, and has done so for Patience.
func (q *Queue) Overloaded() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.depth <= q.Slack {
		return false
	}
	q.pressure.advance(time.Now(), true)
	return q.pressure.high()
}

// Crowded reports whether more than Slack has waited, however briefly, within the last second.
func (q *Queue) Crowded() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.depth > q.Slack || time.Since(q.pressure.at) < time.Second
}
