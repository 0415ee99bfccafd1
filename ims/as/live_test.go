package as

import (
	"context"
	"errors"
	"slices"
	"sync"
	"testing"
	"time"

	"example.org/ringback/internal/board"
	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
)

// The ids of the one announcement and the one text that each subscriber has.
const (
	keptAnnouncement, keptText = "a1", "t1"
	keptWords                  = "Später, <b>bitte</b>"
)

// belongings is what the subscribers of records keep.
type belongings struct {
	sync.Mutex
	barred  []string
	full    bool // the barring list
	notice  subscriber.Notice
	history []subscriber.PastCall
}

func (r *records) IsBarred(_ context.Context, _, caller string, _ bool) bool {
	r.kept.Lock()
	defer r.kept.Unlock()
	return slices.Contains(r.kept.barred, caller)
}

func (r *records) Bar(_ context.Context, _, caller string, _ bool) error {
	r.kept.Lock()
	defer r.kept.Unlock()
	if r.kept.full {
		return errors.New("the list is full")
	}
	r.kept.barred = append(r.kept.barred, caller)
	return nil
}

func (r *records) Notice(_ context.Context, caller, callee string) (subscriber.Notice, bool) {
	r.kept.Lock()
	defer r.kept.Unlock()
	if n := r.kept.notice; n.From == caller && n.To == callee {
		return n, true
	}
	return subscriber.Notice{}, false
}

func (r *records) ClearNotice(_, _ string) {
	r.kept.Lock()
	defer r.kept.Unlock()
	r.kept.notice = subscriber.Notice{}
}

func (r *records) Text(_ context.Context, _, id string) (string, error) {
	if time.Sleep(r.delay); id != keptText {
		return "", catalogue.ErrNotKept
	}
	return keptWords, nil
}

func (r *records) Announcement(_ context.Context, _, id string) (string, error) {
	if time.Sleep(r.delay); id != keptAnnouncement && !subscriber.IsID(id) {
		return "", catalogue.ErrNotKept
	}
	return "own~" + id, nil
}

func (r *records) Remember(_ string, call subscriber.PastCall) {
	r.kept.Lock()
	defer r.kept.Unlock()
	r.kept.history = append(slices.DeleteFunc(r.kept.history, func(c subscriber.PastCall) bool { return c.ID == call.ID }), call)
}

// remembered requires a history of one call, with those actions.
func (r *rig) remembered(actions ...subscriber.Action) subscriber.PastCall {
	r.t.Helper()
	settle()
	kept := &r.directory.kept
	kept.Lock()
	defer kept.Unlock()
	if len(kept.history) != 1 || !slices.Equal(kept.history[0].Actions, actions) {
		r.t.Fatalf("the history is %+v, want one call with %v", kept.history, actions)
	}
	return kept.history[0]
}

// shown returns the one call on a subscriber's board.
func (r *rig) shown(number string) board.Call {
	r.t.Helper()
	settle()
	calls := r.node.cfg.Board.Calls(r.t.Context(), number)
	if len(calls) != 1 {
		r.t.Fatalf("the board has %+v", calls)
	}
	return calls[0]
}

func (r *rig) postNotice(life time.Duration) {
	r.directory.kept.notice = subscriber.Notice{From: callerNumber, To: plainNumber, Text: "Dinner", Expires: time.Now().Add(life)}
}

func TestNoticeIsShownUntilTheAnswer(t *testing.T) {
	onScreeningRig(t, Auto, func(t *testing.T, r *rig) {
		r.postNotice(time.Minute)
		out, in := r.ringScreened(plainNumber, plainPhone()...)
		if c := r.shown(plainNumber); c.Notice != "Dinner" || c.From != callerNumber || !c.Screening {
			t.Errorf("shown: %+v", c)
		}
		must(t, in.Dialog().Answer(sip.SDP(r.answer)))
		r.caller.await(sip.Answered)
		_, kept := r.directory.Notice(t.Context(), callerNumber, plainNumber)
		if c := r.shown(plainNumber); kept || c.Notice != "" || c.State != board.Talking {
			t.Errorf("kept: %v, shown: %+v", kept, c)
		}
		r.requireLate(plainNumber, board.Answered)
		r.remembered(subscriber.Answered)
		out.HangUp()
	})
}

func TestNoticeExpiresWhileItRings(t *testing.T) {
	onScreeningRig(t, Auto, func(t *testing.T, r *rig) {
		r.postNotice(time.Second)
		out, _ := r.ringScreened(plainNumber, plainPhone()...)
		if time.Sleep(time.Second); r.shown(plainNumber).Notice != "" {
			t.Error("it is still shown")
		}
		out.HangUp()
		if past := r.remembered(subscriber.Missed); past.Notice != "Dinner" {
			t.Errorf("remembered: %+v", past)
		}
		r.requireLate(plainNumber, board.CallerGone)
	})
}

func TestWithheldNumberIsShownNowhere(t *testing.T) {
	onScreeningRig(t, Auto, func(t *testing.T, r *rig) {
		out, in := r.ringScreened(plainNumber, append(plainPhone(), sip.NewHeader("Privacy", "id"))...)
		if from := in.Request().From().Address; from.User != "anonymous" {
			t.Errorf("From is %v", from)
		}
		if c := r.shown(plainNumber); c.From != "" || !c.Withheld {
			t.Errorf("shown: %+v", c)
		}
		must(t, in.Reject(sip.StatusDecline))
		if past := r.remembered(subscriber.Rejected); past.From != "" || !past.Withheld {
			t.Errorf("remembered: %+v", past)
		}
		out.HangUp()
	})
}
