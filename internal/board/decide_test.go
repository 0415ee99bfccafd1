package board_test

import (
	"errors"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"example.org/ringback/internal/board"
)

func TestRepeatsActOnce(t *testing.T) {
	everywhere(t, func(t *testing.T, holder, front *board.Board) {
		h := ring(t, holder, front, alice)
		var taps sync.WaitGroup
		for range 5 {
			taps.Go(func() {
				call, err := front.Decide(t.Context(), bob, h.ref(), board.Decision{Action: board.Blacklist})
				if err != nil || call.Outcome != board.Decided || *call.Decision != (board.Decision{Action: board.Block, Bar: true}) {
					t.Errorf("%+v, %v", call, err)
				}
			})
		}
		taps.Wait()
		h.End(board.CallerGone)
		accepted(t, front, board.Ref{From: alice}, board.Decision{Action: board.Block, Bar: true, Nonce: "new"})
		if _, err := front.Decide(t.Context(), bob, h.ref(), voicemail); winner(err) != board.Decided || !strings.Contains(err.Error(), "block, bar") {
			t.Errorf("another decision: %v", err)
		}
		if n := h.acted.Load(); n != 1 {
			t.Errorf("acted %d times", n)
		}
	})
}

func TestLateDecisionLearnsWhatWon(t *testing.T) {
	everywhere(t, func(t *testing.T, holder, front *board.Board) {
		for _, outcome := range []board.Outcome{board.Answered, board.CallerGone, board.NoAnswer, board.Declined} {
			h := ring(t, holder, front, alice)
			if outcome == board.Answered {
				h.Answered()
				h.End(board.CallerGone)
			}
			h.End(outcome)
			if _, err := front.Decide(t.Context(), bob, h.ref(), reject); winner(err) != outcome || h.acted.Load() != 0 {
				t.Errorf("%s: %v, acted %d times", outcome, err, h.acted.Load())
			}
		}
	})
}

func TestExactlyOneWins(t *testing.T) {
	everywhere(t, func(t *testing.T, holder, front *board.Board) {
		for round := range 12 {
			// The phone answers while the judge thinks, or not at all.
			var (
				entry         *board.Entry
				posted        = make(chan struct{})
				work          sync.WaitGroup
				acted, agreed = make(chan board.Action, 3), make(chan board.Action, 3)
			)
			entry = holder.Post(board.Call{To: bob, From: alice, Screening: true}, func(r *board.Request) {
				<-posted
				if round%2 == 0 {
					work.Go(entry.Answered)
				}
				work.Go(func() {
					if r.Accept() {
						acted <- r.Decision.Action
					}
				})
			})
			close(posted)
			ref := board.Ref{ID: shown(t, front, entry.ID()).ID}
			for action, b := range map[board.Action]*board.Board{board.Reject: front, board.Dictate: front, board.Block: holder} {
				work.Go(func() {
					if _, err := b.Decide(t.Context(), bob, ref, board.Decision{Action: action}); err == nil {
						agreed <- action
					} else if winner(err) == "" {
						t.Error(err)
					}
				})
			}
			work.Wait()
			want := 1
			if _, err := holder.Decide(t.Context(), bob, ref, voicemail); winner(err) == board.Answered {
				want = 0
			}
			if len(acted) != want || len(agreed) != want || want == 1 && <-acted != <-agreed {
				t.Fatalf("round %d: the judge and the subscriber disagree, or there is not one winner", round)
			}
			entry.End(board.CallerGone)
		}
	})
}

func TestAnotherSubscribersCallDoesNotExist(t *testing.T) {
	everywhere(t, func(t *testing.T, holder, front *board.Board) {
		h := ring(t, holder, front, alice)
		for _, other := range []string{alice, carol} {
			refused(t, front, other, h.ref(), reject, board.ErrNotFound)
			refused(t, front, other, board.Ref{From: alice}, reject, board.ErrNotFound)
			if calls := watch(t, front, other).Calls(t.Context()); len(calls) > 0 {
				t.Errorf("%s sees %+v", other, calls)
			}
		}
		refused(t, front, bob, board.Ref{}, reject, board.ErrNotFound)
	})
}

func TestWithheldNumberCannotBeSeenOrGuessed(t *testing.T) {
	everywhere(t, func(t *testing.T, holder, front *board.Board) {
		h := &held{}
		h.Entry = holder.Post(board.Call{To: bob, From: alice, Withheld: true, Screening: true}, h.judge)
		h.Update(func(c *board.Call) { c.From, c.Withheld = alice, false })
		shown(t, front, h.ID())
		refused(t, front, bob, board.Ref{From: alice}, reject, board.ErrNotFound)
		if call := accepted(t, front, board.Ref{From: board.Withheld}, reject); call.From != "" || !call.Withheld {
			t.Errorf("%+v", call)
		}
	})
}

