package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"example.org/ringback/internal/subscriber"
)

// Belongings are the lists that a subscriber keeps beside its record. Calls
// write to them, so they lie in that part of the store. No transaction spans
// both parts: instead each row names its holder, and so one that is written
// while its subscriber is deleted can never pass to the number's next.

// holder is a subscriber for as long as it has its number.
type holder struct {
	number int64
	tenure int64 // when the number was last vacated, or 0
}

// findHolder fails with ErrNotFound for a number that is no subscriber's.
func findHolder(ctx context.Context, r reader, number string) (holder, error) {
	var when string
	err := r.get(ctx, `SELECT coalesce((SELECT value FROM settings WHERE name = ?), '') FROM subscribers WHERE number = ?`,
		[]any{vacated + text(number), key(number)}, &when)
	if errors.Is(err, sql.ErrNoRows) {
		return holder{}, NoSubscriber(number)
	} else if err != nil || when == "" {
		return holder{number: key(number)}, err
	}
	since, err := time.Parse(time.RFC3339Nano, when)
	return holder{key(number), since.UnixMicro()}, err
}

// precedes reports whether something happened before the holder had its number.
func (h holder) precedes(at time.Time) bool { return at.UnixMicro() < h.tenure }

// changeBelongings runs change with no other change to the subscriber's lists in between.
func (s *Store) changeBelongings(ctx context.Context, number string, change func(*tx, holder) error) error {
	h, err := findHolder(ctx, s.provisioning, number)
	if err != nil {
		return err
	}
	return s.calls.write(ctx, func(t *tx) error {
		if t.db.postgres { // every number is below the keys of the other locks
			if _, err := t.exec(`SELECT pg_advisory_xact_lock(?)`, h.number); err != nil {
				return err
			}
		}
		return change(t, h)
	})
}

// list is one kind of belonging. Its entries are stored as JSON.
type list[T any] struct {
	kind  string // in the table and in backups
	noun  string
	limit int
}

// row is an entry with what the table knows it by.
type row[T any] struct {
	id      string
	created time.Time
	entry   T
	data    []byte
}

const (
	ofList  = ` WHERE number = ? AND tenure = ? AND kind = ?`
	ofEntry = ofList + ` AND id = ?`
)

func (l list[T]) args(h holder, more ...any) []any {
	return append([]any{h.number, h.tenure, l.kind}, more...)
}

func (l list[T]) missing(id string) error {
	return refuse(ErrNotFound, "there is no %s %.40q", l.noun, id)
}

func (l list[T]) decode(record []byte) (entry T, err error) {
	if err := json.Unmarshal(record, &entry); err != nil {
		return entry, fmt.Errorf("a stored %s is damaged: %w", l.noun, err)
	}
	return entry, nil
}

// all returns a subscriber's entries, oldest first.
func (l list[T]) all(ctx context.Context, s *Store, number string) ([]T, error) {
	h, err := findHolder(ctx, s.provisioning, number)
	if err != nil {
		return nil, err
	}
	entries := []T{}
	err = s.calls.each(ctx, `SELECT record FROM belongings`+ofList+` ORDER BY created, id`, l.args(h), func(rows *sql.Rows) error {
		var record []byte
		if err := rows.Scan(&record); err != nil {
			return err
		}
		entry, err := l.decode(record)
		entries = append(entries, entry)
		return err
	})
	return entries, err
}

// What a look-up reads beside the entry.
const (
	withData    = "data"
	withoutData = "NULL"
)

func (l list[T]) read(ctx context.Context, r reader, h holder, id, data string) (found row[T], err error) {
	var record []byte
	var created int64
	err = r.get(ctx, `SELECT created, record, `+data+` FROM belongings`+ofEntry, l.args(h, text(id)), &created, &record, &found.data)
	if errors.Is(err, sql.ErrNoRows) {
		return found, l.missing(id)
	} else if err != nil {
		return found, err
	}
	found.id, found.created = id, instant(created)
	found.entry, err = l.decode(record)
	return found, err
}

