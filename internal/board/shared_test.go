package board_test

import (
	"testing"
	"time"

	"example.org/ringback/internal/board"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/store/storetest"
)

func TestClosedBoardTakesItsCallsAlong(t *testing.T) {
	t.Parallel()
	storetest.Each(t, func(t *testing.T, place store.Config) {
		holder, front := onStore(t, place), onStore(t, place)
		w := watch(t, front, bob)
		ring(t, holder, front, alice)
		until(t, w, one(board.Ringing))
		_ = holder.Close()
		until(t, w, none)
	})
}

func TestCallsOfADeadProcessExpire(t *testing.T) {
	t.Parallel()
	storetest.Each(t, func(t *testing.T, place store.Config) {
		const lease = 300 * time.Millisecond
		cut := storetest.Open(t, place)
		holder := open(t, board.Config{Store: cut, Lease: lease, Verdict: patience})
		front := open(t, board.Config{Store: storetest.Open(t, place), Poll: 20 * time.Millisecond})
		holder.Engage(bob)
		h := ring(t, holder, front, alice)
		time.Sleep(2 * lease)
		w := watch(t, front, bob)
		until(t, w, one(board.Ringing)) // so the lease is renewed

		_ = cut.Close()
		until(t, w, none)
		eventually(t, "bob is free", func() bool { return front.Busy(t.Context(), bob) == 0 })

		// Without its store, the holder still serves its own process.
		until(t, watch(t, holder, bob), one(board.Ringing))
		accepted(t, holder, board.Ref{From: alice}, board.Decision{Action: board.Reject, Nonce: "1"})
		if busy := holder.Busy(t.Context(), bob); busy != 1 || h.acted.Load() != 1 {
			t.Errorf("busy %d, acted %d times", busy, h.acted.Load())
		}
	})
}

func TestBoardThatWasTakenForDeadComesBack(t *testing.T) {
	t.Parallel()
	storetest.Each(t, func(t *testing.T, place store.Config) {
		holder, front, outside := onStore(t, place), onStore(t, place), storetest.Open(t, place)
		h := ring(t, holder, front, alice)
		holders, err := outside.Board("outside").Holders(t.Context())
		if err != nil || len(holders) != 1 {
			t.Fatalf("%v, %v; an idle board writes nothing", holders, err)
		}
		for id := range holders {
			if _, err := outside.Board(id).Publish(t.Context(), -time.Hour, 1, nil); err != nil {
				t.Fatal(err)
			}
		}
		if err := outside.Board("outside").Sweep(t.Context()); err != nil {
			t.Fatal(err)
		}
		refused(t, front, bob, h.ref(), reject, board.ErrNotFound)
		holder.Engage(carol)
		shown(t, front, h.ID())
		accepted(t, front, h.ref(), reject)
	})
}

func TestSharingResumesAfterAnOutage(t *testing.T) {
	t.Parallel()
	server := storetest.PostgresServer(t)
	url, err := server.NewDatabase()
	if err != nil {
		t.Fatal(err)
	}
	holder, front := onStore(t, store.Config{URL: url}), onStore(t, store.Config{URL: url})
	w := watch(t, front, bob)
	before := ring(t, holder, front, carol)
	until(t, w, one(board.Ringing))

	server.Stop()
	refused(t, front, bob, before.ref(), reject, board.ErrNoVerdict)
	accepted(t, holder, before.ref(), voicemail)
	during := ring(t, holder, holder, alice)
	if err := server.Resume(); err != nil {
		t.Fatal(err)
	}
	until(t, w, func(calls []board.Call) bool { return len(calls) > 0 && calls[len(calls)-1].ID == during.ID() })
	eventually(t, "the decision gets through", func() bool { // the pool may hold broken connections
		_, err := front.Decide(t.Context(), bob, during.ref(), reject)
		return err == nil
	})
	if n := during.acted.Load(); n != 1 {
		t.Errorf("acted %d times", n)
	}
}
