package store

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

// BoardTables carries what the boards of several processes tell each other,
// as JSON that it does not read. Nothing in it outlives a call for long, so it
// is in no backup.
//
// A holder is one process. Its lines, one for each subscriber, count for as
// long as its lease.
type BoardTables struct {
	db     *database
	holder string
	// now is SQL for the time in milliseconds. Leases go by the database's clock,
	// because those of the machines may differ.
	now string
}

// Board returns the tables as one holder uses them.
func (s *Store) Board(holder string) *BoardTables {
	now := `CAST(unixepoch('subsec') * 1000 AS INTEGER)`
	if s.calls.postgres {
		now = `CAST(extract(epoch FROM clock_timestamp()) * 1000 AS BIGINT)`
	}
	return &BoardTables{db: s.calls, holder: holder, now: now}
}

// Publish renews the lease, and writes lines by number. An empty one is
// deleted. It reports whether the holder was unknown, and so has no other lines.
func (b *BoardTables) Publish(ctx context.Context, lease time.Duration, version int64, lines map[string]string) (unknown bool, err error) {
	err = b.db.write(ctx, func(t *tx) error {
		known, err := t.exec(`UPDATE board_holders SET version = ?, expires = `+b.now+` + ? WHERE id = ?`, version, lease.Milliseconds(), b.holder)
		if unknown = known == 0; err == nil && unknown {
			_, err = t.exec(`INSERT INTO board_holders (id, version, expires) VALUES (?, ?, `+b.now+` + ?)`, b.holder, version, lease.Milliseconds())
		}
		if err != nil || len(lines) == 0 {
			return err
		}
		for number, line := range lines {
			if line == "" {
				_, err = t.exec(`DELETE FROM board_lines WHERE number = ? AND holder = ?`, number, b.holder)
			} else {
				_, err = t.exec(`INSERT INTO board_lines (number, holder, version, line) VALUES (?, ?, ?, ?)
					ON CONFLICT (number, holder) DO UPDATE SET version = excluded.version, line = excluded.line`, number, b.holder, version, line)
			}
			if err != nil {
				return err
			}
		}
		return b.notify(t)
	})
	return unknown, err
}

// Withdraw deletes all of the holder's rows.
func (b *BoardTables) Withdraw(ctx context.Context) error {
	return b.db.write(ctx, func(t *tx) error {
		if _, err := t.exec(`DELETE FROM board_holders WHERE id = ?`, b.holder); err != nil {
			return err
		}
		if _, err := t.exec(`DELETE FROM board_lines WHERE holder = ?`, b.holder); err != nil {
			return err
		}
		return b.notify(t)
	})
}

// Sweep deletes what dead processes have left.
func (b *BoardTables) Sweep(ctx context.Context) error {
	return b.db.write(ctx, func(t *tx) error {
		var dead []string
		err := t.each(ctx, `DELETE FROM board_holders WHERE expires < `+b.now+` RETURNING id`, nil, collectTexts(&dead))
		if err != nil {
			return err
		}
		for _, holder := range dead {
			if _, err := t.exec(`DELETE FROM board_lines WHERE holder = ?`, holder); err != nil {
				return err
			}
		}
		_, err = t.exec(`DELETE FROM board_requests WHERE expires < ` + b.now)
		return err
	})
}

// Lines returns what the other living holders have of a subscriber, by holder.
func (b *BoardTables) Lines(ctx context.Context, number string) (map[string]string, error) {
	lines := map[string]string{}
	return lines, b.db.each(ctx, `SELECT l.holder, l.line FROM board_lines l JOIN board_holders h ON h.id = l.holder
		WHERE l.number = ? AND l.holder <> ? AND h.expires > `+b.now, []any{text(number), b.holder}, collectPairs(lines))
}

// Holders returns the version of each other living holder.
func (b *BoardTables) Holders(ctx context.Context) (map[string]int64, error) {
	versions := map[string]int64{}
	return versions, b.db.each(ctx, `SELECT id, version FROM board_holders WHERE id <> ? AND expires > `+b.now, []any{b.holder}, collectPairs(versions))
}

// Changed returns the numbers whose lines a holder has written since a version.
func (b *BoardTables) Changed(ctx context.Context, holder string, since int64) (numbers []string, err error) {
	err = b.db.each(ctx, `SELECT number FROM board_lines WHERE holder = ? AND version > ?`, []any{holder, since}, collectTexts(&numbers))
	return numbers, err
}

// Ask leaves a request for another holder, which counts for a time.
func (b *BoardTables) Ask(ctx context.Context, id, holder, request string, life time.Duration) error {
	return b.tell(ctx, `INSERT INTO board_requests (id, holder, expires, request, verdict) VALUES (?, ?, `+b.now+` + ?, ?, '')`,
		id, holder, life.Milliseconds(), request)
}

// Requests returns those that wait for this holder's verdict, by id.
func (b *BoardTables) Requests(ctx context.Context) (map[string]string, error) {
	requests := map[string]string{}
	return requests, b.db.each(ctx, `SELECT id, request FROM board_requests WHERE holder = ? AND verdict = '' AND expires > `+b.now+`
		ORDER BY expires LIMIT 1000`, []any{b.holder}, collectPairs(requests))
}

// Reply gives a request its verdict.
func (b *BoardTables) Reply(ctx context.Context, id, verdict string) error {
	return b.tell(ctx, `UPDATE board_requests SET verdict = ? WHERE id = ?`, verdict, id)
}

// Verdict returns "" while a request has none.
func (b *BoardTables) Verdict(ctx context.Context, id string) (verdict string, err error) {
	if err = b.db.get(ctx, `SELECT verdict FROM board_requests WHERE id = ?`, []any{id}, &verdict); errors.Is(err, sql.ErrNoRows) {
		return "", nil
	}
	return verdict, err
}

// tell runs one statement, and wakes the other holders.
func (b *BoardTables) tell(ctx context.Context, query string, args ...any) error {
	return b.db.write(ctx, func(t *tx) error {
		if _, err := t.exec(query, args...); err != nil {
			return err
		}
		return b.notify(t)
	})
}

func collectTexts(into *[]string) func(*sql.Rows) error {
	return func(rows *sql.Rows) error {
		var value string
		err := rows.Scan(&value)
		*into = append(*into, value)
		return err
	}
}

func collectPairs[V any](into map[string]V) func(*sql.Rows) error {
	return func(rows *sql.Rows) error {
		var (
			name  string
			value V
		)
		err := rows.Scan(&name, &value)
		into[name] = value
		return err
	}
}
