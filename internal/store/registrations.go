package store

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

const (
	// registrationGrace keeps a machine whose clock is ahead from sweeping away
	// what another still needs.
	registrationGrace = time.Hour
	registrationSweep = 10 * time.Minute
)

// Registrations is one CSCF's copy of its contacts, as a text for each number
// that it does not read. It is in no backup. One goroutine may use it at a time.
type Registrations struct {
	db        *database
	registrar string
	swept     time.Time
}

// Registrations returns those of one CSCF, which no other sees.
func (s *Store) Registrations(registrar string) *Registrations {
	return &Registrations{db: s.calls, registrar: text(registrar)}
}

// Load passes on each number whose time is not over.
func (r *Registrations) Load(ctx context.Context, each func(number, contacts string)) error {
	return r.db.snapshot(ctx, func(t *tx) error {
		return t.each(ctx, `SELECT number, contacts FROM registrations WHERE registrar = ? AND expires > ?`,
			[]any{r.registrar, time.Now().UnixMicro()}, func(rows *sql.Rows) error {
				var (
					number   int64
					contacts string
				)
				err := rows.Scan(&number, &contacts)
				if err == nil {
					each(e164(number), contacts)
				}
				return err
			})
	})
}

// Save replaces the contacts of some numbers, and keeps them until a time. An
// empty text deletes. Now and then it also deletes what has long expired, of any
// CSCF, as one may never start again.
func (r *Registrations) Save(ctx context.Context, contacts map[string]string, until time.Time) error {
	now := time.Now()
	sweep := now.Sub(r.swept) >= registrationSweep
	err := r.db.write(ctx, func(t *tx) (err error) {
		kept := t.insert("registrations", "registrar, number, expires, contacts",
			"ON CONFLICT (registrar, number) DO UPDATE SET expires = excluded.expires, contacts = excluded.contacts")
		gone := t.remove("registrations", "number").where("registrar", r.registrar)
		for number, list := range contacts {
			if list == "" {
				err = gone.add(key(number))
			} else {
				err = kept.add(r.registrar, key(number), until.UnixMicro(), list)
			}
			if err != nil {
				return err
			}
		}
		if err = errors.Join(kept.flush(), gone.flush()); err == nil && sweep {
			_, err = t.exec(`DELETE FROM registrations WHERE expires < ?`, now.Add(-registrationGrace).UnixMicro())
		}
		return err
	})
	if err == nil && sweep {
		r.swept = now
	}
	return err
}

// Clear deletes every number.
func (r *Registrations) Clear(ctx context.Context) error {
	return r.db.write(ctx, func(t *tx) error {
		_, err := t.exec(`DELETE FROM registrations WHERE registrar = ?`, r.registrar)
		return err
	})
}
