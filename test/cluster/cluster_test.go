//go:build unix

package cluster

import (
	"strings"
	"syscall"
	"testing"
	"time"

	"example.org/ringback/internal/board"
	"example.org/ringback/internal/dialer"
)

// work has, for each kind of server, the series that shows it has served a call.
var work = map[string]struct{ metric, labels string }{
	"as":  {"ringback_calls_total", `outcome="answered"`},
	"mrs": {"ringback_mrs_tones_total", ""},
	"hlr": {"ringback_map_operations_total", `operation="provideRoamingNumber"`},
}

func other(server string) string { return strings.NewReplacer("1", "2", "2", "1").Replace(server) }

func (c *cluster) awaitWork(t *testing.T, server string) {
	t.Helper()
	kind, _, _ := strings.Cut(server, "-")
	eventually(t, server+" takes work", func() bool { return c.series(t, server, work[kind].metric, work[kind].labels) != nil })
}

func (c *cluster) restart(t *testing.T, server string) {
	t.Helper()
	c.launch(t, server)
	c.awaitReady(t, server)
	c.awaitWork(t, server)
}

func TestSeveralMachines(t *testing.T) {
	c := startCluster(t)
	if t.Run("any process takes a decision", c.anyProcessTakesADecision) &&
		t.Run("busy on one AS waits on the other", c.busyOnOneASWaitsOnTheOther) {
		t.Run("one of each dies under load", c.oneOfEachDies)
	}
}

func (c *cluster) oneOfEachDies(t *testing.T) {
	held := c.talkAt(t, "as-1")
	l := c.startLoad(t)
	for server := range parts {
		if server != "core" {
			c.awaitWork(t, server)
		}
	}

	eventually(t, "as-1 plays a tone", func() bool { return c.series(t, "as-1", "ringback_in_use", "tone_sessions") != nil })
	c.servers["as-1"].kill()
	asDied := time.Now()
	_ = held.HangUp(dialer.Callee) // nothing but the dead AS's mark says any longer that it is busy
	held.abandon()
	l.awaitTones(t)
	c.restart(t, "as-1")

	eventually(t, "mrs-1 plays a tone", func() bool { return c.series(t, "mrs-1", "ringback_in_use", "") != nil })
	c.servers["mrs-1"].kill()
	l.awaitTones(t)
	c.restart(t, "mrs-1")

	// An HLR has a call for some milliseconds, so it is halted first, to die with a few.
	hlrHalted := time.Now()
	c.servers["hlr-1"].signalGroup(syscall.SIGSTOP)
	time.Sleep(3 * cs.every)
	c.servers["hlr-1"].kill()
	hlrMissed := time.Now().Add(time.Second) // by the STP, even on a busy machine
	l.awaitTones(t)
	c.restart(t, "hlr-1")
	l.stop()

	lost := map[string]int{}
	for _, o := range l.outcomes(func(o outcome) bool { return o.failure != "" }) {
		switch {
		case o.domain == ims && o.dialled.Before(asDied) && c.holder(o.caller) == "as-1":
			lost["AS"]++
		case o.domain == cs && !o.rang && o.dialled.After(hlrHalted.Add(-time.Second)) && o.dialled.Before(hlrMissed):
			lost["HLR"]++
		default:
			t.Errorf("no dead process held the %s call from %s at %s: %s", o.domain.name, o.caller, o.dialled.Format(time.StampMilli), o.failure)
		}
	}
	t.Logf("of %d calls, %d were lost with the AS and %d with the HLR; %d others had no tone",
		len(l.done), lost["AS"], lost["HLR"], len(l.outcomes(func(o outcome) bool { return o.failure == "" && !o.tone })))

	c.awaitNoCalls(t) // when the dead AS's lease ends
	next := c.ringAt(t, "as-2", secondCaller)
	if c.shown(t, "as-2", next, board.Ringing, 0).Busy {
		t.Error("the dead AS still has the callee marked as busy")
	}
	next.hangUp(t)

	// mrs-2 may play on for the dead AS, until max_play.
	for _, process := range []string{"core", "as-1", "as-2", "mrs-1", "hlr-1", "hlr-2"} {
		eventually(t, process+" holds nothing", func() bool { return c.series(t, process, "ringback_in_use", "") == nil })
	}
}
