package scenario

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestPaceWaitsForRoomAndForAMachineThatKeepsTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		pace := Pace{sleep: func(d time.Duration) {
			if time.Since(began) < time.Minute {
				d += time.Second
			}
			time.Sleep(d)
		}}
		admitted := func(from, to time.Duration) func() {
			t.Helper()
			done := pace.Admit(t.Context())
			if at := time.Since(began); at < from || at > to {
				t.Fatalf("admitted at %v, want %v to %v", at, from, to)
			}
			return done
		}
		time.AfterFunc(2*time.Minute, admitted(0, 0))
		for range sideBySide - 1 {
			admitted(time.Minute, time.Minute+2*time.Second)
		}
		admitted(2*time.Minute, 2*time.Minute+time.Second)
	})
}
