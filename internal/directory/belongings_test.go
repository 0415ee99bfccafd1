package directory

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/tones"
)

// onStore returns the directory of a real store that holds both parties.
func onStore(t *testing.T) (*store.Store, *Directory) {
	s := must(store.Open(t.Context(), store.Config{Dir: t.TempDir()}))
	d := New(s, nil)
	t.Cleanup(func() {
		d.Close()
		_ = s.Close() // a test may have done so
	})
	must(s.PutSubscriber(t.Context(), &subscriber.Subscriber{Number: caller}))
	must(s.PutSubscriber(t.Context(), &subscriber.Subscriber{Number: callee, Screening: true}))
	return s, d
}

func TestAnnouncementPlaysAsItIsNow(t *testing.T) {
	s, d := onStore(t)
	ctx := t.Context()
	id := must(s.AddAnnouncement(ctx, callee, "Away", tones.Ringback())).ID
	if _, err := d.Announcement(ctx, caller, id); !errors.Is(err, catalogue.ErrNotKept) {
		t.Errorf("another's announcement: %v", err)
	}
	name := must(d.Announcement(ctx, callee, id))
	first := must(d.Clip(ctx, name))
	other, _ := tones.Builtin("demo-audio")
	must(s.ChangeAnnouncement(ctx, callee, id, "", other))
	if second := must(d.Clip(ctx, name)); first.Duration != tones.Ringback().Duration || second == first || second.Duration != other.Duration {
		t.Errorf("played %v and then %v", first.Duration, second.Duration)
	}
	must(0, s.DeleteAnnouncement(ctx, callee, id))
	if _, err := d.Clip(ctx, name); !errors.Is(err, catalogue.ErrNoTone) {
		t.Errorf("after its deletion: %v", err)
	}
}

func TestACallLeavesItsTraces(t *testing.T) {
	s, d := onStore(t)
	ctx := t.Context()
	if !must(d.ByMSISDN(ctx, callee)).Anchored || must(d.ByMSISDN(ctx, caller)).Anchored {
		t.Error("anchoring does not follow screening")
	}
	if text := must(d.Text(ctx, callee, must(s.AddPhrase(ctx, callee, store.Texts, "Later")).ID)); text != "Later" {
		t.Errorf("the text is %q", text)
	}
	if !d.CanLeaveMessage(ctx, callee) || d.CanLeaveMessage(ctx, "+12025550199") {
		t.Error("only a subscriber has a box")
	}
	for range subscriber.MaxMessages {
		must(0, d.LeaveMessage(ctx, callee, subscriber.Message{Kind: subscriber.ToVoicemail}, []byte{1}))
	}
	if d.CanLeaveMessage(ctx, callee) || d.LeaveMessage(ctx, callee, subscriber.Message{Kind: subscriber.ToVoicemail}, []byte{1}) == nil {
		t.Error("a full box takes messages")
	}
	must(s.PostNotice(ctx, caller, callee, "Lunch?", 0))
	d.ClearNotice(caller, callee)
	d.Remember(callee, subscriber.PastCall{From: caller})
	d.queue.running.Wait()
	if _, found := d.Notice(ctx, caller, callee); found || len(must(s.History(ctx, callee))) != 1 {
		t.Errorf("notice %v, history %v", found, must(s.History(ctx, callee)))
	}
}

// outage is a store of one barring list and one history, which can be made to hang.
type outage struct {
	Store
	down   atomic.Bool
	barred []subscriber.Barred
	calls  []string
}

func (o *outage) wait(ctx context.Context) error {
	if o.down.Load() {
		<-ctx.Done()
	}
	return ctx.Err()
}

func (o *outage) BarredNumbers(ctx context.Context, _ string) ([]subscriber.Barred, error) {
	if err := o.wait(ctx); err != nil {
		return nil, err
	}
	return o.barred, nil
}

func (o *outage) Bar(ctx context.Context, _, caller string) (entry subscriber.Barred, added bool, err error) {
	if err = o.wait(ctx); err == nil {
		o.barred = append(o.barred, subscriber.Barred{Number: caller})
	}
	return entry, true, err
}

func (o *outage) PutPastCall(ctx context.Context, _ string, call subscriber.PastCall) (err error) {
	if err = o.wait(ctx); err == nil {
		o.calls = append(o.calls, call.ID)
	}
	return err
}

func TestWithheldCallersAreBarredAsSuch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, o := t.Context(), &outage{}
		d := New(o, nil)
		must(0, d.Bar(ctx, callee, caller, true))
		if o.barred[0].Number != subscriber.Withheld || d.IsBarred(ctx, callee, caller, false) ||
			!d.IsBarred(ctx, callee, "+12025550103", true) || !d.IsBarred(ctx, callee, "", false) {
			t.Errorf("with the list %v", o.barred)
		}
		if o.barred = []subscriber.Barred{{Number: caller}}; !d.IsBarred(ctx, callee, caller, true) || d.IsBarred(ctx, callee, "", true) {
			t.Errorf("with the list %v", o.barred)
		}
	})
}

func TestWritesOutlastAnOutage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, o := t.Context(), &outage{}
		d := New(o, nil)
		o.down.Store(true)
		if d.IsBarred(ctx, callee, caller, false) {
			t.Error("a list that cannot be had bars the call")
		}
		if err := d.Bar(ctx, callee, caller, false); err != nil || !d.IsBarred(ctx, callee, caller, false) {
			t.Errorf("not barred meanwhile: %v", err)
		}
		d.Remember(callee, subscriber.PastCall{ID: "a"})
		d.Remember(callee, subscriber.PastCall{ID: "b"})
		time.Sleep(time.Minute)
		o.down.Store(false)
		time.Sleep(longWait + queueRetry)
		d.Close()
		if len(o.barred) != 1 || !slices.Equal(o.calls, []string{"a", "b"}) {
			t.Errorf("stored %v and %v", o.barred, o.calls)
		}
	})
}

func TestQueueIsBoundedAndClosesOnAHungStore(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var dropped atomic.Int32
		q, o := newQueue(func(error) {}, func() { dropped.Add(1) }), &outage{}
		o.down.Store(true)
		for range queueLimit + 1 {
			q.add(o.wait)
		}
		start, overflow := time.Now(), dropped.Load()
		q.close()
		if overflow != 1 || dropped.Load() != queueLimit+1 || time.Since(start) != queueFlush {
			t.Errorf("dropped %d and then %d, in %v", overflow, dropped.Load(), time.Since(start))
		}
	})
}
