package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"example.org/ringback/internal/subscriber"
)

// Subscriber returns the record of a number, or ErrNotFound.
func (s *Store) Subscriber(ctx context.Context, number string) (*subscriber.Subscriber, error) {
	return getSubscriber(ctx, s.provisioning, number)
}

func getSubscriber(ctx context.Context, r reader, number string) (*subscriber.Subscriber, error) {
	var record []byte
	err := r.get(ctx, `SELECT record FROM subscribers WHERE number = ?`, []any{key(number)}, &record)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, NoSubscriber(number)
	} else if err != nil {
		return nil, err
	}
	return decodeSubscriber(record)
}

// SubscriberByIMSI returns the record that has an IMSI, or ErrNotFound.
func (s *Store) SubscriberByIMSI(ctx context.Context, imsi string) (*subscriber.Subscriber, error) {
	var record []byte
	err := s.provisioning.get(ctx, `SELECT record FROM imsis JOIN subscribers USING (number) WHERE imsi = ?`, []any{text(imsi)}, &record)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, refuse(ErrNotFound, "no subscriber has the IMSI %.40s", imsi)
	} else if err != nil {
		return nil, err
	}
	return decodeSubscriber(record)
}

func decodeSubscriber(record []byte) (*subscriber.Subscriber, error) {
	var s subscriber.Subscriber
	if err := json.Unmarshal(record, &s); err != nil {
		return nil, fmt.Errorf("a stored subscriber is damaged: %w", err)
	}
	return &s, nil
}

// eachSubscriber visits the records that a query selects.
func eachSubscriber(ctx context.Context, r reader, query string, args []any, visit func(*subscriber.Subscriber) error) error {
	return r.each(ctx, query, args, func(rows *sql.Rows) error {
		var record []byte
		if err := rows.Scan(&record); err != nil {
			return err
		}
		s, err := decodeSubscriber(record)
		if err != nil {
			return err
		}
		return visit(s)
	})
}

// FindSubscribers returns a page of the records whose numbers contain some
// digits, in numerical order. It starts behind the number after, or at the first
// if that is empty. Next is the next page's after, and empty on the last.
func (s *Store) FindSubscribers(ctx context.Context, digits, after string, limit int) (page []subscriber.Subscriber, next string, err error) {
	if strings.Trim(digits, "0123456789") != "" {
		return nil, "", refuse(ErrInvalid, "%.40q is not digits", digits)
	}
	if after != "" && key(after) == 0 {
		return nil, "", refuse(ErrInvalid, "%.40q is not a number with its plus", after)
	}
	limit = pageSize(limit)
	page = []subscriber.Subscriber{}
	err = eachSubscriber(ctx, s.provisioning, `SELECT record FROM subscribers WHERE number > ? AND CAST(number AS TEXT) LIKE ? ORDER BY number LIMIT ?`,
		[]any{key(after), "%" + digits + "%", limit + 1}, func(one *subscriber.Subscriber) error {
			page = append(page, *one)
			return nil
		})
	if len(page) > limit {
		page, next = page[:limit], page[limit-1].Number
	}
	return page, next, err
}

// ExportSubscribers visits every record of one moment, in numerical order.
func (s *Store) ExportSubscribers(ctx context.Context, visit func(*subscriber.Subscriber) error) error {
	return s.provisioning.snapshot(ctx, func(t *tx) error {
		return eachSubscriber(ctx, t, `SELECT record FROM subscribers ORDER BY number`, nil, visit)
	})
}

// PutSubscriber adds or replaces a record, as UpdateSubscriber does.
func (s *Store) PutSubscriber(ctx context.Context, record *subscriber.Subscriber) (added bool, err error) {
	_, err = s.UpdateSubscriber(ctx, record.Number, func(stored *subscriber.Subscriber, exists bool) error {
		*stored, added = record.Clone(), !exists
		return nil
	})
	return added, err
}

// UpdateSubscriber lets change alter a record, with no other write in between,
// and returns what is then stored. If there is none, change gets one with only
// the number. An error from change is returned, and nothing is stored. Change
// must be quick, must not write to the store, and must leave no national
// numbers. A refusal of the result wraps a *subscriber.FieldError: ErrConflict
// for another's IMSI, else ErrInvalid.
func (s *Store) UpdateSubscriber(ctx context.Context, number string, change func(record *subscriber.Subscriber, exists bool) error) (*subscriber.Subscriber, error) {
	record := subscriber.Subscriber{Number: number}
	err := s.provisioning.write(ctx, func(t *tx) error {
		old, err := getSubscriber(ctx, t, number)
		if err == nil {
			record = old.Clone()
		} else if !errors.Is(err, ErrNotFound) {
			return err
		}
		if err := change(&record, old != nil); err != nil {
			return err
		}
		if err := record.Normalise(""); err != nil {
			return refusal{ErrInvalid, err}
		}
		if record.Number != number {
			return invalid("msisdn", fmt.Errorf("%.40q cannot become %s", number, record.Number))
		}
		return s.editOne(t, old, &record)
	})
	if err != nil {
		return nil, err
	}
	return &record, nil
}

// vacated starts the name of the setting that says when a number's subscriber was last deleted.
const vacated = "vacated "

// Vacated returns when a number last lost its subscriber, or the zero time.
// Earlier call records are not those of its present one.
func (s *Store) Vacated(ctx context.Context, number string) (time.Time, error) {
	when, err := s.setting(ctx, vacated+number)
	if err != nil || when == "" {
		return time.Time{}, err
	}
	return time.Parse(time.RFC3339Nano, when)
}

// DeleteSubscriber removes a record with its tokens, turns, own tones and
// belongings. Its call records stay. So does its location: the phone is not
// told, and would not register again if the subscriber came back.
func (s *Store) DeleteSubscriber(ctx context.Context, number string) error {
	var when time.Time
	err := s.provisioning.write(ctx, func(t *tx) error {
		old, err := getSubscriber(ctx, t, number)
		if err != nil {
			return err
		}
		if err := s.editOne(t, old, &subscriber.Subscriber{Number: number}); err != nil {
			return err
		}
		if _, err := t.exec(`DELETE FROM tokens WHERE number = ?`, key(number)); err != nil {
			return err
		}
		if err := removeOwnTones(t, number); err != nil {
			return err
		}
		when = time.Now().UTC()
		if err := t.setSetting(vacated+number, when.Format(time.RFC3339Nano)); err != nil {
			return err
		}
		_, err = t.exec(`DELETE FROM subscribers WHERE number = ?`, key(number))
		return err
	})
	if err == nil {
		_ = s.forgetHolder(context.WithoutCancel(ctx), number, when) // the deletion stands, and nobody can read what is left
	}
	return err
}
