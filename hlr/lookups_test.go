package hlr

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestABusyStoreIsOverloadAndAHungOneIsNot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := &lookups{}
		l.waiting.Slack = lookupSlack
		for range 2 * lookupSlack {
			l.begin()
		}
		workFor := func(d time.Duration) {
			for range d / time.Millisecond {
				time.Sleep(time.Millisecond)
				l.end(false)
				l.begin()
			}
		}
		for _, step := range []struct {
			what  string
			do    func()
			wants bool
		}{
			{"busy", func() { workFor(time.Second) }, true},
			{"hung", func() { time.Sleep(time.Second) }, false},
			{"serving its last answers", func() { workFor(time.Second) }, false},
			{"failing", func() { l.end(true); workFor(outageMemory - time.Millisecond) }, false},
			{"busy again", func() { workFor(time.Second) }, true},
		} {
			if step.do(); l.overloaded() != step.wants {
				t.Errorf("%s: overloaded is %v", step.what, !step.wants)
			}
		}
	})
}
