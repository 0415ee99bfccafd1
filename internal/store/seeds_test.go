package store_test

import (
	"errors"
	"testing"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/store"
)

func TestSubscriberSeedsApplyOnlyWhenNewOrChanged(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		seeds := []record{{Number: alice, Tone: "demo-audio"}, {Number: bob, Tone: "demo-audio"}, {Number: carol, Tone: "demo-audio"}}
		expect := func(want map[string]string) {
			t.Helper()
			same(t, len(must(s.SeedSubscribers(t.Context(), seeds))), 0)
			got := map[string]string{}
			for _, r := range all(t, s) {
				got[r.Number] = r.Tone
			}
			same(t, got, want)
		}
		put(t, s, record{Number: carol})
		expect(map[string]string{alice: "demo-audio", bob: "demo-audio", carol: ""})
		put(t, s, record{Number: alice})
		ok(t, s.DeleteSubscriber(t.Context(), bob))
		expect(map[string]string{alice: "", carol: ""})
		for i := range seeds {
			seeds[i].Tone = "demo-video"
		}
		expect(map[string]string{alice: "demo-video", bob: "demo-video", carol: "demo-video"})
	})
}

func TestFaultySeedIsPassedOverAndTriedAgain(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		ctx := t.Context()
		put(t, s, record{Number: carol, IMSI: imsi1})
		seeds := []record{{Number: alice, IMSI: imsi1}, {Number: bob, IMSI: imsi2}}
		faults := must(s.SeedSubscribers(ctx, seeds))
		same(t, len(faults), 1)
		same(t, faults[0].Index, 0)
		refused(t, faults[0].Err, store.ErrConflict, carol)
		same(t, len(all(t, s)), 2)

		ok(t, s.DeleteSubscriber(ctx, carol))
		same(t, len(must(s.SeedSubscribers(ctx, seeds))), 0)
		seeds[0].IMSI, seeds[1].IMSI = imsi2, imsi1
		same(t, len(must(s.SeedSubscribers(ctx, seeds))), 0)
		same(t, must(s.SubscriberByIMSI(ctx, imsi2)).Number, alice)
	})
}

func TestToneSeedIsEncodedOnlyWhenNeeded(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		ctx := t.Context()
		seed := func(name, source string) (encoded bool) {
			ok(t, s.SeedTone(ctx, name, source, func() (*media.Clip, error) { encoded = true; return beep(name, source[0]), nil }))
			return encoded
		}
		broken := errors.New("no ffmpeg")
		refused(t, s.SeedTone(ctx, "mine", "a", func() (*media.Clip, error) { return nil, broken }), broken, "")
		same(t, [2]bool{seed("mine", "a"), seed("mine", "a")}, [2]bool{true, false})
		ok(t, s.DeleteTone(ctx, "mine"))
		same(t, [2]bool{seed("mine", "a"), seed("mine", "b")}, [2]bool{false, true})
		sameClip(t, s, beep("mine", 'b'), must(s.Tone(ctx, "mine")).Version)

		theirs := putTone(t, s, beep("theirs", 1))
		same(t, seed("theirs", "a"), false)
		same(t, must(s.Tone(ctx, "theirs")), theirs)
	})
}

func TestSeedLendsItsIMSIToARecordThatCameFirst(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		put(t, s, record{Number: alice, Tone: "demo-video"})
		same(t, len(must(s.SeedSubscribers(t.Context(), []record{{Number: alice, IMSI: imsi1, Tone: "demo-audio"}}))), 0)
		same(t, must(s.SubscriberByIMSI(t.Context(), imsi1)).Tone, "demo-video")
	})
}
