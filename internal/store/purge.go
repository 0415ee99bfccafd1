package store

import (
	"context"
	"time"

	"example.org/ringback/internal/subscriber"
)

// Purge deletes the call records and history from before a time, and the
// notices that are older than any may last. It counts the rows.
func (s *Store) Purge(ctx context.Context, before time.Time) (int, error) {
	purged, err := s.purgeCallRecords(ctx, before)
	for more := true; more && err == nil; {
		err = s.calls.write(ctx, func(t *tx) error {
			calls, err := history.purge(t, before)
			if err != nil {
				return err
			}
			notices, err := posted.purge(t, time.Now().Add(-subscriber.MaxNoticeLife))
			purged, more = purged+int(calls+notices), max(calls, notices) == purgeRows
			return err
		})
	}
	return purged, err
}

// purgeRows is how many records one transaction deletes, so that calls can write in between.
const purgeRows = 2000

// purgeCallRecords deletes the records of calls set up before a time.
func (s *Store) purgeCallRecords(ctx context.Context, before time.Time) (purged int, err error) {
	for {
		var n int64
		err := s.calls.write(ctx, func(t *tx) (err error) {
			n, err = t.exec(`DELETE FROM call_records WHERE id IN (SELECT id FROM call_records WHERE setup < ? ORDER BY setup LIMIT ?)`,
				before.UnixMicro(), purgeRows)
			return err
		})
		if err != nil {
			return purged, err
		}
		if purged += int(n); n < purgeRows {
			return purged, nil
		}
	}
}

// purge deletes some of the rows from before a time, whoever holds them.
func (l list[T]) purge(t *tx, before time.Time) (int64, error) {
	return t.exec(`DELETE FROM belongings WHERE (number, tenure, kind, id) IN
		(SELECT number, tenure, kind, id FROM belongings WHERE kind = ? AND created < ? LIMIT ?)`, l.kind, before.UnixMicro(), purgeRows)
}
