package trace

import (
	"testing"
	"testing/synctest"
	"time"

	"example.org/ringback/sigtran/gsmmap"
)

func TestTracingPausesUnderRoutingRequestsAlone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t, Settings{Enabled: true, MaxRate: 2})
		for _, second := range []struct {
			requests int
			paused   bool
		}{{8, false}, {8, false}, {10, true}} {
			for range second.requests {
				b.threads.readMAP(nil, &gsmmap.SendRoutingInfoArg{})
				b.limitRoutings(time.Now())
			}
			if got := b.Usage().Paused; got != second.paused {
				t.Errorf("at %d a second, paused is %v", second.requests, got)
			}
			time.Sleep(time.Second)
		}
	})
}
