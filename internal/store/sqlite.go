package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"sync"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// The files of a store in its folder.
const (
	provisioningFile = "ringback.db"
	callsFile        = "calls.db"
	lockFile         = "ringback.lock" // an empty database, held during migrations
)

const (
	// Mapping the file makes a look-up independent of any connection's cache.
	readerOptions = "_pragma=busy_timeout(5000)&_pragma=query_only(1)&_pragma=mmap_size(1073741824)"
	// SQLite's own wait for a lock cannot be cancelled, so it is short and await repeats it.
	writerOptions = "_txlock=immediate&_pragma=busy_timeout(50)&_pragma=journal_mode(WAL)" +
		"&_pragma=journal_size_limit(16777216)&_pragma=cache_size(-16384)"
)

// ExistsIn reports whether a folder may hold a store. It is false only if it surely holds none.
func ExistsIn(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, provisioningFile))
	return !errors.Is(err, fs.ErrNotExist)
}

func openSQLite(ctx context.Context, dir string, throwaway bool) (*Store, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	s := &Store{name: filepath.Join(dir, provisioningFile), scratch: dir}
	if err := createFiles(dir); err != nil {
		return nil, fmt.Errorf("store %s: %w", s, err)
	}
	s.provisioning = sqliteDatabase(filepath.Join(dir, provisioningFile), throwaway)
	s.calls = sqliteDatabase(filepath.Join(dir, callsFile), throwaway)
	lock := sqlitePool(filepath.Join(dir, lockFile), "_txlock=immediate&_pragma=journal_mode(OFF)", 1)
	defer lock.Close()
	if err := s.migrate(ctx, sqliteLock(lock)); err != nil {
		_ = s.Close() // the first error says more
		return nil, fmt.Errorf("store %s: %w", s, err)
	}
	return s, nil
}

// creating keeps a new file from being opened as a database while createFiles
// has it open: closing any descriptor drops all of a process's locks on a file.
var creating sync.Mutex

// createFiles makes the files private. SQLite gives its logs the same mode.
func createFiles(dir string) error {
	creating.Lock()
	defer creating.Unlock()
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	for _, name := range []string{provisioningFile, callsFile, lockFile} {
		file, err := os.OpenFile(filepath.Join(dir, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if err == nil {
			err = file.Close()
		}
		if err != nil && !errors.Is(err, fs.ErrExist) {
			return err
		}
	}
	return nil
}

func sqliteDatabase(path string, throwaway bool) *database {
	synchronous := "&_pragma=synchronous(FULL)"
	if throwaway {
		synchronous = "&_pragma=synchronous(OFF)"
	}
	writers := sqlitePool(path, writerOptions+synchronous, 1)
	return &database{
		lookups:   sqlitePool(path, readerOptions, lookupConnections),
		snapshots: sqlitePool(path, readerOptions, snapshotConnections),
		writers:   writers,
		turn:      make(chan struct{}, 1),
		lock:      sqliteLock(writers),
	}
}

func sqlitePool(path, options string, size int) *sql.DB {
	name := url.URL{Scheme: "file", Path: filepath.ToSlash(path), RawQuery: options}
	db, err := sql.Open("sqlite", name.String())
	if err != nil {
		panic(err) // it does not connect, so only a missing driver fails
	}
	return limit(db, size)
}

// explainWrite adds the likely cause to SQLite's word for a write that the system refused.
func explainWrite(err error) error {
	if failure, ok := errors.AsType[*sqlite.Error](err); ok && failure.Code()&0xff == sqlite3.SQLITE_IOERR {
		return fmt.Errorf("the store cannot be written; perhaps its disk is full: %w", err)
	}
	return err
}

func sqliteLock(db *sql.DB) func(context.Context) (*sql.Tx, error) {
	return func(ctx context.Context) (*sql.Tx, error) {
		begun, err := db.BeginTx(ctx, nil)
		if failure, ok := errors.AsType[*sqlite.Error](err); ok && failure.Code()&0xff == sqlite3.SQLITE_BUSY {
			return nil, ErrBusy
		}
		return begun, err
	}
}
