package store

import (
	"context"

	"example.org/ringback/internal/subscriber"
)

var barred = list[subscriber.Barred]{"barred", "barred number", subscriber.MaxBarred}

// BarredNumbers returns a subscriber's barring list, oldest first.
func (s *Store) BarredNumbers(ctx context.Context, number string) ([]subscriber.Barred, error) {
	return barred.all(ctx, s, number)
}

// Bar puts a caller, or subscriber.Withheld, on a barring list. It is safe to repeat.
func (s *Store) Bar(ctx context.Context, number, caller string) (entry subscriber.Barred, added bool, err error) {
	if err := checkNumber("number", caller); err != nil && caller != subscriber.Withheld {
		return entry, false, err
	}
	return barred.upsert(ctx, s, number, caller, func(r *row[subscriber.Barred], _ bool) {
		r.entry = subscriber.Barred{Number: caller, Created: r.created}
	})
}

// Unbar takes a caller off a barring list.
func (s *Store) Unbar(ctx context.Context, number, caller string) error {
	return barred.remove(ctx, s, number, caller)
}
