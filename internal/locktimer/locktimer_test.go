package locktimer

import (
	"testing"
	"testing/synctest"
	"time"
)

// gate is a lock whose wait virtual time can pass.
type gate chan struct{}

func (g gate) Lock()   { g <- struct{}{} }
func (g gate) Unlock() { <-g }

func TestOnlyTheLastStartFires(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var timer Timer
		owner, fired := make(gate, 1), ""
		owner.Lock()
		timer.Start(owner, time.Second, func() { fired += "stopped" })
		time.Sleep(2 * time.Second) // it has expired, and waits for the lock
		timer.Stop()
		timer.Start(owner, time.Second, func() { fired += "replaced" })
		timer.Start(owner, time.Minute, func() { fired += "last" })
		running := timer.Running()
		owner.Unlock()
		time.Sleep(time.Hour)
		if owner.Lock(); fired != "last" || !running || timer.Running() {
			t.Errorf("fired %q; running before %v, and after %v", fired, running, timer.Running())
		}
	})
}
