package board_test

import (
	"context"
	"errors"
	"os"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"example.org/ringback/internal/board"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/store/storetest"
	_ "example.org/ringback/internal/testkit/seeded"
)

func TestMain(m *testing.M) {
	code := storetest.Main(m)
	if err := goleak.Find(); code == 0 && err != nil {
		panic(err)
	}
	os.Exit(code)
}

const (
	patience = 30 * time.Second

	alice = "+12025550101"
	bob   = "+12025550102" // is called
	carol = "+12025550103"
)

var (
	reject    = board.Decision{Action: board.Reject}
	voicemail = board.Decision{Action: board.Voicemail}
)

func open(t *testing.T, cfg board.Config) *board.Board {
	b := board.New(cfg)
	t.Cleanup(func() { _ = b.Close() })
	return b
}

// onStore stands for a process: it has connections of its own. On PostgreSQL it
// never polls, so that only notifications can make a test pass.
func onStore(t *testing.T, place store.Config) *board.Board {
	cfg := board.Config{Store: storetest.Open(t, place), Verdict: patience, Lease: time.Hour}
	if place.URL != "" {
		cfg.Poll = time.Hour
	}
	return open(t, cfg)
}

// everywhere runs a test with the call's holder and the subscriber's front in
// one process, and in two on each kind of store.
func everywhere(t *testing.T, test func(t *testing.T, holder, front *board.Board)) {
	t.Parallel()
	t.Run("memory", func(t *testing.T) {
		b := open(t, board.Config{Verdict: patience})
		test(t, b, b)
	})
	storetest.Each(t, func(t *testing.T, place store.Config) { test(t, onStore(t, place), onStore(t, place)) })
}

// held is a call to bob whose judge accepts all but the announcement "gone".
type held struct {
	*board.Entry
	acted atomic.Int32
}

func (h *held) ref() board.Ref { return board.Ref{ID: h.ID()} }

func (h *held) judge(r *board.Request) {
	if r.Decision.Announcement == "gone" {
		r.Refuse("no such announcement")
		return
	}
	h.acted.Add(1) // before Accept lets the test go on
	if !r.Accept() {
		h.acted.Add(-1)
	}
}

func ring(t *testing.T, holder, front *board.Board, from string) *held {
	t.Helper()
	h := &held{}
	h.Entry = holder.Post(board.Call{To: bob, From: from, Screening: true, Waiting: true}, h.judge)
	shown(t, front, h.ID())
	return h
}

func shown(t *testing.T, front *board.Board, id string) (call board.Call) {
	t.Helper()
	eventually(t, "the call shows", func() bool {
		for _, call = range front.Calls(t.Context(), bob) {
			if call.ID == id {
				return true
			}
		}
		return false
	})
	return call
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("never: %s", what)
		}
	}
}

func watch(t *testing.T, b *board.Board, number string) *board.Watcher {
	t.Helper()
	w, err := b.Watch(number)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(w.Close)
	return w
}

// until looks again only when the watcher is woken.
func until(t *testing.T, w *board.Watcher, wanted func([]board.Call) bool) []board.Call {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	for {
		calls := w.Calls(ctx)
		if wanted(calls) {
			return calls
		}
		if err := w.Wait(ctx, nil); err != nil {
			t.Fatalf("%v; last seen %+v", err, calls)
		}
	}
}

func none(calls []board.Call) bool { return len(calls) == 0 }

func one(state board.State) func([]board.Call) bool {
	return func(calls []board.Call) bool { return len(calls) == 1 && calls[0].State == state }
}

func accepted(t *testing.T, b *board.Board, ref board.Ref, d board.Decision) board.Call {
	t.Helper()
	call, err := b.Decide(t.Context(), bob, ref, d)
	if err != nil {
		t.Fatalf("%v: %v", d, err)
	}
	return call
}

func refused(t *testing.T, b *board.Board, subscriber string, ref board.Ref, d board.Decision, want error) {
	t.Helper()
	if _, err := b.Decide(t.Context(), subscriber, ref, d); !errors.Is(err, want) {
		t.Fatalf("%v: got %v, want %v", d, err, want)
	}
}

// winner returns the outcome that has beaten a decision, or "".
func winner(err error) board.Outcome {
	if late, ok := errors.AsType[*board.LateError](err); ok {
		return late.Call.Outcome
	}
	return ""
}
