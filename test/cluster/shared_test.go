//go:build unix

package cluster

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"

	"example.org/ringback/internal/board"
	"example.org/ringback/internal/dialer"
)

// The IMS phones of the lab file. The callee has screening and waiting messages.
const (
	firstCaller  = "+12025550111"
	callee       = "+12025550112"
	secondCaller = "+12025550113"

	calleesCalls = "/api/v1/subscribers/" + callee + "/calls"
)

// call is one to the callee, which rings until it is told otherwise.
type call struct {
	dialer.Hands
	from, holder string
	abandon      func()
	result       func() (*dialer.Result, error) // waits for its end
}

// ringAt calls until the dispatcher picks the wanted AS.
func (c *cluster) ringAt(t *testing.T, as, from string) (placed *call) {
	t.Helper()
	eventually(t, "a call rings through "+as, func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), 3*patience)
		t.Cleanup(cancel)
		k, ringing := &call{from: from, abandon: cancel}, make(chan struct{})
		k.result = sync.OnceValues(func() (*dialer.Result, error) {
			defer cancel()
			return dialer.Place(ctx, c.phones, dialer.Plan{
				From: from, To: callee, Callee: dialer.LetsItRing, Talk: time.Hour,
				Unrecorded: true, Hands: &k.Hands, OnRinging: func() { close(ringing) },
			})
		})
		go func() { _, _ = k.result() }()
		select {
		case <-ringing:
		case <-ctx.Done():
			t.Fatalf("it never rang: %v", must(k.result()))
		}
		if placed, k.holder = k, c.holder(from); k.holder != as {
			k.hangUp(t)
		}
		return k.holder == as
	})
	return placed
}

func (k *call) hangUp(t *testing.T) *dialer.Result {
	t.Helper()
	if err := k.HangUp(dialer.Caller); err != nil {
		t.Fatal(err)
	}
	return must(k.result())
}

func (c *cluster) liveCalls(t *testing.T, process string) []board.Call {
	t.Helper()
	var live struct{ Calls []board.Call }
	status, text := c.request(t, process, http.MethodGet, calleesCalls, "")
	if err := json.Unmarshal([]byte(text), &live); status != http.StatusOK || err != nil {
		t.Fatalf("%s: %d %s", process, status, text)
	}
	return live.Calls
}

// shown waits until a process shows the call in a state, beside as many others as given.
func (c *cluster) shown(t *testing.T, process string, k *call, state board.State, others int) (seen board.Call) {
	t.Helper()
	eventually(t, process+" shows the call "+string(state), func() bool {
		calls := c.liveCalls(t, process)
		i := slices.IndexFunc(calls, func(b board.Call) bool { return b.From == k.from && b.State == state })
		if i >= 0 {
			seen = calls[i]
		}
		return i >= 0 && len(calls) == 1+others
	})
	return seen
}

func (c *cluster) awaitNoCalls(t *testing.T) {
	t.Helper()
	for _, as := range []string{"as-1", "as-2"} {
		eventually(t, as+" shows no call", func() bool { return len(c.liveCalls(t, as)) == 0 })
	}
}

func (c *cluster) decide(t *testing.T, process, id, decision string) {
	t.Helper()
	if status, text := c.request(t, process, http.MethodPost, calleesCalls+"/"+id+"/decision", decision); status != http.StatusOK {
		t.Fatalf("%s answered %s with %d %s", process, decision, status, text)
	}
}

// talkAt returns an answered call that an AS holds.
func (c *cluster) talkAt(t *testing.T, as string) *call {
	t.Helper()
	k := c.ringAt(t, as, firstCaller)
	eventually(t, "the callee picks up", func() bool { return k.Answer() == nil })
	c.shown(t, other(as), k, board.Talking, 0)
	return k
}

func (c *cluster) anyProcessTakesADecision(t *testing.T) {
	for process := range parts {
		for _, as := range []string{"as-1", "as-2"} {
			k := c.ringAt(t, as, firstCaller)
			c.decide(t, process, c.shown(t, process, k, board.Ringing, 0).ID, `{"action": "reject"}`)
			if status := must(k.result()).Caller.Status; status != 486 {
				t.Errorf("rejected at %s, the call that %s held ended with %d", process, as, status)
			}
			c.awaitNoCalls(t)
		}
	}
}

func (c *cluster) busyOnOneASWaitsOnTheOther(t *testing.T) {
	first := c.talkAt(t, "as-1")
	second := c.ringAt(t, "as-2", secondCaller)
	waiting := c.shown(t, "as-1", second, board.Ringing, 1)
	if !waiting.Busy || !waiting.Waiting {
		t.Fatalf("as-2 does not take the callee for busy: %+v", waiting)
	}
	c.decide(t, "as-1", waiting.ID, `{"action": "waiting", "key": "4"}`)
	eventually(t, "the message has played", func() bool {
		return c.series(t, "as-2", "ringback_waiting_events_total", `event="played"`) != nil &&
			c.shown(t, "as-2", second, board.Ringing, 1).Playing == ""
	})
	if result := second.hangUp(t); !heard(result.Caller, "call-back") {
		t.Errorf("the waiting caller did not hear the message:\n%v", result)
	}
	first.hangUp(t)
	c.awaitNoCalls(t)
}

func (c *cluster) voicemailIsReached(t *testing.T) {
	k := c.ringAt(t, "as-1", firstCaller)
	c.decide(t, "as-2", c.shown(t, "as-2", k, board.Ringing, 0).ID, `{"action": "voicemail"}`)
	mrs := func(metric, labels string) func() bool {
		return func() bool {
			return c.series(t, "mrs-1", metric, labels) != nil || c.series(t, "mrs-2", metric, labels) != nil
		}
	}
	eventually(t, "voicemail answers", mrs("ringback_in_use", `resource="recordings"`))
	k.hangUp(t)
	eventually(t, "an MRS has had the call", mrs("ringback_mrs_messages_total", `kind="voicemail"`))
	c.awaitNoCalls(t)
}

func (c *cluster) phoneCannotDialAPrefix(t *testing.T) {
	result := must(dialer.Place(t.Context(), c.phones, dialer.Plan{From: firstCaller, To: "+9903" + callee[1:], Unrecorded: true}))
	if result.Caller.Status != 403 {
		t.Errorf("got %v", result)
	}
}
