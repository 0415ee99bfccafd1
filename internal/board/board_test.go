package board_test

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"example.org/ringback/internal/board"
)

func TestWatcherFollowsACall(t *testing.T) {
	everywhere(t, func(t *testing.T, holder, front *board.Board) {
		ring(t, holder, front, carol).End(board.NoAnswer)
		eventually(t, "the earlier call ends", func() bool { return none(front.Calls(t.Context(), bob)) })
		w := watch(t, front, bob)
		if calls := w.Calls(t.Context()); calls == nil || len(calls) > 0 {
			t.Fatalf("at first: %#v", calls)
		}
		e := holder.Post(board.Call{To: bob, From: alice, Notice: "<b>lunch?</b>"}, nil)
		if call := until(t, w, one(board.Ringing))[0]; call.ID != e.ID() || call.From != alice || call.Notice != "<b>lunch?</b>" {
			t.Errorf("%+v", call)
		}
		e.Update(func(c *board.Call) { c.Playing = "meeting" })
		until(t, w, func(calls []board.Call) bool { return len(calls) == 1 && calls[0].Playing == "meeting" })
		e.Answered()
		until(t, w, one(board.Talking))
		e.End(board.CallerGone)
		if call := until(t, w, one(board.Ended))[0]; call.Outcome != board.Answered || call.Playing != "" {
			t.Errorf("%+v", call)
		}
		if calls := w.Calls(t.Context()); len(calls) > 0 {
			t.Errorf("shown again: %+v", calls)
		}
	})
}

func TestBusyCountsAllProcesses(t *testing.T) {
	everywhere(t, func(t *testing.T, first, second *board.Board) {
		want := func(n int) {
			t.Helper()
			eventually(t, "the count", func() bool { return first.Busy(t.Context(), bob) == n && second.Busy(t.Context(), bob) == n })
		}
		a, b, c := first.Engage(bob), first.Engage(bob), second.Engage(bob)
		first.Engage(carol)
		want(3)
		a()
		a()
		want(2)
		b()
		c()
		want(0)
	})
}

func TestEndedCallIsForgotten(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := open(t, board.Config{})
		h := ring(t, b, b, alice)
		accepted(t, b, h.ref(), reject)
		time.Sleep(2*time.Minute - time.Second)
		accepted(t, b, h.ref(), reject)
		time.Sleep(2 * time.Second)
		refused(t, b, bob, h.ref(), reject, board.ErrNotFound)
	})
}

func TestSubscribersCallsAreBounded(t *testing.T) {
	b := open(t, board.Config{})
	post := func(to string) *board.Entry { return b.Post(board.Call{To: to, From: alice}, nil) }
	first := post(bob)
	for range 31 {
		post(bob)
	}
	extra := post(bob)
	extra.Answered()
	extra.End(board.Failed)
	if extra != nil || post(carol) == nil {
		t.Fatal("the bound is not that of one subscriber")
	}
	if first.End(board.NoAnswer); post(bob) == nil {
		t.Error("an ended call makes no room")
	}
}

func TestOldestWatcherMakesRoom(t *testing.T) {
	b := open(t, board.Config{})
	oldest, next := watch(t, b, bob), watch(t, b, bob)
	for range 7 {
		watch(t, b, bob)
	}
	if err := oldest.Wait(t.Context(), nil); !errors.Is(err, board.ErrReplaced) {
		t.Error(err)
	}
	_ = b.Close()
	if err := next.Wait(t.Context(), nil); !errors.Is(err, board.ErrClosed) {
		t.Error(err)
	}
}
