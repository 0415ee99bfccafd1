package overload

import (
	"sync/atomic"
	"time"
)

// readerSlack is how many messages make a backlog at a socket.
const readerSlack = 128

// Reader follows the queue in a socket. Its depth is hidden, but its reader
// knows when it has last emptied it.
type Reader struct {
	run      int // messages since then
	pressure pressure
	// behind is when the reader was last seen to be behind, or nil.
	behind atomic.Pointer[time.Time]
}

// Read counts a message, and is for the reader's goroutine alone. emptied says
// that the socket has been empty since the message before.
func (r *Reader) Read(emptied bool) {
	const clockEvery = 16
	if emptied {
		if r.run >= readerSlack {
			r.behind.Store(nil)
		}
		r.run = 0
	}
	switch r.run++; {
	case r.run == clockEvery: // shorter runs, which most are, cost no look at the clock
		r.pressure.advance(time.Now(), false)
	case r.run >= readerSlack && r.run%clockEvery == 0:
		now := time.Now()
		if r.pressure.advance(now, true); r.pressure.high() {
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
