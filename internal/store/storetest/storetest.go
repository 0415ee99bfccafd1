// Package storetest gives tests and benchmarks an empty store of either kind.
package storetest

import (
	"errors"
	"sync"
	"testing"

	"example.org/ringback/internal/store"
	"example.org/ringback/internal/testkit"
)

// SQLite returns a place for a store that goes away with the test.
func SQLite(tb testing.TB) store.Config { return store.Config{Dir: tb.TempDir()} }

// The server that a package's tests share.
var shared struct {
	sync.Mutex
	server *Server
	inMain bool
}

// Postgres returns an empty database. Without PostgreSQL the test is skipped,
// or fails in CI. Each call starts a server of its own, unless the package's
// TestMain uses Main.
func Postgres(tb testing.TB) store.Config {
	tb.Helper()
	shared.Lock()
	defer shared.Unlock()
	if !shared.inMain {
		return database(tb, PostgresServer(tb))
	}
	if shared.server == nil {
		shared.server = start(tb)
	}
	return database(tb, shared.server)
}

// PostgresServer starts a server for one test, which may stop and resume it.
func PostgresServer(tb testing.TB) *Server {
	tb.Helper()
	server := start(tb)
	tb.Cleanup(server.Close)
	return server
}

func start(tb testing.TB) *Server {
	tb.Helper()
	server, err := StartPostgres("fsync=off") // no test cuts the power
	if errors.Is(err, ErrNoPostgres) {
		testkit.Missing(tb, "PostgreSQL (Debian package postgresql)")
	} else if err != nil {
		tb.Fatal(err)
	}
	return server
}

func database(tb testing.TB, server *Server) store.Config {
	tb.Helper()
	url, err := server.NewDatabase()
	if err != nil {
		tb.Fatal(err)
	}
	return store.Config{URL: url}
}

// Main runs a package's tests on one shared server, which starts when the
// first needs it: os.Exit(storetest.Main(m)).
func Main(m *testing.M) int {
	shared.inMain = true
	defer func() {
		if shared.server != nil {
			shared.server.Close()
		}
	}()
	return m.Run()
}

// Each runs a test once on each kind of store, in parallel.
func Each(t *testing.T, test func(*testing.T, store.Config)) {
	t.Helper()
	for name, place := range map[string]func(testing.TB) store.Config{"sqlite": SQLite, "postgres": Postgres} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, place(t))
		})
	}
}

// Open opens a store until the end of the test.
func Open(tb testing.TB, cfg store.Config) *store.Store {
	tb.Helper()
	s, err := store.Open(tb.Context(), cfg)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		if err := s.Close(); err != nil {
			tb.Error(err)
		}
	})
	return s
}
