package store

import (
	"context"
	"database/sql"
	"errors"
	"strconv"
	"strings"
	"sync"
	"time"
)

// writeWait is how long a change waits for its turn.
const writeWait = 2 * time.Minute

// database is one part of a store. It has a pool of connections for each kind
// of work, so that neither waiting writers nor slow exports starve look-ups.
type database struct {
	postgres                    bool
	lookups, writers, snapshots *sql.DB
	// turn admits this process's writers, and is nil if they need no order.
	turn chan struct{}
	// lock opens a write transaction. It fails with ErrBusy, and soon, while
	// another process has one.
	lock     func(context.Context) (*sql.Tx, error)
	prepared sync.Map // query text to *sql.Stmt
}

func (d *database) close() error {
	if d == nil {
		return nil
	}
	return errors.Join(d.lookups.Close(), d.snapshots.Close(), d.writers.Close())
}

// dialect rewrites a query's question marks for PostgreSQL.
func (d *database) dialect(query string) string {
	if !d.postgres {
		return query
	}
	var b strings.Builder
	for i, piece := range strings.Split(query, "?") {
		if i > 0 {
			b.WriteString("$" + strconv.Itoa(i))
		}
		b.WriteString(piece)
	}
	return b.String()
}

// statement prepares a look-up once. The query must be one of a fixed set.
func (d *database) statement(ctx context.Context, query string) (*sql.Stmt, error) {
	if known, ok := d.prepared.Load(query); ok {
		return known.(*sql.Stmt), nil
	}
	stmt, err := d.lookups.PrepareContext(ctx, d.dialect(query))
	if err != nil {
		return nil, err
	}
	known, raced := d.prepared.LoadOrStore(query, stmt)
	if raced {
		_ = stmt.Close() // never used
	}
	return known.(*sql.Stmt), nil
}

// reader is a database or a transaction.
type reader interface {
	// get scans a query's first row, or fails with sql.ErrNoRows.
	get(ctx context.Context, query string, args []any, into ...any) error
	// each calls row for every row of a query.
	each(ctx context.Context, query string, args []any, row func(*sql.Rows) error) error
}

func (d *database) get(ctx context.Context, query string, args []any, into ...any) error {
	stmt, err := d.statement(ctx, query)
	if err != nil {
		return err
	}
	return stmt.QueryRowContext(ctx, args...).Scan(into...)
}

func (d *database) each(ctx context.Context, query string, args []any, row func(*sql.Rows) error) error {
	stmt, err := d.statement(ctx, query)
	if err != nil {
		return err
	}
	return eachRow(ctx, stmt, args, row)
}

func eachRow(ctx context.Context, stmt *sql.Stmt, args []any, row func(*sql.Rows) error) error {
	rows, err := stmt.QueryContext(ctx, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := row(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}

// write runs change in a transaction, which is committed if it returns nil.
func (d *database) write(ctx context.Context, change func(*tx) error) error {
	giveUp := time.NewTimer(writeWait)
	defer giveUp.Stop()
	if d.turn != nil {
		select {
		case d.turn <- struct{}{}:
			defer func() { <-d.turn }()
		case <-ctx.Done():
			return errors.Join(ErrBusy, ctx.Err())
		case <-giveUp.C:
			return ErrBusy
		}
	}
	begun, err := await(ctx, giveUp.C, d.lock)
	if err == nil {
		err = d.run(ctx, begun, change)
	}
	return explainWrite(err)
}

// await tries lock until it is no longer busy.
func await(ctx context.Context, giveUp <-chan time.Time, lock func(context.Context) (*sql.Tx, error)) (*sql.Tx, error) {
	for pause := time.Millisecond; ; pause = min(2*pause, 20*time.Millisecond) {
		begun, err := lock(ctx)
		if !errors.Is(err, ErrBusy) {
			return begun, err
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return nil, errors.Join(ErrBusy, ctx.Err())
		case <-giveUp:
			return nil, ErrBusy
		}
	}
}

// snapshot runs read on the database as it is at read's first query.
func (d *database) snapshot(ctx context.Context, read func(*tx) error) error {
	options := &sql.TxOptions{ReadOnly: true}
	if d.postgres {
		options.Isolation = sql.LevelRepeatableRead
	}
	begun, err := d.snapshots.BeginTx(ctx, options)
	if err != nil {
		return err
	}
	return d.run(ctx, begun, read)
}

func (d *database) run(ctx context.Context, begun *sql.Tx, work func(*tx) error) error {
	defer func() { _ = begun.Rollback() }() // does nothing after a commit
	err := work(&tx{ctx: ctx, db: d, sql: begun, prepared: map[string]*sql.Stmt{}})
	if err == nil {
		err = begun.Commit()
	}
	if err != nil && ctx.Err() != nil {
		return ctx.Err() // rather than the driver's word for the interruption
	}
	return err
}

// tx is a transaction. It prepares each of its queries once.
type tx struct {
	ctx      context.Context
	db       *database
	sql      *sql.Tx
	prepared map[string]*sql.Stmt
}

func (t *tx) statement(query string) (*sql.Stmt, error) {
	if stmt := t.prepared[query]; stmt != nil {
		return stmt, nil
	}
	stmt, err := t.sql.PrepareContext(t.ctx, t.db.dialect(query))
	if err == nil {
		t.prepared[query] = stmt
	}
	return stmt, err
}

// exec runs a statement and returns how many rows it changed.
func (t *tx) exec(query string, args ...any) (int64, error) {
	stmt, err := t.statement(query)
	if err != nil {
		return 0, err
	}
	result, err := stmt.ExecContext(t.ctx, args...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

func (t *tx) get(ctx context.Context, query string, args []any, into ...any) error {
	stmt, err := t.statement(query)
	if err != nil {
		return err
	}
	return stmt.QueryRowContext(ctx, args...).Scan(into...)
}

func (t *tx) each(ctx context.Context, query string, args []any, row func(*sql.Rows) error) error {
	stmt, err := t.statement(query)
	if err != nil {
		return err
	}
	return eachRow(ctx, stmt, args, row)
}

// The most connections of each part.
const (
	lookupConnections   = 4
	snapshotConnections = 4
)

func limit(db *sql.DB, connections int) *sql.DB {
	db.SetMaxOpenConns(connections)
	db.SetMaxIdleConns(connections)
	db.SetConnMaxIdleTime(5 * time.Minute)
	return db
}
