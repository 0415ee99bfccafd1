package store_test

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/png"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"example.org/ringback/internal/store"
	"example.org/ringback/internal/store/storetest"
	"example.org/ringback/internal/subscriber"
)

// withTwo is each on a store that has alice and bob.
func withTwo(t *testing.T, test func(*testing.T, *store.Store)) {
	each(t, func(t *testing.T, s *store.Store) {
		put(t, s, record{Number: alice})
		put(t, s, record{Number: bob})
		test(t, s)
	})
}

func wasAdded[T any](_ T, added bool, err error) bool { return must(added, err) }

func refusalOf[T, U any](_ T, _ U, err error) error { return err }

func picture(width int) []byte {
	var file bytes.Buffer
	must(0, png.Encode(&file, image.NewGray(image.Rect(0, 0, width, 1))))
	return file.Bytes()
}

// furnish gives alice one of everything.
func furnish(t *testing.T, s *store.Store) {
	ctx := t.Context()
	wasAdded(s.Bar(ctx, alice, carol))
	wasAdded(s.PutContact(ctx, alice, carol, "Carol"))
	wasAdded(s.PutOwnTone(ctx, alice, beep("hers", 1)))
	must(s.SetPicture(ctx, alice, carol, picture(1)))
	must(s.AddPhrase(ctx, alice, store.Texts, "Later"))
	must(s.AddPhrase(ctx, alice, store.Notices, "Urgent"))
	ok(t, s.PutPastCall(ctx, alice, subscriber.PastCall{From: carol}))
	must(s.AddMessage(ctx, alice, subscriber.Message{Kind: subscriber.ToVoicemail}, []byte("RIFF")))
	own := must(s.AddAnnouncement(ctx, alice, "Away", beep("", 2)))
	put(t, s, record{Number: alice, Tone: "hers", WaitingKeys: []subscriber.WaitingKey{{Key: "1", Message: own.ID}}})
}

// counts returns the length of each of a subscriber's lists.
func counts(t *testing.T, s *store.Store, n string) [8]int {
	ctx, own := t.Context(), 0
	for _, tone := range must(s.TonesFor(ctx, n)) {
		if !tone.Builtin {
			own++
		}
	}
	return [...]int{
		len(must(s.BarredNumbers(ctx, n))), len(must(s.Contacts(ctx, n))), len(must(s.Phrases(ctx, n, store.Texts))),
		len(must(s.Phrases(ctx, n, store.Notices))), len(must(s.History(ctx, n))), len(must(s.Messages(ctx, n))),
		len(must(s.Announcements(ctx, n))), own,
	}
}

var oneOfEach = [8]int{1, 1, 1, 1, 1, 1, 1, 1}

func TestBelongingsAreTheirOwnersAlone(t *testing.T) {
	withTwo(t, func(t *testing.T, s *store.Store) {
		ctx := t.Context()
		furnish(t, s)
		same(t, counts(t, s, alice), oneOfEach)
		same(t, counts(t, s, bob), [8]int{})
		text, own, left := must(s.Phrases(ctx, alice, store.Texts))[0].ID, must(s.Announcements(ctx, alice))[0].ID, must(s.Messages(ctx, alice))[0].ID
		for _, err := range []error{
			failure(s.Phrase(ctx, bob, store.Texts, text)), failure(s.ChangePhrase(ctx, bob, store.Texts, text, "x")),
			s.DeletePhrase(ctx, bob, store.Texts, text), s.DeletePhrase(ctx, alice, store.Notices, text),
			failure(s.LoadAnnouncement(ctx, bob, own)), s.DeleteAnnouncement(ctx, bob, own),
			failure(s.MessageAudio(ctx, bob, left)), s.DeleteMessage(ctx, bob, left), failure(s.MessageAudio(ctx, alice, "\x00\xff")),
			refusalOf(s.Picture(ctx, bob, carol)), s.Unbar(ctx, bob, carol), s.DeleteOwnTone(ctx, bob, "hers"),
			failure(s.AddPhrase(ctx, carol, store.Texts, "x")),
		} {
			refused(t, err, store.ErrNotFound, "")
		}
		refused(t, refusalOf(s.PutOwnTone(ctx, bob, beep("hers", 3))), store.ErrConflict, "taken")
		refused(t, failure(s.PutSubscriber(ctx, &record{Number: bob, Tone: "hers"})), store.ErrInvalid, "no tone")
		refused(t, failure(s.PutSubscriber(ctx, &record{Number: bob, WaitingKeys: []subscriber.WaitingKey{{Key: "1", Message: own}}})),
			store.ErrInvalid, "has no announcement")
		same(t, len(importCSV(t, s, "msisdn,tone\n"+alice+",hers\n"+bob+",hers\n", false).Faults), 1)
	})
}

