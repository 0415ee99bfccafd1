package store_test

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"testing"
	"time"

	"example.org/ringback/internal/store"
	"example.org/ringback/internal/store/storetest"
	"example.org/ringback/internal/subscriber"
)

func TestSubscriberFromPutToDelete(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		ctx := t.Context()
		r := record{
			Number: alice, IMSI: imsi1, Domain: subscriber.IMS, Video: new(false), TimeZone: "Asia/Seoul", Tone: "demo-video",
			Groups: map[string][]string{"family": {bob}}, Rules: []subscriber.Rule{{Group: "family", Tone: "demo-audio"}},
		}
		same(t, must(s.PutSubscriber(ctx, &r)), true)
		same(t, must(s.Subscriber(ctx, alice)), &r)
		same(t, must(s.SubscriberByIMSI(ctx, imsi1)), &r)

		r.IMSI = imsi2
		same(t, must(s.PutSubscriber(ctx, &r)), false)
		same(t, must(s.SubscriberByIMSI(ctx, imsi2)), &r)
		for _, imsi := range []string{imsi1, imsi2[2:], "", "\x00\xff"} {
			refused(t, failure(s.SubscriberByIMSI(ctx, imsi)), store.ErrNotFound, "IMSI")
		}
		for _, number := range []string{bob, "", "+", alice[1:], "+0" + alice[1:], "+99999999999999999999"} {
			refused(t, failure(s.Subscriber(ctx, number)), store.ErrNotFound, "not a subscriber")
		}

		ok(t, s.DeleteSubscriber(ctx, alice))
		refused(t, s.DeleteSubscriber(ctx, alice), store.ErrNotFound, alice)
		put(t, s, record{Number: bob, IMSI: imsi2})
	})
}

func TestRefusedSubscriberNamesItsFieldAndChangesNothing(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		put(t, s, record{Number: alice, IMSI: imsi1})
		put(t, s, record{Number: bob, IMSI: imsi2})
		before := all(t, s)
		for _, c := range []struct {
			change       record
			kind         error
			field, words string
		}{
			{record{Number: bob, IMSI: imsi1}, store.ErrConflict, "imsi", "belongs to " + alice},
			{record{Number: bob, Rules: []subscriber.Rule{{Tone: "none"}}}, store.ErrInvalid, "rules.0.tone", `no tone "none"`},
			{record{Number: bob, Domain: "5g"}, store.ErrInvalid, "domain", "5g"},
			{record{Number: carol}, store.ErrInvalid, "msisdn", "cannot become"},
		} {
			_, err := s.UpdateSubscriber(t.Context(), bob, func(r *record, _ bool) error { *r = c.change; return nil })
			refused(t, err, c.kind, c.words)
			if cause, is := errors.AsType[*subscriber.FieldError](err); !is || cause.Field != c.field || errors.Is(err, store.ErrNotFound) {
				t.Errorf("%v does not name %s", err, c.field)
			}
		}
		same(t, all(t, s), before)
		same(t, must(s.SubscriberByIMSI(t.Context(), imsi2)).Number, bob)
	})
}

func TestUpdatesFromSeveralStoresLoseNothing(t *testing.T) {
	t.Parallel()
	storetest.Each(t, func(t *testing.T, cfg store.Config) {
		stores := []*store.Store{storetest.Open(t, cfg), storetest.Open(t, cfg)}
		var writers sync.WaitGroup
		for i := range 20 {
			writers.Go(func() {
				must(stores[i%2].UpdateSubscriber(t.Context(), alice, func(r *record, _ bool) error {
					r.Rules = append(r.Rules, subscriber.Rule{Party: fmt.Sprint("+120255502", 10+i), Tone: "demo-audio"})
					return nil
				}))
			})
		}
		writers.Wait()
		for _, s := range stores {
			same(t, len(must(s.Subscriber(t.Context(), alice)).Rules), 20)
		}
	})
}

func TestCallsGoOnWhileProvisioningIsHeld(t *testing.T) {
	t.Parallel()
	storetest.Each(t, func(t *testing.T, cfg store.Config) {
		ctx, holder, other := t.Context(), storetest.Open(t, cfg), storetest.Open(t, cfg)
		put(t, holder, record{Number: alice})
		must(holder.UpdateSubscriber(ctx, alice, func(r *record, _ bool) error {
			r.Tone = "demo-audio"
			for _, s := range []*store.Store{holder, other, storetest.Open(t, cfg)} {
				same(t, must(s.Subscriber(ctx, alice)).Tone, "")
				must(s.TakeTurn(ctx, alice, "rule 1"))
				must(s.Move(ctx, imsi1, store.Location{MSC: bob, VLR: bob}))
				ok(t, s.AddCallRecords(ctx, []store.CallRecord{{Setup: time.Now()}}))
				impatient, cancel := context.WithTimeout(ctx, 100*time.Millisecond)
				if err := s.DeleteSubscriber(impatient, alice); err == nil {
					t.Error("a second writer got in")
				}
				cancel()
			}
			return nil
		}))
		same(t, must(other.Subscriber(ctx, alice)).Tone, "demo-audio")
		ok(t, other.DeleteSubscriber(ctx, alice))
	})
}

func TestPagesCoverEverySubscriberOnce(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		importCSV(t, s, many(9, 0, ""), false)
		var got []record
		for pages, after := 1, ""; ; pages++ {
			page, next, err := s.FindSubscribers(t.Context(), "", after, 3)
			ok(t, err)
			if got, after = append(got, page...), next; next == "" {
				same(t, pages, 3)
				break
			}
		}
		same(t, got, all(t, s))
		_, _, err := s.FindSubscribers(t.Context(), "", "first", 3)
		refused(t, err, store.ErrInvalid, "first")
	})
}

func TestExportShowsOneMoment(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		importCSV(t, s, many(600, 0, "demo-audio"), false)
		seen := 0
		ok(t, s.ExportSubscribers(t.Context(), func(r *record) error {
			if seen++; seen == 1 {
				same(t, importCSV(t, s, many(600, 0, "demo-video"), false).Changed, 600)
			}
			same(t, r.Tone, "demo-audio")
			return nil
		}))
		same(t, seen, 600)
	})
}
