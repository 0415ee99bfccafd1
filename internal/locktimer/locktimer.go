// Package locktimer has the timer of a state machine that one lock owns.
package locktimer

import (
	"sync"
	"time"
)

// Timer runs a function under the lock that owns it. The owner holds that lock
// for each method, so a stopped timer never fires late. The zero value is stopped.
type Timer struct{ pending *time.Timer }

// Start replaces what the timer was to do.
func (t *Timer) Start(owner sync.Locker, d time.Duration, expired func()) {
	t.Stop()
	var this *time.Timer
	this = time.AfterFunc(d, func() {
		owner.Lock()
		defer owner.Unlock()
		if t.pending == this {
			t.pending = nil
			expired()
		}
	})
	t.pending = this
}

// Running reports whether the timer has yet to fire.
func (t *Timer) Running() bool { return t.pending != nil }

// Stop does nothing to a timer that is not running.
func (t *Timer) Stop() {
	if t.pending != nil {
		t.pending.Stop()
		t.pending = nil
	}
}