func TestNumberGivenOutAgainHasNothing(t *testing.T) {
	withTwo(t, func(t *testing.T, s *store.Store) {
		ctx, before := t.Context(), time.Now()
		furnish(t, s)
		must(s.PostNotice(ctx, alice, bob, "from", 0))
		must(s.PostNotice(ctx, bob, alice, "to", 0))
		ok(t, s.DeleteSubscriber(ctx, alice))
		same(t, strings.Contains(items(t, s), `"belonging"`), false)
		put(t, s, record{Number: alice})
		refused(t, s.PutPastCall(ctx, alice, subscriber.PastCall{Time: before}), store.ErrNotFound, "earlier")
		refused(t, failure(s.AddMessage(ctx, alice, subscriber.Message{Kind: subscriber.ToDictation, Time: before}, []byte{1})), store.ErrNotFound, "earlier")
		same(t, counts(t, s, alice), [8]int{})
		refused(t, failure(s.Notice(ctx, alice, bob)), store.ErrNotFound, "")
		refused(t, failure(s.Notice(ctx, bob, alice)), store.ErrNotFound, "")
		furnish(t, s)
		same(t, counts(t, s, alice), oneOfEach)
	})
}

func TestRowThatCrossedADeletionStaysHidden(t *testing.T) {
	t.Parallel()
	storetest.Each(t, func(t *testing.T, cfg store.Config) {
		s := storetest.Open(t, cfg)
		put(t, s, record{Number: alice})
		ok(t, s.DeleteSubscriber(t.Context(), alice))
		runSQL(t, cfg, "calls.db", `INSERT INTO belongings VALUES (`+alice[1:]+`, 0, 'history', 'x', 1, '{}', NULL)`)
		put(t, s, record{Number: alice})
		same(t, counts(t, s, alice), [8]int{})
	})
}

func TestBelongingsSurviveABackup(t *testing.T) {
	withTwo(t, func(t *testing.T, from *store.Store) {
		ok(t, from.DeleteSubscriber(t.Context(), alice)) // so that she is not the number's first
		put(t, from, record{Number: alice})
		furnish(t, from)
		must(from.PostNotice(t.Context(), alice, bob, "soon gone", 0))
		file := backup(t, from)
		storetest.Each(t, func(t *testing.T, cfg store.Config) {
			ctx, to := t.Context(), storetest.Open(t, cfg)
			put(t, to, record{Number: bob})
			wasAdded(to.Bar(ctx, bob, carol))
			for _, harm := range [][2]string{{`"kind":"barred"`, `"kind":"other"`}, {`"data":"gN`, `"data":"AA`}, {`"name":"Carol"`, `"name":1`}} {
				harmed := pack(strings.Replace(unpack(file), harm[0], harm[1], 1))
				refused(t, failure(to.Restore(ctx, bytes.NewReader(harmed), true)), store.ErrInvalid, "damaged")
			}
			same(t, must(to.Restore(ctx, bytes.NewReader(file), true)).Belongings, 7)
			same(t, items(t, to), items(t, from))
			same(t, counts(t, to, alice), oneOfEach)
			same(t, counts(t, to, bob), [8]int{})
			same(t, must(to.LoadAnnouncement(ctx, alice, must(to.Announcements(ctx, alice))[0].ID)).Tracks, beep("", 2).Tracks)
		})
	})
}