func (l list[T]) find(ctx context.Context, s *Store, number, id, data string) (row[T], error) {
	h, err := findHolder(ctx, s.provisioning, number)
	if err != nil {
		return row[T]{}, err
	}
	return l.read(ctx, s.calls, h, id, data)
}

// put adds or replaces a row, whatever the limit.
func (l list[T]) put(t *tx, h holder, r row[T]) error {
	record, err := json.Marshal(r.entry)
	if err != nil {
		return err
	}
	_, err = t.exec(`INSERT INTO belongings (number, tenure, kind, id, created, record, data) VALUES (?, ?, ?, ?, ?, ?, ?)
		ON CONFLICT (number, tenure, kind, id) DO UPDATE SET created = excluded.created, record = excluded.record, data = excluded.data`,
		l.args(h, r.id, r.created.UnixMicro(), string(record), r.data)...)
	return err
}

// upsert lets change fill in a new row, if the list has room, or alter the one of that id.
func (l list[T]) upsert(ctx context.Context, s *Store, number, id string, change func(r *row[T], added bool)) (entry T, added bool, err error) {
	err = s.changeBelongings(ctx, number, func(t *tx, h holder) error {
		r, err := l.read(ctx, t, h, id, withData)
		if added = errors.Is(err, ErrNotFound); added {
			r, err = row[T]{id: id, created: now()}, l.checkRoom(t, h)
		}
		if err != nil {
			return err
		}
		change(&r, added)
		entry = r.entry
		return l.put(t, h, r)
	})
	return entry, added, err
}

// add stores a row under a new id.
func (l list[T]) add(ctx context.Context, s *Store, number string, fill func(*row[T])) (T, error) {
	entry, _, err := l.upsert(ctx, s, number, subscriber.NewID(), func(r *row[T], _ bool) { fill(r) })
	return entry, err
}

func (l list[T]) checkRoom(t *tx, h holder) error {
	var count int
	if err := t.get(t.ctx, `SELECT count(*) FROM belongings`+ofList, l.args(h), &count); err != nil || count < l.limit {
		return err
	}
	return refuse(ErrConflict, "there is room for %d %ss: delete one first", l.limit, l.noun)
}

// update alters a row that exists.
func (l list[T]) update(ctx context.Context, s *Store, number, id string, change func(*row[T])) (entry T, err error) {
	err = s.changeBelongings(ctx, number, func(t *tx, h holder) error {
		r, err := l.read(ctx, t, h, id, withData)
		if err != nil {
			return err
		}
		change(&r)
		entry = r.entry
		return l.put(t, h, r)
	})
	return entry, err
}

// trim deletes the oldest rows beyond the limit.
func (l list[T]) trim(t *tx, h holder) error {
	_, err := t.exec(`DELETE FROM belongings`+ofList+` AND id NOT IN (SELECT id FROM belongings`+ofList+` ORDER BY created DESC, id DESC LIMIT ?)`,
		append(l.args(h), l.args(h, l.limit)...)...)
	return err
}

func (l list[T]) remove(ctx context.Context, s *Store, number, id string) error {
	return s.changeBelongings(ctx, number, func(t *tx, h holder) error {
		removed, err := t.exec(`DELETE FROM belongings`+ofEntry, l.args(h, text(id))...)
		if err == nil && removed == 0 {
			return l.missing(id)
		}
		return err
	})
}

// forgetHolder deletes what calls and earlier holders wrote under a number that was vacated.
func (s *Store) forgetHolder(ctx context.Context, number string, vacatedAt time.Time) error {
	return s.calls.write(ctx, func(t *tx) error {
		if _, err := t.exec(`DELETE FROM turns WHERE number = ?`, key(number)); err != nil {
			return err
		}
		_, err := t.exec(`DELETE FROM belongings WHERE number = ? AND tenure < ?`, key(number), vacatedAt.UnixMicro())
		return err
	})
}
