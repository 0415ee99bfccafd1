package store

import (
	"cmp"
	"context"
	"slices"
	"time"

	"example.org/ringback/internal/subscriber"
)

var history = list[subscriber.PastCall]{"history", "call", subscriber.MaxHistory}

// messageLag is how long after a call's arrival its message can be dated.
const messageLag = 15 * time.Minute

// History lists a subscriber's incoming calls, newest first.
func (s *Store) History(ctx context.Context, number string) ([]subscriber.PastCall, error) {
	calls, err := history.all(ctx, s, number)
	if err != nil {
		return nil, err
	}
	left, err := messages.all(ctx, s, number)
	if err != nil {
		return nil, err
	}
	slices.Reverse(calls)
	for _, m := range left {
		if call := callOf(m, calls); call != nil {
			call.Message = m.ID
		}
	}
	return calls, nil
}

// callOf returns the last of calls, which are newest first, that sent a message's
// caller to the platform: that knows the caller, but not the call. Callers without
// a number cannot be told apart, so it returns nil if two of them fit.
func callOf(m subscriber.Message, calls []subscriber.PastCall) *subscriber.PastCall {
	fits := func(c subscriber.PastCall) bool {
		lag := m.Time.Sub(c.Time)
		return c.Message == "" && c.From == m.From && slices.Contains(c.Actions, m.Kind) && lag >= 0 && lag < messageLag
	}
	i := slices.IndexFunc(calls, fits)
	if i < 0 || m.From == "" && slices.ContainsFunc(calls[i+1:], fits) {
		return nil
	}
	return &calls[i]
}

// PutPastCall adds a call to a history, or replaces the one of its id. A
// withheld number is not stored. An empty ID means a new one, and a zero Time now.
func (s *Store) PutPastCall(ctx context.Context, number string, c subscriber.PastCall) error {
	c.ID, c.Time, c.From, c.Message = cmp.Or(text(c.ID), subscriber.NewID()), orNow(c.Time), shown(c.From, c.Withheld), ""
	if len(c.Actions) == 0 {
		c.Actions = []subscriber.Action{subscriber.Missed}
	}
	return s.changeBelongings(ctx, number, func(t *tx, h holder) error {
		if h.precedes(c.Time) {
			return earlierHolder(number)
		}
		if err := history.put(t, h, row[subscriber.PastCall]{id: c.ID, created: c.Time, entry: c}); err != nil {
			return err
		}
		return history.trim(t, h)
	})
}

// DeletePastCall removes one call from a history. Its message stays.
func (s *Store) DeletePastCall(ctx context.Context, number, id string) error {
	return history.remove(ctx, s, number, id)
}

// ClearHistory removes every call from a history.
func (s *Store) ClearHistory(ctx context.Context, number string) error {
	return s.changeBelongings(ctx, number, func(t *tx, h holder) error {
		_, err := t.exec(`DELETE FROM belongings`+ofList, history.args(h)...)
		return err
	})
}

// shown returns a caller as its callee may know it.
func shown(caller string, withheld bool) string {
	if withheld || key(caller) == 0 {
		return ""
	}
	return caller
}

func earlierHolder(number string) error {
	return refuse(ErrNotFound, "the call was for an earlier subscriber of %s", number)
}
