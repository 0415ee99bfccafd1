package sip

import (
	"runtime"
	"testing"
	"testing/synctest"
	"time"
	"weak"
)

func TestRestingTimersAreNeverEarlyAndHardlyLate(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		timers, took := make([]timer, 100), make([]time.Duration, 100)
		for i := range timers {
			start := time.Now()
			b.e.locked(func() { timers[i].rest(b.e, time.Second, func() { took[i] = time.Since(start) }) })
			time.Sleep(7 * time.Millisecond)
		}
		const stopped = 50
		b.e.locked(timers[stopped].stop)
		time.Sleep(2 * time.Second)
		b.e.locked(func() {
			for i, d := range took {
				if due := d >= time.Second && d <= 1100*time.Millisecond; i == stopped && d != 0 || i != stopped && !due {
					b.Errorf("timer %d ran out after %v", i, d)
				}
			}
		})
	})
}

func TestLingeringTransactionsLetGoOfTheirCall(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		call, tag := b.established()
		gone := weak.Make(call)
		bye := request("BYE", 2, "bye", tag)
		b.deliver(bye)
		for len(b.events) > 0 {
			<-b.events
		}
		time.Sleep(time.Second)
		synctest.Wait()
		if runtime.GC(); gone.Value() != nil {
			b.Error("the call is still in memory")
		}
		b.deliver(bye)
		b.wantSent("200 BYE", "200 BYE")
	})
}
