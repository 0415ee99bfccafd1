package trace

import (
	"testing"
	"testing/synctest"
	"time"

	"example.org/ringback/h248"
	"example.org/ringback/internal/sip"
	"example.org/ringback/sigtran/gsmmap"
)

func TestTracingPausesUnderRequestsThatBeginNoCall(t *testing.T) {
	choose := h248.Transaction{Kind: h248.KindRequest, Actions: []h248.Action{{Context: h248.ChooseContext}}}
	for _, c := range []struct {
		allowed int
		request func(*threads)
	}{
		{8, func(ts *threads) { ts.readMAP(nil, &gsmmap.SendRoutingInfoArg{}) }},
		{16, func(ts *threads) { ts.placeRequest(&Message{}, choose) }},
		{16, func(ts *threads) { ts.placeSIP(&Message{}, &sip.View{Method: "BYE"}) }},
	} {
		allowed, request := c.allowed, c.request
		synctest.Test(t, func(t *testing.T) {
			b := newBench(t, Settings{Enabled: true, MaxRate: 2})
			for _, count := range []int{allowed, allowed, allowed + 2} {
				for range count {
					request(b.threads)
					b.limitWork(time.Now())
				}
				if got := b.Usage().Paused; got != (count > allowed) {
					t.Errorf("at %d a second of %d allowed, paused is %v", count, allowed, got)
				}
				time.Sleep(time.Second)
			}
		})
	}
}
