package phone

import (
	"sync"
	"time"
)

// timer runs a function under the lock that owns it. The owner holds that lock
// for start and stop, so a stopped timer never fires late.
type timer struct {
	running *time.Timer
}

func (t *timer) start(owner sync.Locker, d time.Duration, expired func()) {
	t.stop()
	var this *time.Timer
	this = time.AfterFunc(d, func() {
		owner.Lock()
		defer owner.Unlock()
		if t.running == this {
			t.running = nil
			expired()
		}
	})
	t.running = this
}

func (t *timer) stop() {
	if t.running != nil {
		t.running.Stop()
		t.running = nil
	}
}

// firstRetry is short so that a lab whose nodes start in any order is soon ready.
const firstRetry = 100 * time.Millisecond

// backOff returns the wait that follows the last one, or the first after zero.
func backOff(last, limit time.Duration) time.Duration {
	return min(max(2*last, firstRetry), limit)
}
