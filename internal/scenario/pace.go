package scenario

import (
	"context"
	"sync/atomic"
	"time"
)

const (
	// sideBySide is how many scenarios may run at once. They mostly wait for the clock.
	sideBySide = 12
	// A machine keeps time if ten naps in a row each end within a packet's time.
	naps       = 10
	nap        = 5 * time.Millisecond
	mostLateBy = 20 * time.Millisecond
)

// Pace lets scenarios start no faster than the machine can carry their calls in
// real time. One goroutine calls Admit.
type Pace struct {
	running atomic.Int32
	sleep   func(time.Duration) // time.Sleep if nil
}

// Admit waits for a scenario's turn, which comes at once if no other runs.
func (p *Pace) Admit(ctx context.Context) (done func()) {
	sleep := p.sleep
	if sleep == nil {
		sleep = time.Sleep
	}
	for onTime := 0; onTime < naps && p.running.Load() > 0 && ctx.Err() == nil; {
		began := time.Now()
		sleep(nap)
		if onTime++; time.Since(began) > nap+mostLateBy || p.running.Load() >= sideBySide {
			onTime = 0
		}
	}
	p.running.Add(1)
	return func() { p.running.Add(-1) }
}
