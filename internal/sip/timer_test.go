package sip

import (
	"testing"
	"time"
)

func TestTimersRunOutOnTimeInAnyOrderUnlessStopped(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		timers, took := make([]timer, 100), make([]time.Duration, 100)
		length := func(i int) time.Duration { return time.Duration(1+i*37%100) * 10 * time.Millisecond }
		for i := range timers {
			start := time.Now()
			b.e.locked(func() {
				timers[i].start(b.e, time.Millisecond, func() { b.Error("a timer ran out though it was started anew") })
				timers[i].start(b.e, length(i), func() { took[i] = time.Since(start) })
				if i%10 == 1 {
					timers[i-1].stop()
				}
			})
			time.Sleep(7 * time.Millisecond)
		}
		time.Sleep(2 * time.Second)
		b.e.locked(func() {
			for i, d := range took {
				if stopped := i%10 == 0; stopped && d != 0 || !stopped && d != length(i) {
					b.Errorf("timer %d ran out after %v", i, d)
				}
			}
		})
	})
}
