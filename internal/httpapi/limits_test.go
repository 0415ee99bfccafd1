package httpapi

import (
	"strconv"
	"testing"
	"time"
)

func TestRateAllowsABurstAndThenItsPace(t *testing.T) {
	r, now := newRates(10, 3), time.Now()
	for i, want := range []bool{true, true, true, false} {
		if r.allow("a", now) != want {
			t.Errorf("request %d: allowed is not %v", i, want)
		}
	}
	if later := now.Add(101 * time.Millisecond); !r.allow("b", now) || !r.allow("a", later) || r.allow("a", later) {
		t.Error("clients do not each get one request in a tenth of a second")
	}
}

func TestRatesAreBoundedAndForgetOnlyTheIdle(t *testing.T) {
	r, now := newRates(1, 5), time.Now()
	for range 5 {
		r.allow("hasty", now)
	}
	for i := range 2 * maxClients {
		r.allow(strconv.Itoa(i), now)
	}
	if len(r.buckets) > maxClients+1 {
		t.Errorf("%d clients are remembered", len(r.buckets))
	}
	now = now.Add(1500 * time.Millisecond)
	if !r.allow("new", now) || len(r.buckets) > 3 {
		t.Errorf("%d clients are remembered when most are idle", len(r.buckets))
	}
	if !r.allow("hasty", now) || r.allow("hasty", now) {
		t.Error("the hasty client got a new burst")
	}
}

func TestOneSubscriberCannotTakeEveryUploadSlot(t *testing.T) {
	const greedy, other, operator = "+12025550101", "+12025550102", ""
	s := newShares(4)
	for i, turn := range []struct {
		who  string
		want bool
	}{{greedy, true}, {greedy, true}, {greedy, false}, {other, true}, {operator, true}, {operator, true}, {operator, true}} {
		if s.take(turn.who) != turn.want {
			t.Errorf("upload %d, by %q: allowed is not %v", i, turn.who, turn.want)
		}
	}
	s.release(greedy)
	s.release(other)
	if _, kept := s.taken[other]; kept || !s.take(greedy) {
		t.Errorf("after two uploads have ended: %v", s.taken)
	}
}
