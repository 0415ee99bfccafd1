package store

import (
	"context"
	"database/sql/driver"

	"github.com/jackc/pgx/v5/stdlib"
)

const boardChannel = "ringback_board"

// Notifies reports whether Listen works. SQLite must be polled.
func (b *BoardTables) Notifies() bool { return b.db.postgres }

func (b *BoardTables) notify(t *tx) error {
	if !b.Notifies() {
		return nil
	}
	_, err := t.exec(`SELECT pg_notify(?, ?)`, boardChannel, b.holder)
	return err
}

// Listen calls wake once it listens, and after each change by another holder.
// It keeps one connection until that fails or ctx ends.
func (b *BoardTables) Listen(ctx context.Context, wake func()) error {
	pooled, err := b.db.snapshots.Conn(ctx)
	if err != nil {
		return err
	}
	defer pooled.Close()
	_ = pooled.Raw(func(raw any) error {
		conn := raw.(*stdlib.Conn).Conn()
		if _, err = conn.Exec(ctx, "LISTEN "+boardChannel); err == nil {
			wake()
		}
		for err == nil {
			notice, failure := conn.WaitForNotification(ctx)
			if err = failure; err == nil && notice.Payload != b.holder {
				wake()
			}
		}
		return driver.ErrBadConn // keeps a listening connection out of the pool
	})
	return err
}
