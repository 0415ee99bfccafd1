package store

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
)

// Location is where a subscriber last registered. The zero value is nowhere.
type Location struct {
	MSC, VLR string
	LMSI     []byte
}

// Locate returns the location of an IMSI.
func (s *Store) Locate(ctx context.Context, imsi string) (Location, error) {
	var at Location
	err := s.calls.get(ctx, `SELECT msc, vlr, lmsi FROM locations WHERE imsi = ?`, []any{text(imsi)}, &at.MSC, &at.VLR, &at.LMSI)
	if errors.Is(err, sql.ErrNoRows) {
		return Location{}, nil
	}
	return at, err
}

// Move records the location of an IMSI, and returns the one before.
func (s *Store) Move(ctx context.Context, imsi string, to Location) (from Location, err error) {
	// After an MSC's restart every phone registers where it was. That needs no
	// write, and so neither a sync each nor room on the disk.
	if at, err := s.Locate(ctx, imsi); err == nil && at.MSC == to.MSC && at.VLR == to.VLR && bytes.Equal(at.LMSI, to.LMSI) {
		return at, nil
	}
	err = s.calls.write(ctx, func(t *tx) error {
		// One statement reads the row and locks it, so that of two moves at once
		// the second learns of the first.
		err := t.get(ctx, `INSERT INTO locations (imsi, msc, vlr) VALUES (?, '', '')
			ON CONFLICT (imsi) DO UPDATE SET msc = locations.msc RETURNING msc, vlr, lmsi`,
			[]any{imsi}, &from.MSC, &from.VLR, &from.LMSI)
		if err != nil {
			return err
		}
		_, err = t.exec(`UPDATE locations SET msc = ?, vlr = ?, lmsi = ? WHERE imsi = ?`, to.MSC, to.VLR, to.LMSI, imsi)
		return err
	})
	return from, err
}

// TakeTurn returns how often a subscriber's rule has had its turn, and counts
// one more. All processes share the count.
func (s *Store) TakeTurn(ctx context.Context, number, rule string) (uint64, error) {
	var taken uint64
	err := s.calls.write(ctx, func(t *tx) error {
		return t.get(ctx, `INSERT INTO turns (number, rule, taken) VALUES (?, ?, 1)
			ON CONFLICT (number, rule) DO UPDATE SET taken = turns.taken + 1 RETURNING taken - 1`,
			[]any{key(number), rule}, &taken)
	})
	return taken, err
}

// Turn returns what TakeTurn would, and counts nothing.
func (s *Store) Turn(ctx context.Context, number, rule string) (uint64, error) {
	var taken uint64
	err := s.calls.get(ctx, `SELECT taken FROM turns WHERE number = ? AND rule = ?`, []any{key(number), rule}, &taken)
	if errors.Is(err, sql.ErrNoRows) {
		return 0, nil
	}
	return taken, err
}
