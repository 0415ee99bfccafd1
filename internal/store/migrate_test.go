package store_test

import (
	"bytes"
	"database/sql"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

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

// openFrozen opens the store that a version left.
func openFrozen(t *testing.T, cfg store.Config, version string) *store.Store {
	t.Helper()
	if cfg.URL != "" {
		runSQL(t, cfg, "", frozen(t, "postgres-"+version+".sql"))
	} else {
		runSQL(t, cfg, "ringback.db", frozen(t, "sqlite-"+version+"-ringback.sql"))
		runSQL(t, cfg, "calls.db", frozen(t, "sqlite-"+version+"-calls.sql"))
	}
	return storetest.Open(t, cfg)
}

func TestVersion1StoreOpens(t *testing.T) {
	t.Parallel()
	storetest.Each(t, func(t *testing.T, cfg store.Config) {
		s := openFrozen(t, cfg, "1")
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

func TestVersion2StoreOpens(t *testing.T) {
	t.Parallel()
	storetest.Each(t, func(t *testing.T, cfg store.Config) { checkFrozenBelongings(t, openFrozen(t, cfg, "2")) })
}

func TestVersion2BackupRestores(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		ok(t, failure(s.Restore(t.Context(), bytes.NewReader(pack(frozen(t, "backup-2.jsonl"))), false)))
		checkFrozenBelongings(t, s)
	})
}

// checkFrozenBelongings reads what version 2 added. Its subscriber is the number's second.
func checkFrozenBelongings(t *testing.T, s *store.Store) {
	const away, left = "k2970972c3c1ade6b2e74", "ka212d4e5ac9c7c551887"
	ctx := t.Context()
	at := func(micro int) time.Time { return time.Date(2026, 12, 20, 4, 27, 46, micro*1000, time.UTC) }
	same(t, all(t, s), []record{{
		Number: alice, Domain: subscriber.IMS, Video: new(true), Tone: "hers",
		Waiting: subscriber.WaitingBusy, Screening: true, BarredGet: subscriber.TreatAnnounce,
		WaitingKeys: []subscriber.WaitingKey{
			{Key: "1", Name: "away", Message: away, RingsBefore: 1, Rings: 2},
			{Key: "2", Message: subscriber.MessageHoldMusic, Then: subscriber.AfterLoop},
		},
	}})
	hers := must(s.Tone(ctx, "hers"))
	same(t, hers.Owner, alice)
	sameClip(t, s, beep("hers", 1), hers.Version)
	same(t, must(s.Announcements(ctx, alice)), []subscriber.Announcement{
		{ID: away, Name: "Away", Seconds: 0.02, Version: "2bda19702c0bfcb8f99efa98", Created: at(902280)},
	})
	same(t, must(s.LoadAnnouncement(ctx, alice, away)).Tracks[0].Frames[0].Data, bytes.Repeat([]byte{2}, 160))
	same(t, must(s.BarredNumbers(ctx, alice)), []subscriber.Barred{{Number: carol, Created: at(890809)}, {Number: subscriber.Withheld, Created: at(892024)}})
	same(t, must(s.Contacts(ctx, alice)), []subscriber.Contact{{Number: carol, Name: "Carol", Picture: "85262c63da8b0b2d3b3d8fa5"}})
	ok(t, refusalOf(s.Picture(ctx, alice, carol)))
	same(t, must(s.Phrases(ctx, alice, store.Texts)), []subscriber.Phrase{{ID: "k53297769c1af8f5c0351", Text: "Later", Created: at(897500)}})
	same(t, must(s.Phrases(ctx, alice, store.Notices)), []subscriber.Phrase{{ID: "k98a5b4ef88e84d36f402", Text: "Urgent", Created: at(900447)}})
	same(t, must(s.Messages(ctx, alice)), []subscriber.Message{
		{ID: left, Kind: subscriber.ToVoicemail, From: carol, Time: at(905841), Seconds: 1.5, Heard: true},
	})
	same(t, string(must(s.MessageAudio(ctx, alice, left))), "RIFF")
	same(t, must(s.History(ctx, alice)), []subscriber.PastCall{
		{ID: "k4fde1415f981c24787a1", Time: at(907254), Withheld: true, Actions: []subscriber.Action{subscriber.Announced}, Announcement: away},
		{
			ID: "k70cb7ccfb38c1e586e1a", Time: at(903130), From: carol, Video: true, Notice: "Keys", Text: "Later", Waiting: "meeting", Message: left,
			Actions: []subscriber.Action{subscriber.AskedToWait, subscriber.ToVoicemail, subscriber.Texted},
		},
	})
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
