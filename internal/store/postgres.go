package store

import (
	"context"
	"database/sql"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

const connectTimeout = 5 * time.Second

// Keys of advisory locks: "ring" in ASCII, and a count.
const (
	migrationLock    = 0x72696e67_00000001
	provisioningLock = 0x72696e67_00000002
)

// CheckURL reports whether url can name a store. The error never quotes it,
// as it may hold a password.
func CheckURL(url string) error {
	_, err := parseURL(url)
	return err
}

func parseURL(url string) (*pgx.ConnConfig, error) {
	const form = "postgres://USER:PASSWORD@HOST:PORT/DATABASE"
	_, rest, _ := strings.Cut(url, "://")
	if !strings.HasPrefix(url, "postgres://") && !strings.HasPrefix(url, "postgresql://") {
		return nil, refuse(ErrInvalid, "the store's URL must have the form %s", form)
	}
	// A bare @, / or ? in a password would pass its remainder off as the host or
	// database, which errors name.
	user, place, hasUser := strings.Cut(rest, "@")
	place, _, _ = strings.Cut(place, "?")
	misread := hasUser && (strings.Contains(place, "@") || strings.Contains(user, ":") && !strings.Contains(user, "=") && strings.ContainsAny(user, "/?#"))
	cfg, err := pgx.ParseConfig(url)
	if err != nil || misread {
		return nil, refuse(ErrInvalid, "the store's URL is not valid: its form is %s, with signs in the password percent-encoded, "+
			"and any options and files as libpq takes them", form)
	}
	if cfg.ConnectTimeout == 0 {
		cfg.ConnectTimeout = connectTimeout
	}
	if cfg.RuntimeParams["application_name"] == "" {
		cfg.RuntimeParams["application_name"] = "ringback"
	}
	return cfg, nil
}

func openPostgres(ctx context.Context, url string) (*Store, error) {
	cfg, err := parseURL(url)
	if err != nil {
		return nil, err
	}
	pool := func(size int) *sql.DB { return limit(stdlib.OpenDB(*cfg), size) }
	part := func(writers int) *database {
		return &database{postgres: true, lookups: pool(lookupConnections), snapshots: pool(snapshotConnections), writers: pool(writers)}
	}
	s := &Store{
		name:         "postgres://" + net.JoinHostPort(cfg.Host, strconv.Itoa(int(cfg.Port))) + "/" + cfg.Database,
		provisioning: part(1),
		calls:        part(4),
	}
	s.provisioning.turn = make(chan struct{}, 1)
	s.provisioning.lock = advisoryLock(s.provisioning.writers, provisioningLock, "5min")
	s.calls.lock = func(ctx context.Context) (*sql.Tx, error) { return s.calls.writers.BeginTx(ctx, readCommitted) }
	if err := s.migrate(ctx, advisoryLock(s.provisioning.lookups, migrationLock, "1h")); err != nil {
		_ = s.Close() // the first error says more
		return nil, fmt.Errorf("store %s: %w", s, err)
	}
	return s, nil
}

// readCommitted lets a writer see all that the lock's last holder did,
// whatever the server's default is.
var readCommitted = &sql.TxOptions{Isolation: sql.LevelReadCommitted}

// advisoryLock returns a lock that the server takes away from a holder that
// has been silent for a time, as when its machine has died.
func advisoryLock(db *sql.DB, key int64, silence string) func(context.Context) (*sql.Tx, error) {
	return func(ctx context.Context) (*sql.Tx, error) {
		begun, err := db.BeginTx(ctx, readCommitted)
		if err != nil {
			return nil, err
		}
		var held bool
		err = begun.QueryRowContext(ctx, `SELECT pg_try_advisory_xact_lock($1), set_config('idle_in_transaction_session_timeout', $2, true)`,
			key, silence).Scan(&held, new(string))
		if held {
			return begun, nil
		}
		_ = begun.Rollback() // it has changed nothing
		if err == nil {
			err = ErrBusy
		}
		return nil, err
	}
}
