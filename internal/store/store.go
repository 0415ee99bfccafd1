// Package store keeps what must outlast a process: subscribers, tones, tokens,
// what subscribers keep, locations and call records, in SQLite or in PostgreSQL. It caches nothing,
// so every process sees a write as soon as it is acknowledged.
//
// A store has two parts, which in SQLite are two files. Provisioning has one
// writer at a time, and that makes the checks between subscribers and tones
// free of races. What calls write lies apart, so that an import never holds
// them up. Readers wait for nobody.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"example.org/ringback/internal/subscriber"
)

// The kinds of refusal, for errors.Is. Any other error is a failure of the store.
var (
	ErrNotFound = errors.New("not found")
	// ErrInvalid: what was given is wrong in itself, or names an unknown tone.
	ErrInvalid = errors.New("invalid")
	// ErrConflict: it clashes with what is stored.
	ErrConflict = errors.New("conflict")
	// ErrTooOften: it is beyond a limit on its rate.
	ErrTooOften = errors.New("too often")
	// ErrBusy: another writer, such as an import, kept the store for too long.
	ErrBusy = errors.New("the store is busy with another change")
)

// refusal is of one of the kinds, without saying so in its text.
type refusal struct{ kind, cause error }

func (r refusal) Error() string   { return r.cause.Error() }
func (r refusal) Unwrap() []error { return []error{r.kind, r.cause} }

func refuse(kind error, format string, args ...any) error {
	return refusal{kind, fmt.Errorf(format, args...)}
}

func invalid(field string, err error) error {
	return refusal{ErrInvalid, &subscriber.FieldError{Field: field, Err: err}}
}

// Refusal gives an error one of the kinds, and leaves its text as it is.
func Refusal(kind, cause error) error { return refusal{kind, cause} }

// NoSubscriber is the refusal for a number that has no record.
func NoSubscriber(number string) error {
	return refuse(ErrNotFound, "%.40s is not a subscriber", number)
}

// Config says where a store is.
type Config struct {
	URL string // postgres://...; if empty, SQLite in Dir
	Dir string // made if it is missing
	// Throwaway spares SQLite the wait for the disk, as nobody will open it again.
	Throwaway bool
}

// Store is an open store. Its methods may be called from any goroutine.
// Numbers are E.164 with the plus.
type Store struct {
	provisioning, calls *database
	name                string
	scratch             string // folder for an import's temporary file; empty for the system's
}

// Open opens a store, and makes or upgrades its tables.
func Open(ctx context.Context, cfg Config) (*Store, error) {
	switch {
	case cfg.URL != "":
		return openPostgres(ctx, cfg.URL)
	case cfg.Dir != "":
		return openSQLite(ctx, cfg.Dir, cfg.Throwaway)
	}
	return nil, refuse(ErrInvalid, "a store needs a folder or a URL")
}

// String says where the store is, without any password.
func (s *Store) String() string { return s.name }

// Close closes the store's connections.
func (s *Store) Close() error { return errors.Join(s.provisioning.close(), s.calls.close()) }

// Ping reports whether the store answers.
func (s *Store) Ping(ctx context.Context) error {
	_, err := s.Region(ctx)
	return err
}

// Region returns the region that SetRegion last stored, or "".
func (s *Store) Region(ctx context.Context) (string, error) {
	return s.setting(ctx, "region")
}

// setting returns "" for one that is not set.
func (s *Store) setting(ctx context.Context, name string) (string, error) {
	var value string
	err := s.provisioning.get(ctx, `SELECT value FROM settings WHERE name = ?`, []any{name}, &value)
	if errors.Is(err, sql.ErrNoRows) {
		return "", nil
	}
	return value, err
}

func (t *tx) setSetting(name, value string) error {
	_, err := t.exec(`INSERT INTO settings (name, value) VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET value = excluded.value`, name, value)
	return err
}

// SetRegion stores the country of national numbers.
func (s *Store) SetRegion(ctx context.Context, region string) error {
	if stored, err := s.Region(ctx); err != nil || stored == region {
		return err
	}
	return s.provisioning.write(ctx, func(t *tx) error { return t.setSetting("region", region) })
}