func TestRepeatByNumbersSparesTheNextCall(t *testing.T) {
	everywhere(t, func(t *testing.T, holder, front *board.Board) {
		byNumber, tap := board.Ref{From: alice}, board.Decision{Action: board.Reject, Nonce: "1"}
		first := ring(t, holder, front, alice)
		accepted(t, front, byNumber, tap)
		second := ring(t, holder, front, alice)
		ring(t, holder, front, carol)
		if call := accepted(t, front, byNumber, tap); call.ID != first.ID() || second.acted.Load() != 0 {
			t.Errorf("the repeat reached %+v", call)
		}
		if tap.Nonce = "2"; accepted(t, front, byNumber, tap).ID != second.ID() {
			t.Error("a new tap missed the ringing call")
		}
	})
}

func TestWaitingMessagesAndRefusalsLeaveTheCallRinging(t *testing.T) {
	everywhere(t, func(t *testing.T, holder, front *board.Board) {
		h := ring(t, holder, front, alice)
		for i, step := range []struct {
			key, nonce string
			acted      int32
		}{{"3", "", 1}, {"3", "", 1}, {"3", "a", 2}, {"1", "b", 3}, {"3", "a", 3}, {"3", "c", 4}} {
			call := accepted(t, front, h.ref(), board.Decision{Action: board.Wait, Key: step.key, Nonce: step.nonce})
			if call.State != board.Ringing || h.acted.Load() != step.acted {
				t.Fatalf("step %d: %s, acted %d times", i, call.State, h.acted.Load())
			}
		}
		_, err := front.Decide(t.Context(), bob, h.ref(), board.Decision{Action: board.Announce, Announcement: "gone"})
		if !errors.Is(err, board.ErrInvalid) || err.Error() != "no such announcement" {
			t.Errorf("refusal: %v", err)
		}
		h.Update(func(c *board.Call) { c.Screening = false })
		refused(t, front, bob, h.ref(), reject, board.ErrInvalid)
		h.Update(func(c *board.Call) { c.Screening, c.Waiting = true, false })
		refused(t, front, bob, h.ref(), board.Decision{Action: board.Wait, Key: "1"}, board.ErrInvalid)
		accepted(t, front, h.ref(), reject)
	})
}

func TestAnswerWaitsForTheHolder(t *testing.T) {
	everywhere(t, func(t *testing.T, holder, front *board.Board) {
		h, tries := ring(t, holder, front, alice), 0
		for range 2 {
			call, err := front.Answer(t.Context(), bob, h.ref(), func(board.Call) bool {
				if tries++; tries == 2 { // the phone did not ring at first
					h.Answered()
				}
				return tries >= 2
			})
			if err != nil || call.State != board.Talking || tries != 2 {
				t.Fatalf("%+v, %v after %d tries", call, err, tries)
			}
		}
		h = ring(t, holder, front, carol)
		_, err := front.Answer(t.Context(), bob, h.ref(), func(board.Call) bool {
			h.End(board.CallerGone)
			return true
		})
		if winner(err) != board.CallerGone {
			t.Error(err)
		}
	})
}

func TestSilentJudgeLosesItsSay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := open(t, board.Config{})
		var request *board.Request
		e := b.Post(board.Call{To: bob, From: alice, Screening: true}, func(r *board.Request) { request = r })
		began := time.Now()
		refused(t, b, bob, board.Ref{ID: e.ID()}, reject, board.ErrNoVerdict)
		if took := time.Since(began); took != 5*time.Second || request.Accept() || !one(board.Ringing)(b.Calls(t.Context(), bob)) {
			t.Errorf("after %v: %+v", took, b.Calls(t.Context(), bob))
		}
	})
}

func TestWaitingDecisionsAreBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := open(t, board.Config{})
		e := b.Post(board.Call{To: bob, From: alice, Screening: true}, func(*board.Request) {})
		var taps sync.WaitGroup
		for range 64 {
			taps.Go(func() {
				if _, err := b.Decide(t.Context(), bob, board.Ref{From: alice}, reject); !errors.Is(err, board.ErrClosed) {
					t.Error(err)
				}
			})
		}
		synctest.Wait()
		refused(t, b, bob, board.Ref{ID: e.ID()}, reject, board.ErrFull)
		_ = b.Close()
		taps.Wait()
	})
}
