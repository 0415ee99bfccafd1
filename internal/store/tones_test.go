package store_test

import (
	"errors"
	"slices"
	"sync"
	"testing"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/store/storetest"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/tones"
)

func TestToneFromPutToDelete(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		ctx, versions := t.Context(), map[string]bool{}
		for i, c := range []*media.Clip{clip("mine"), beep("mine", 1), beep("mine", 2)} {
			tone, added, err := s.PutTone(ctx, c)
			ok(t, err)
			same(t, [3]bool{added, tone.Video, versions[tone.Version]}, [3]bool{i == 0, i == 0, false})
			same(t, [2]float64{float64(len(tone.Renditions)), tone.Seconds}, [2]float64{float64(len(c.Tracks)), c.Duration.Seconds()})
			versions[tone.Version] = true
			same(t, must(s.Tone(ctx, "mine")), tone)
			sameClip(t, s, c, tone.Version)
		}
		var names []string
		for _, tone := range must(s.Tones(ctx)) {
			names = append(names, tone.Name)
			same(t, tone.Builtin, tone.Name != "mine")
		}
		same(t, names, slices.Sorted(slices.Values(append(tones.Names(), "mine"))))

		ok(t, s.DeleteTone(ctx, "mine"))
		_, _, err := s.LoadTone(ctx, "mine")
		refused(t, err, store.ErrNotFound, "mine")
		refused(t, s.DeleteTone(ctx, "mine\x00"), store.ErrNotFound, "mine")
	})
}

func sameClip(t *testing.T, s *store.Store, want *media.Clip, wantVersion string) {
	t.Helper()
	got, version, err := s.LoadTone(t.Context(), want.Name)
	ok(t, err)
	same(t, version, wantVersion)
	same(t, got.Duration, want.Duration)
	if !slices.EqualFunc(got.Tracks, want.Tracks, func(a, b *media.Track) bool {
		return slices.Equal(must(a.MarshalBinary()), must(b.MarshalBinary()))
	}) {
		t.Fatalf("the media of %s changed", want.Name)
	}
}

func TestRefusedTones(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		ctx := t.Context()
		_, _, err := s.PutTone(ctx, beep("demo-audio", 1))
		refused(t, err, store.ErrConflict, "built in")
		refused(t, s.DeleteTone(ctx, "demo-audio"), store.ErrConflict, "built in")
		_, _, err = s.PutTone(ctx, beep("../up", 1))
		refused(t, err, store.ErrInvalid, "not a name")
		_, _, err = s.PutTone(ctx, &media.Clip{Name: "hollow"})
		refused(t, err, store.ErrInvalid, "empty")

		putTone(t, s, beep("mine", 1))
		put(t, s, record{Number: alice, AudioTone: "mine"})
		put(t, s, record{Number: bob, CallingRules: []subscriber.Rule{{Party: alice, Tone: "demo-audio"}, {Tones: []string{"demo-audio", "mine"}}}})
		refused(t, s.DeleteTone(ctx, "mine"), store.ErrConflict, alice+" (audio_tone), "+bob+" (calling rule 2)")
		put(t, s, record{Number: alice})
		refused(t, s.DeleteTone(ctx, "mine"), store.ErrConflict, "by "+bob)
		ok(t, s.DeleteSubscriber(ctx, bob))
		ok(t, s.DeleteTone(ctx, "mine"))
	})
}

func TestOfDeletingAndUsingAToneOneWins(t *testing.T) {
	t.Parallel()
	storetest.Each(t, func(t *testing.T, cfg store.Config) {
		a, b := storetest.Open(t, cfg), storetest.Open(t, cfg)
		for range 15 {
			put(t, a, record{Number: alice})
			putTone(t, a, beep("mine", 1))
			var deleting, using error
			var race sync.WaitGroup
			race.Go(func() { deleting = a.DeleteTone(t.Context(), "mine") })
			race.Go(func() { _, using = b.PutSubscriber(t.Context(), &record{Number: alice, Tone: "mine"}) })
			race.Wait()
			if deleted, used := deleting == nil && errors.Is(using, store.ErrInvalid), using == nil && errors.Is(deleting, store.ErrConflict); deleted == used {
				t.Fatalf("deleting: %v; using: %v", deleting, using)
			}
		}
	})
}

func TestToneInTheWrongLetterCaseIsPointedOut(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		putTone(t, s, beep("Mine", 1))
		var causes []string
		for _, fault := range importCSV(t, s, "msisdn,tone\n2025550101,mine\n2025550102,Demo-Audio\n2025550103,other\n", false).Faults {
			causes = append(causes, fault.Cause)
		}
		same(t, causes, []string{
			`there is no tone "mine", but there is Mine`, `there is no tone "Demo-Audio", but there is demo-audio`, `there is no tone "other"`,
		})
	})
}
