package store_test

import (
	"database/sql"
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"example.org/ringback/internal/store"
	"example.org/ringback/internal/store/storetest"
)

type contactsByNumber = map[string]string

func registered(t *testing.T, r *store.Registrations) contactsByNumber {
	t.Helper()
	all := contactsByNumber{}
	ok(t, r.Load(t.Context(), func(number, contacts string) { all[number] = contacts }))
	return all
}

func TestEachCSCFHasItsOwnRegistrations(t *testing.T) {
	t.Parallel()
	storetest.Each(t, func(t *testing.T, cfg store.Config) {
		ctx, s, later := t.Context(), openFrozen(t, cfg, "2"), time.Now().Add(time.Hour)
		east, west := s.Registrations("east"), s.Registrations("west")
		ok(t, east.Save(ctx, contactsByNumber{alice: "a", bob: "b", carol: "c"}, later))
		ok(t, west.Save(ctx, contactsByNumber{alice: "w", bob: "x"}, later))
		ok(t, east.Save(ctx, contactsByNumber{alice: "", bob: "B"}, later))
		same(t, registered(t, storetest.Open(t, cfg).Registrations("east")), contactsByNumber{bob: "B", carol: "c"})

		crowd := contactsByNumber{}
		for i := range 600 {
			crowd[fmt.Sprintf("+1202555%04d", i)] = "d"
		}
		ok(t, east.Save(ctx, crowd, later))
		same(t, registered(t, east), crowd)
		ok(t, east.Clear(ctx))
		same(t, registered(t, east), contactsByNumber{})
		same(t, registered(t, west), contactsByNumber{alice: "w", bob: "x"})
	})
}

func TestExpiredRegistrationsAreHiddenAndThenSwept(t *testing.T) {
	t.Parallel()
	storetest.Each(t, func(t *testing.T, cfg store.Config) {
		ctx, s := t.Context(), storetest.Open(t, cfg)
		dead := s.Registrations("dead")
		ok(t, dead.Save(ctx, contactsByNumber{alice: "a"}, time.Now().Add(-time.Minute)))
		ok(t, dead.Save(ctx, contactsByNumber{bob: "b"}, time.Now().Add(-2*time.Hour)))
		same(t, registered(t, dead), contactsByNumber{})
		ok(t, s.Registrations("living").Save(ctx, contactsByNumber{carol: "c"}, time.Now().Add(time.Hour)))

		driver, place := "pgx", cfg.URL
		if place == "" {
			driver, place = "sqlite", filepath.Join(cfg.Dir, "calls.db")
		}
		db := must(sql.Open(driver, place))
		defer db.Close()
		var left string
		ok(t, db.QueryRowContext(ctx, `SELECT string_agg(contacts, '' ORDER BY contacts) FROM registrations`).Scan(&left))
		same(t, left, "ac")
	})
}
