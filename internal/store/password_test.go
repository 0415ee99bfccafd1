package store_test

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"

	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/subscriber"
)

func passwordOf(t *testing.T, s *store.Store) string {
	return must(s.Subscriber(t.Context(), alice)).Password()
}

func TestPasswordStaysUntilAWriteNamesIt(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		put(t, s, record{Number: alice, SIPPassword: new("first")})
		put(t, s, record{Number: alice, Tone: "demo-audio"})
		same(t, passwordOf(t, s), "first")

		same(t, importCSV(t, s, "msisdn,sip_password\n"+alice+",\n", false), store.ImportResult{Unchanged: 1})
		same(t, importCSV(t, s, "msisdn,sip_password\n"+alice+",second\n", false), store.ImportResult{Changed: 1})
		same(t, passwordOf(t, s), "second")

		put(t, s, record{Number: alice, SIPPassword: new("")})
		same(t, must(s.Subscriber(t.Context(), alice)).SIPPassword, nil)
	})
}

func TestBackupKeepsTheIMSFields(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		putTone(t, s, beep("own", 1))
		put(t, s, record{
			Number: alice, SIPPassword: new("secret"), Clip: "own", ClipForm: subscriber.ClipDownload,
			FilterCriteria: []subscriber.Criterion{{Case: subscriber.Originating, Server: "as"}},
		})
		before := all(t, s)
		var file bytes.Buffer
		must(s.Backup(t.Context(), &file))
		must(s.Restore(t.Context(), &file, true))
		same(t, all(t, s), before)
		same(t, passwordOf(t, s), "secret")
		refused(t, s.DeleteTone(t.Context(), "own"), store.ErrConflict, alice)
	})
}

func TestProvisioningNeverShowsAPassword(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		put(t, s, record{Number: alice, SIPPassword: new("secret")})
		service, ctx := provision.New(s, "US"), t.Context()
		var shown bytes.Buffer
		show := json.NewEncoder(&shown).Encode
		ok(t, service.Export(ctx, &shown, "US"))
		ok(t, show(must(service.Subscriber(ctx, alice))))
		ok(t, show(must(service.Subscribers(ctx, "", 10))))
		ok(t, show(must(service.Change(ctx, alice, func(old *record) (record, error) { return *old, show(old) }))))
		if text := shown.String(); strings.Contains(text, "secret") || strings.Contains(text, "password") || strings.Count(text, alice[1:]) != 5 {
			t.Error(text)
		}
		same(t, passwordOf(t, s), "secret")
	})
}
