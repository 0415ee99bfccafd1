// Package overload tells a node when to refuse new work: while work has stood
// in a queue for some time. A burst is soon worked off, and a stalled machine
// with little to do has no queue, so neither counts.
package overload

import (
	"sync"
	"sync/atomic"
	"time"
)

// Patience is how long a queue may stand. It is below the first repeat of H.248
// and of SIP, so that peers do not add to the load.
const Patience = 100 * time.Millisecond

// Queue follows work that waits inside a node. Any goroutine may use it.
type Queue struct {
	// Slack is how much may wait for any time. As refusals end at this depth,
	// the node never runs out of work because of them.
	Slack int

	mu    sync.Mutex
	depth int
	since time.Time // when depth last rose above Slack
}

// Enter counts a piece of work that begins to wait.
func (q *Queue) Enter() {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.depth++; q.depth == q.Slack+1 {
		q.since = time.Now()
	}
}

// Leave counts one whose turn has come.
func (q *Queue) Leave() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.depth--
}

// Overloaded reports whether more than Slack has waited throughout the last Patience.
func (q *Queue) Overloaded() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.depth > q.Slack && time.Since(q.since) >= Patience
}

// readerSlack is how many messages make a backlog at a socket.
const readerSlack = 128

// Reader follows the queue in a socket. Its depth is hidden, but its reader
// knows when it has last emptied it.
type Reader struct {
	run   int // messages since then
	since time.Time
	// behind is when the reader was last seen to be behind, or nil.
	behind atomic.Pointer[time.Time]
}

// Read counts a message, and is for the reader's goroutine alone. emptied says
// that the socket has been empty since the message before.
func (r *Reader) Read(emptied bool) {
	const clockEvery = 16
	if emptied {
		if r.run > readerSlack {
			r.behind.Store(nil)
		}
		r.run = 0
	}
	switch r.run++; {
	case r.run == readerSlack:
		r.since = time.Now()
	case r.run > readerSlack && r.run%clockEvery == 0:
		if now := time.Now(); now.Sub(r.since) >= Patience {
			r.behind.Store(&now)
		}
	}
}

// Overloaded reports whether the reader has been behind for Patience, and still
// is. One that has found nothing more to read says nothing, so its word expires.
func (r *Reader) Overloaded() bool {
	seen := r.behind.Load()
	return seen != nil && time.Since(*seen) < Patience
}
