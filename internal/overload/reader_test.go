package overload

import (
	"testing"
	"testing/synctest"
	"time"
)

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
			{"a stall with little to read", readerSlack - 1, time.Second, false, false},
			{"keeping up", 10000, time.Millisecond, true, false},
			{"a burst", 10000, time.Microsecond, false, false},
			{"a backlog", 300, time.Millisecond, false, true},
			{"catching up", 1, 0, true, false},
			{"falling behind again", readerSlack, 0, false, true},
			{"silence after it", 1, Patience, false, false},
			{"keeping up again", 2000, time.Millisecond, true, false},
			{"a burst after that", 10000, time.Microsecond, false, false},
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
