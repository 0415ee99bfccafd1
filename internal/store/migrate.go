package store

import (
	"context"
	"database/sql"
	"embed"
	"fmt"
	"io/fs"
	"time"

	"github.com/pressly/goose/v3"
)

// A migration that was released is never changed: add the next, for both kinds of store.
//
//go:embed migrations
var migrations embed.FS

// migrate brings both parts up to date. It holds lock meanwhile, because
// processes may start together.
func (s *Store) migrate(ctx context.Context, lock func(context.Context) (*sql.Tx, error)) error {
	held, err := await(ctx, time.After(writeWait), lock)
	if err != nil {
		return err
	}
	defer func() { _ = held.Rollback() }() // it has changed nothing
	if err := s.provisioning.migrate(ctx, "provisioning"); err != nil {
		return err
	}
	return s.calls.migrate(ctx, "calls")
}

func (d *database) migrate(ctx context.Context, part string) error {
	dialect, folder := goose.DialectSQLite3, "migrations/sqlite/"
	if d.postgres {
		dialect, folder = goose.DialectPostgres, "migrations/postgres/"
	}
	files, err := fs.Sub(migrations, folder+part)
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(dialect, d.writers, files,
		goose.WithTableName(part+"_version"), goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return err
	}
	stored, known, err := provider.GetVersions(ctx)
	switch {
	case err != nil:
		return err
	case stored > known:
		return fmt.Errorf("its %s tables have version %d, and this program knows %d: use a newer ringback", part, stored, known)
	case stored < known:
		_, err = provider.Up(ctx)
	}
	return err
}
