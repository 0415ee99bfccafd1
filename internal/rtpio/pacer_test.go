package rtpio

import (
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestTicksDoNotDrift(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := NewPacer(nil)
		defer p.Close()
		time.Sleep(1234567 * time.Microsecond)
		var counts [20]atomic.Int64
		for i := range counts {
			p.Add(func(time.Time) {
				counts[i].Add(1)
				time.Sleep(100 * time.Microsecond) // work
			})
		}
		time.Sleep(time.Minute)
		for i := range counts {
			if n := counts[i].Load(); n < 2999 || n > 3000 {
				t.Errorf("task %d ticked %d times", i, n)
			}
		}
	})
}

func TestStallIsMadeUpWithinItsBound(t *testing.T) {
	for stall, skipped := range map[time.Duration]time.Duration{time.Second: 0, 5 * time.Second: 5*time.Second - MaxCatchUp} {
		synctest.Test(t, func(t *testing.T) {
			p := NewPacer(nil)
			var dues []time.Time
			p.Add(func(due time.Time) {
				if dues = append(dues, due); len(dues) == 1 {
					time.Sleep(stall)
				}
			})
			time.Sleep(10 * time.Second)
			p.Close()
			last := dues[len(dues)-1]
			if got := last.Sub(dues[0]) - time.Duration(len(dues)-1)*Interval; got != skipped || time.Since(last) > Interval {
				t.Errorf("a stall of %s skipped %s, and the last tick was due %s ago", stall, got, time.Since(last))
			}
		})
	}
}

func TestTaskStopsItselfAndTheLoopWakesAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := NewPacer(nil)
		defer p.Close()
		var ticks atomic.Int64
		for range 2 {
			var task atomic.Pointer[Task]
			task.Store(p.Add(func(time.Time) {
				ticks.Add(1)
				task.Load().Stop()
			}))
			time.Sleep(time.Second)
			task.Load().Stop()
		}
		if n := ticks.Load(); n != 2 {
			t.Fatalf("%d ticks", n)
		}
	})
}
