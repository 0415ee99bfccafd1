package directory

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.org/ringback/internal/subscriber"
)

// Subscriber returns the record of a number in E.164, or nil if it is nobody's.
// The record is shared, and must not be changed.
func (d *Directory) Subscriber(ctx context.Context, number string) (*subscriber.Subscriber, error) {
	return d.record(ctx, required, number)
}

// Services is Subscriber for a call that can do without the record: it waits
// less, and returns nil if the store fails and has never given it.
func (d *Directory) Services(ctx context.Context, number string) *subscriber.Subscriber {
	s, _ := d.record(ctx, optional, number) // ask has logged and counted the failure
	return s
}

// Decide is subscriber.Decide with the directory's clock and, unless the call
// brings its own, its turns. Ask once a call: a list that plays in turn moves on.
func (d *Directory) Decide(ctx context.Context, call subscriber.Call) subscriber.Decision {
	call.At = d.now()
	if call.Turn == nil {
		call.Turn = func(owner, rule string) uint64 { return d.takeTurn(ctx, owner, rule) }
	}
	return subscriber.Decide(call)
}

// ErrNoSubscriber is CopyTone's error for a number without a record.
var ErrNoSubscriber = errors.New("not a subscriber")

// CopyTone makes a tone the default tone of a subscriber.
func (d *Directory) CopyTone(ctx context.Context, number, tone string) error {
	ctx, cancel := context.WithTimeout(ctx, longWait)
	defer cancel()
	_, err := d.store.UpdateSubscriber(ctx, number, func(s *subscriber.Subscriber, exists bool) error {
		if !exists {
			return fmt.Errorf("%s is %w", number, ErrNoSubscriber)
		}
		s.Tone = tone
		return nil
	})
	return err
}

// SetClock replaces the time by which rules are judged. It is safe at any time.
func (d *Directory) SetClock(now func() time.Time) { d.clock.Store(&now) }

func (d *Directory) now() time.Time {
	if now := d.clock.Load(); now != nil && *now != nil {
		return (*now)()
	}
	return time.Now()
}
