package store_test

import (
	"bytes"
	"database/sql"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.org/ringback/internal/store"
	"example.org/ringback/internal/store/storetest"
	"example.org/ringback/internal/subscriber"
)

// frozen reads a file of testdata. Those files are what a release left on
// disk, and are never brought up to date.
func frozen(t testing.TB, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("testdata", name))
	ok(t, err)
	return string(text)
}

// runSQL goes behind the store's back. For SQLite it takes the named file.
func runSQL(t *testing.T, cfg store.Config, file, statements string) {
	t.Helper()
	driver, place := "pgx", cfg.URL
	if place == "" {
		driver, place = "sqlite", filepath.Join(cfg.Dir, file)
	}
	db := must(sql.Open(driver, place))
	defer db.Close()
	ok(t, failure(db.ExecContext(t.Context(), statements)))
}

func TestVersion1StoreOpens(t *testing.T) {
	t.Parallel()
	storetest.Each(t, func(t *testing.T, cfg store.Config) {
		if cfg.URL != "" {
			runSQL(t, cfg, "", frozen(t, "postgres-1.sql"))
		} else {
			runSQL(t, cfg, "ringback.db", frozen(t, "sqlite-1-ringback.sql"))
			runSQL(t, cfg, "calls.db", frozen(t, "sqlite-1-calls.sql"))
		}
		s := storetest.Open(t, cfg)
		same(t, must(s.Locate(t.Context(), imsi1)), store.Location{MSC: bob, VLR: carol})
		same(t, must(s.TakeTurn(t.Context(), alice, "rule 1")), 1)
		checkFrozen(t, s)
	})
}

func TestVersion1BackupRestores(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		ok(t, failure(s.Restore(t.Context(), bytes.NewReader(pack(frozen(t, "backup-1.jsonl"))), false)))
		checkFrozen(t, s)
	})
}

var frozenAlice = record{
	Number: alice, IMSI: imsi1, Domain: subscriber.CS, Video: new(false), TimeZone: "Asia/Seoul", Tone: "mine", AudioTone: "demo-audio",
	Groups: map[string][]string{"family": {bob, carol}},
	Rules: []subscriber.Rule{{
		Group: "family", Days: []string{"sat", "sun"}, Time: "22:00-06:00", Dates: "12-24..01-01",
		Tones: []string{"mine", "demo-video"}, Order: subscriber.InTurn,
	}},
	CallingRules: []subscriber.Rule{{Party: bob, Choice: subscriber.Filter}},
}

const frozenSecret = "SECRET"

func checkFrozen(t *testing.T, s *store.Store) {
	ctx := t.Context()
	// The seed of a subscriber that was deleted must not come back.
	same(t, len(must(s.SeedSubscribers(ctx, []record{{Number: bob}}))), 0)
	same(t, all(t, s), []record{frozenAlice})
	same(t, must(s.SubscriberByIMSI(ctx, imsi1)).Number, alice)
	sameClip(t, s, beep("mine", 1), must(s.Tone(ctx, "mine")).Version)
	refused(t, s.DeleteTone(ctx, "mine"), store.ErrConflict, alice)
	same(t, must(s.Authenticate(ctx, frozenSecret)).Number, alice)
	same(t, must(s.Region(ctx)), "KR")
	ok(t, s.AddCallRecords(ctx, calls(2)[1:]))
	same(t, allCalls(t, s, store.CallFilter{}), []store.CallRecord{calls(2)[1], calls(2)[0]})
}

func TestNewerStoreIsRefused(t *testing.T) {
	t.Parallel()
	storetest.Each(t, func(t *testing.T, cfg store.Config) {
		ok(t, storetest.Open(t, cfg).Close())
		runSQL(t, cfg, "calls.db", `INSERT INTO calls_version (version_id, is_applied) VALUES (999, true)`)
		if _, err := store.Open(t.Context(), cfg); err == nil || !strings.Contains(err.Error(), "version 999") {
			t.Error(err)
		}
	})
}