func TestLimitsHoldAcrossProcesses(t *testing.T) {
	t.Parallel()
	storetest.Each(t, func(t *testing.T, cfg store.Config) {
		ctx, stores := t.Context(), []*store.Store{storetest.Open(t, cfg), storetest.Open(t, cfg)}
		put(t, stores[0], record{Number: alice})
		for _, c := range []struct {
			limit int
			kind  error
			add   func(s *store.Store, i int) error
		}{
			{subscriber.MaxAnnouncements, store.ErrConflict, func(s *store.Store, _ int) error {
				return failure(s.AddAnnouncement(ctx, alice, "a", beep("", 1)))
			}},
			{subscriber.MaxOwnTones, store.ErrConflict, func(s *store.Store, i int) error {
				return refusalOf(s.PutOwnTone(ctx, alice, beep(fmt.Sprint("t", i), 1)))
			}},
			{subscriber.NoticeRate, store.ErrTooOften, func(s *store.Store, _ int) error {
				_ = s.DeleteNotice(ctx, alice, bob) // which buys nothing
				return failure(s.PostNotice(ctx, alice, bob, "a", 0))
			}},
		} {
			var refusals atomic.Int32
			var adding sync.WaitGroup
			for i := range c.limit + 5 {
				adding.Go(func() {
					if err := c.add(stores[i%2], i); errors.Is(err, c.kind) {
						refusals.Add(1)
					} else if err != nil {
						t.Error(err)
					}
				})
			}
			adding.Wait()
			same(t, refusals.Load(), 5)
		}
	})
}

func TestBarring(t *testing.T) {
	withTwo(t, func(t *testing.T, s *store.Store) {
		ctx := t.Context()
		same(t, wasAdded(s.Bar(ctx, alice, bob)), true)
		same(t, wasAdded(s.Bar(ctx, alice, bob)), false)
		same(t, wasAdded(s.Bar(ctx, alice, subscriber.Withheld)), true)
		refused(t, refusalOf(s.Bar(ctx, alice, "bob")), store.ErrInvalid, "not a number")
		ok(t, s.Unbar(ctx, alice, bob))
		left := must(s.BarredNumbers(ctx, alice))
		same(t, left, []subscriber.Barred{{Number: subscriber.Withheld, Created: left[0].Created}})
	})
}

func TestPhrasesAreOneBoundedLine(t *testing.T) {
	withTwo(t, func(t *testing.T, s *store.Store) {
		ctx, long := t.Context(), strings.Repeat("é", subscriber.MaxNotice+1)
		refused(t, failure(s.AddPhrase(ctx, alice, store.Notices, long)), store.ErrInvalid, "limit of 140")
		p := must(s.AddPhrase(ctx, alice, store.Texts, long))
		must(s.ChangePhrase(ctx, alice, store.Texts, p.ID, "a\r\nVia: b"))
		p.Text = "a Via: b"
		same(t, must(s.Phrase(ctx, alice, store.Texts, p.ID)), p)
	})
}

func TestNotices(t *testing.T) {
	withTwo(t, func(t *testing.T, s *store.Store) {
		ctx := t.Context()
		refused(t, failure(s.PostNotice(ctx, alice, bob, "a", time.Hour)), store.ErrInvalid, "600 seconds")
		must(s.PostNotice(ctx, alice, bob, "expired", time.Nanosecond))
		refused(t, failure(s.Notice(ctx, alice, bob)), store.ErrNotFound, "")
		n := must(s.PostNotice(ctx, alice, bob, "lunch?", 0))
		ok(t, s.ClearNotice(ctx, alice, bob, n.Created.Add(-time.Millisecond)))
		must(s.Purge(ctx, time.Now()))
		same(t, must(s.Notice(ctx, alice, bob)), n)
		refused(t, failure(s.Notice(ctx, bob, alice)), store.ErrNotFound, "")
		ok(t, s.ClearNotice(ctx, alice, bob, n.Created))
		refused(t, failure(s.Notice(ctx, alice, bob)), store.ErrNotFound, "")
	})
}

