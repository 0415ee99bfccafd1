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
		t.Run("voicemail is reached through the dispatcher", c.voicemailIsReached) &&
		t.Run("a phone cannot dial a prefix", c.phoneCannotDialAPrefix) &&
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

	// An HLR has a call for some milliseconds, so it is halted first, to die with one.
	c.servers["hlr-1"].signalGroup(syscall.SIGSTOP)
	eventually(t, "a call waits for hlr-1", func() bool { return c.series(t, "core", "ringback_in_use", "tcap_dialogues_ssn8") != nil })
	c.servers["hlr-1"].kill()
	l.awaitTones(t)
	c.restart(t, "hlr-1")

	// A planned stop loses nothing. mrs-2 would wait for the tones that it plays for the dead AS.
	c.drain(t, "as-2", "mrs-1", "hlr-2")
	l.awaitTones(t)
	l.stop()

	lost := l.outcomes(func(o outcome) bool { return o.failure != "" })
	for _, o := range lost {
		if o.domain != ims || o.dialled.After(asDied) || c.holder(o.caller) != "as-1" {
			t.Errorf("the dead AS did not hold the %s call from %s at %s: %s", o.domain.name, o.caller, o.dialled.Format(time.StampMilli), o.failure)
		}
	}
	t.Logf("of %d calls, %d were lost with the AS, %d asked the HLR again, and %d others had no tone", len(l.done), len(lost),
		strings.Count(c.servers["core"].output(), "asking the HLR again"), len(l.outcomes(func(o outcome) bool { return o.failure == "" && !o.tone })))

	eventually(t, "the dead AS's calls are gone", func() bool { return len(c.liveCalls(t, "as-1")) == 0 })
	next := c.ringAt(t, "as-1", secondCaller)
	if c.shown(t, "as-1", next, board.Ringing, 0).Busy {
		t.Error("the dead AS still has the callee marked as busy")
	}
	next.hangUp(t)

	for _, process := range []string{"core", "as-1", "hlr-1"} {
		eventually(t, process+" holds nothing", func() bool { return c.series(t, process, "ringback_in_use", "") == nil })
	}
}

// drain stops servers as a service manager does.
func (c *cluster) drain(t *testing.T, servers ...string) {
	t.Helper()
	for _, server := range servers {
		_ = c.servers[server].cmd.Process.Signal(syscall.SIGTERM) // timeout passes it on
	}
	for _, server := range servers {
		p := c.servers[server]
		if eventually(t, server+" has stopped", p.hasExited); !p.cmd.ProcessState.Success() {
			t.Errorf("%s: %v", server, p.cmd.ProcessState)
		}
	}
}
