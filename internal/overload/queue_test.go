package overload

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestOnlyAStandingQueueIsOverload(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := Queue{Slack: 2}
		for _, step := range []struct {
			what  string
			do    func()
			wait  time.Duration
			wants bool
		}{
			{"a stall with little to do", func() { q.Enter(); q.Enter() }, time.Minute, false},
			{"a burst", q.Enter, Patience - 1, false},
			{"a lull", q.Leave, time.Second, false},
			{"the next burst", q.Enter, Patience - 1, false},
			{"a queue that stands", func() { q.Enter(); q.Leave() }, Patience, true},
			{"a queue worked off", q.Leave, Patience, false},
			{"one that is back after a dip", q.Enter, 0, true},
			{"the end of the overload", q.Leave, 2 * time.Second, false},
			{"a burst after that", q.Enter, Patience - 1, false},
		} {
			step.do()
			time.Sleep(step.wait)
			if got := q.Overloaded(); got != step.wants {
				t.Errorf("%s: overloaded is %v", step.what, got)
			}
		}
	})
}

func TestAQueueIsCrowdedForASecond(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := Queue{Slack: 1}
		if q.Enter(); q.Crowded() {
			t.Error("crowded within its slack")
		}
		q.Enter()
		q.Leave()
		if time.Sleep(time.Second - 1); !q.Crowded() {
			t.Error("a crowd is forgotten early")
		}
		if time.Sleep(time.Nanosecond); q.Crowded() {
			t.Error("a crowd is remembered too long")
		}
	})
}
