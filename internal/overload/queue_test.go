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
			{"the next burst", func() { q.Leave(); q.Enter() }, Patience - 1, false},
			{"a queue that stands", func() { q.Enter(); q.Leave() }, 1, true},
			{"a queue worked off", q.Leave, 0, false},
		} {
			step.do()
			time.Sleep(step.wait)
			if got := q.Overloaded(); got != step.wants {
				t.Errorf("%s: overloaded is %v", step.what, got)
			}
		}
	})
}

func TestAReaderIsOverloadedUntilItCatchesUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var r Reader
		for _, step := range []struct {
			what     string
			messages int
			each     time.Duration
			emptied  bool
			wants    bool
		}{
			{"a stall with little to read", readerSlack, time.Second, false, false},
			{"keeping up", 10000, time.Millisecond, true, false},
			{"a burst", 10000, time.Microsecond, false, false},
			{"a backlog", 200, time.Millisecond, false, true},
			{"catching up", 1, 0, true, false},
			{"another backlog", 400, time.Millisecond, false, true},
			{"silence after it", 1, Patience, false, false},
		} {
			for range step.messages {
				r.Read(step.emptied)
				time.Sleep(step.each)
			}
			if got := r.Overloaded(); got != step.wants {
				t.Errorf("%s: overloaded is %v", step.what, got)
			}
		}
	})
}