func TestContactPictures(t *testing.T) {
	withTwo(t, func(t *testing.T, s *store.Store) {
		ctx := t.Context()
		wasAdded(s.PutContact(ctx, alice, bob, "B"))
		for words, data := range map[string][]byte{
			"not a JPEG": []byte(`<svg xmlns="http://www.w3.org/2000/svg"/>`), "pixels": picture(subscriber.MaxPictureSide + 1),
			"bytes": append(picture(1), make([]byte, subscriber.MaxPicture)...),
		} {
			refused(t, failure(s.SetPicture(ctx, alice, bob, data)), store.ErrInvalid, words)
		}
		stamp := must(s.SetPicture(ctx, alice, bob, picture(2))).Picture
		wasAdded(s.PutContact(ctx, alice, bob, "Bob"))
		same(t, must(s.Contact(ctx, alice, bob)), subscriber.Contact{Number: bob, Name: "Bob", Picture: stamp})
		data, mediaType, err := s.Picture(ctx, alice, bob)
		same(t, []any{data, mediaType, err}, []any{picture(2), "image/png", nil})
		same(t, must(s.SetPicture(ctx, alice, bob, nil)).Picture, "")
		refused(t, refusalOf(s.Picture(ctx, alice, bob)), store.ErrNotFound, "no picture")
	})
}

func TestAnnouncementsAndOwnTones(t *testing.T) {
	withTwo(t, func(t *testing.T, s *store.Store) {
		ctx := t.Context()
		furnish(t, s)
		first := must(s.Announcements(ctx, alice))[0]
		same(t, must(s.ChangeAnnouncement(ctx, alice, first.ID, "Out", nil)).Version, first.Version)
		again := must(s.ChangeAnnouncement(ctx, alice, first.ID, "", clip("")))
		same(t, again.Name == "Out" && again.Version != first.Version, true)
		same(t, must(s.LoadAnnouncement(ctx, alice, first.ID)).HasVideo(), false)
		long := beep("", 1)
		long.Duration = subscriber.MaxAnnouncementTime + time.Second
		refused(t, failure(s.AddAnnouncement(ctx, alice, "Long", long)), store.ErrInvalid, "limit is 60")

		same(t, putTone(t, s, beep("hers", 4)).Owner, alice)
		refused(t, s.DeleteAnnouncement(ctx, alice, first.ID), store.ErrConflict, "waiting key 1")
		refused(t, s.DeleteOwnTone(ctx, alice, "hers"), store.ErrConflict, "in use")
		put(t, s, record{Number: alice})
		ok(t, s.DeleteAnnouncement(ctx, alice, first.ID))
		ok(t, s.DeleteOwnTone(ctx, alice, "hers"))
		same(t, counts(t, s, alice), [8]int{1, 1, 1, 1, 1, 1, 0, 0})
	})
}

func TestHistory(t *testing.T) {
	withTwo(t, func(t *testing.T, s *store.Store) {
		ctx, start := t.Context(), time.Now().Add(-time.Hour)
		at := func(second int) time.Time { return start.Add(time.Duration(second) * time.Second) }
		for i := range subscriber.MaxHistory + 1 {
			ok(t, s.PutPastCall(ctx, alice, subscriber.PastCall{ID: fmt.Sprint(i), Time: at(i), From: bob}))
		}
		ok(t, s.PutPastCall(ctx, alice, subscriber.PastCall{ID: "199", Time: at(199), From: carol, Withheld: true, Actions: []subscriber.Action{subscriber.ToVoicemail}}))
		left := must(s.AddMessage(ctx, alice, subscriber.Message{Kind: subscriber.ToVoicemail, From: carol, Withheld: true, Time: at(230)}, []byte("RIFF")))
		calls := must(s.History(ctx, alice))
		same(t, []any{len(calls), calls[0].ID, calls[0].Message, calls[1].Message, calls[len(calls)-1].ID}, []any{subscriber.MaxHistory, "200", "", left.ID, "1"})
		same(t, strings.Contains(items(t, s), carol[1:]), false)

		same(t, must(s.MarkHeard(ctx, alice, left.ID, true)).Heard, true)
		same(t, must(s.Purge(ctx, at(199))), 198)
		ok(t, s.DeletePastCall(ctx, alice, "200"))
		same(t, len(must(s.History(ctx, alice))), 1)
		ok(t, s.ClearHistory(ctx, alice))
		same(t, len(must(s.History(ctx, alice))), 0)
		same(t, string(must(s.MessageAudio(ctx, alice, left.ID))), "RIFF")
	})
}
