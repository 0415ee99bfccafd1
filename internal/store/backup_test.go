package store_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.org/ringback/internal/store"
	"example.org/ringback/internal/store/storetest"
)

// fill puts some of everything into a store, and returns a token's secret.
func fill(t *testing.T, s *store.Store) string {
	t.Helper()
	putTone(t, s, beep("mine", 1))
	must(s.SeedSubscribers(t.Context(), []record{{Number: alice, IMSI: imsi1, Tone: "mine"}, {Number: bob}}))
	ok(t, s.SetRegion(t.Context(), "KR"))
	ok(t, s.AddCallRecords(t.Context(), calls(4)))
	_, secret := addToken(t, s, alice)
	return secret
}

func backup(t *testing.T, s *store.Store) []byte {
	t.Helper()
	var file bytes.Buffer
	ok(t, failure(s.Backup(t.Context(), &file)))
	return file.Bytes()
}

func unpack(file []byte) string {
	return string(must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(file))))))
}

func pack(text string) []byte {
	var file bytes.Buffer
	w := must(gzip.NewWriterLevel(&file, gzip.NoCompression))
	must(io.WriteString(w, text))
	must(0, w.Close())
	return file.Bytes()
}

// items is a store's backup without the header, which has the time.
func items(t *testing.T, s *store.Store) string {
	_, rest, _ := strings.Cut(unpack(backup(t, s)), "\n")
	return rest
}

func TestBackupRestoresIntoEitherKind(t *testing.T) {
	each(t, func(t *testing.T, from *store.Store) {
		secret := fill(t, from)
		ok(t, from.AdoptToken(t.Context(), "old lab", "old"))
		film := putTone(t, from, clip("film"))
		file := backup(t, from)
		storetest.Each(t, func(t *testing.T, cfg store.Config) {
			ctx, to := t.Context(), storetest.Open(t, cfg)
			ok(t, to.AdoptToken(ctx, "new lab", "new"))
			same(t, must(to.Restore(ctx, bytes.NewReader(file), false)), store.Contents{Subscribers: 2, Tones: 2, Tokens: 1, CallRecords: 4})
			same(t, all(t, to), all(t, from))
			same(t, allCalls(t, to, store.CallFilter{Number: bob}), allCalls(t, from, store.CallFilter{Number: bob}))
			same(t, must(to.Tones(ctx)), must(from.Tones(ctx)))
			sameClip(t, to, clip("film"), film.Version)
			same(t, must(to.SubscriberByIMSI(ctx, imsi1)).Number, alice)
			refused(t, to.DeleteTone(ctx, "mine"), store.ErrConflict, alice)
			same(t, must(to.Region(ctx)), "KR")
			same(t, must(to.Authenticate(ctx, secret)).Number, alice)
			same(t, must(to.Authenticate(ctx, "new")).Name, "new lab")
			refused(t, failure(to.Authenticate(ctx, "old")), store.ErrNotFound, "")

			put(t, to, record{Number: carol, IMSI: imsi2})
			refused(t, failure(to.Restore(ctx, bytes.NewReader(file), false)), store.ErrConflict, "3 subscribers, 2 tones, 1 token")
			must(to.Restore(ctx, bytes.NewReader(file), true))
			same(t, items(t, to) == items(t, from), true)
			put(t, to, record{Number: bob, IMSI: imsi2})
		})
	})
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(b []byte) (int, error) { return f(b) }

func TestBackupIsConsistentWhileTheStoreChanges(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		putTone(t, s, clip("film"))
		put(t, s, record{Number: alice, Tone: "film"})
		var file bytes.Buffer
		changed := false
		must(s.Backup(t.Context(), writerFunc(func(b []byte) (int, error) {
			if file.Len() > 1000 && !changed { // within the tone, before the subscribers
				putTone(t, s, beep("later", 1))
				put(t, s, record{Number: alice, Tone: "later"})
				changed = true
			}
			return file.Write(b)
		})))
		same(t, must(s.Subscriber(t.Context(), alice)).Tone, "later")
		must(s.Restore(t.Context(), &file, true))
		same(t, must(s.Subscriber(t.Context(), alice)).Tone, "film")
	})
}

func TestDamagedBackupChangesNothing(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		fill(t, s)
		file := backup(t, s)
		text := unpack(file)
		put(t, s, record{Number: carol})
		ok(t, s.AddCallRecords(t.Context(), calls(1)))
		before := items(t, s)

		bad := [][]byte{
			nil, []byte("msisdn\n"), pack("{}\n"), append(slices.Clone(file), 0), append(slices.Clone(file), file...),
			bytes.Replace(pack(text), []byte(`"KR"`), []byte(`"KP"`), 1), // only the checksum tells
			pack(strings.Split(text, `{"end"`)[0]),
		}
		for _, edit := range [][2]string{
			{`"version":2`, `"version":3`}, {`"tone":"mine"`, `"tone":"gone"`}, {`"subscribers":2`, `"subscribers":3`},
			{`{"msisdn":"` + bob, `{"msisdn":"` + alice}, {`"imsi":"0`, `"imsi":"x`}, {`"domain"`, `"realm"`},
			{`"msisdn":"+`, `"msisdn":"`}, {`"renditions":["`, `"renditions":["AAAA`},
		} {
			bad = append(bad, pack(strings.Replace(text, edit[0], edit[1], 1)))
		}
		for cut := len(file) - 1; cut > 0; cut -= 29 {
			bad = append(bad, file[:cut])
		}
		for i, b := range bad {
			if _, err := s.Restore(t.Context(), bytes.NewReader(b), true); !errors.Is(err, store.ErrInvalid) {
				t.Fatalf("file %d: %v", i, err)
			}
		}
		cancelled, cancel := context.WithCancel(t.Context())
		cancel()
		refused(t, failure(s.Restore(cancelled, bytes.NewReader(file), true)), context.Canceled, "")
		same(t, items(t, s), before)
	})
}

// restoreAny requires that a file is either restored or called invalid.
func restoreAny(t *testing.T, s *store.Store, text string) {
	if _, err := s.Restore(t.Context(), bytes.NewReader(pack(text)), true); err != nil && !errors.Is(err, store.ErrInvalid) {
		t.Fatalf("%v for\n%s", err, text)
	}
}

func TestRestoreSurvivesAnyEdit(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		files := rapid.SampledFrom([]string{frozen(t, "backup-1.jsonl"), frozen(t, "backup-2.jsonl")})
		rapid.Check(t, func(r *rapid.T) {
			lines := strings.SplitAfter(files.Draw(r, "file"), "\n")
			line := rapid.IntRange(0, len(lines)-2)
			edited := slices.Insert(slices.Clone(lines), line.Draw(r, "to"), lines[line.Draw(r, "from")])
			gone := line.Draw(r, "gone")
			text := []byte(strings.Join(slices.Delete(edited, gone, gone+1), ""))
			text[rapid.IntRange(0, len(text)-1).Draw(r, "at")] = rapid.Byte().Draw(r, "byte")
			restoreAny(t, s, string(text))
		})
	})
}

func FuzzRestore(f *testing.F) {
	s := storetest.Open(f, storetest.SQLite(f))
	f.Add(frozen(f, "backup-1.jsonl"))
	f.Add(frozen(f, "backup-2.jsonl"))
	f.Fuzz(func(t *testing.T, text string) { restoreAny(t, s, text) })
}
