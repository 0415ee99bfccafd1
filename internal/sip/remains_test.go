package sip

import (
	"runtime"
	"testing"
	"testing/synctest"
	"time"
	"weak"
)

func TestRemainsNeverGoEarlyAndHardlyLate(t *testing.T) {
	onBench(t, Config{Timers: Timers{T4: time.Second}}, func(b *bench) {
		took := make([]time.Duration, 100)
		for i := range took {
			start := time.Now()
			b.e.locked(func() { b.e.keep(&remains{key: txKey(i), onEnd: func() { took[i] = time.Since(start) }}, true) })
			time.Sleep(7 * time.Millisecond)
		}
		time.Sleep(2 * time.Second)
		b.e.locked(func() {
			for i, d := range took {
				if d < time.Second || d > 1100*time.Millisecond {
					b.Errorf("remains %d went after %v", i, d)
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
