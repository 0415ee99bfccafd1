package store_test

import (
	"slices"
	"sync"
	"testing"

	"example.org/ringback/internal/store"
	"example.org/ringback/internal/store/storetest"
)

func TestLocationOutlastsItsSubscriber(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		ctx := t.Context()
		put(t, s, record{Number: alice, IMSI: imsi1})
		first, second := store.Location{MSC: bob, VLR: carol, LMSI: []byte{0, 1, 2, 255}}, store.Location{MSC: carol, VLR: bob}
		same(t, must(s.Locate(ctx, imsi1)), store.Location{})
		same(t, must(s.Move(ctx, imsi1, first)), store.Location{})
		same(t, must(s.Move(ctx, imsi1, second)), first)
		ok(t, s.DeleteSubscriber(ctx, alice))
		same(t, must(s.Locate(ctx, imsi1)), second)
	})
}

func TestEachTurnIsTakenOnce(t *testing.T) {
	t.Parallel()
	storetest.Each(t, func(t *testing.T, cfg store.Config) {
		ctx, stores := t.Context(), []*store.Store{storetest.Open(t, cfg), storetest.Open(t, cfg)}
		s, got, want := stores[0], make([]uint64, 20), make([]uint64, 20)
		put(t, s, record{Number: alice})
		var calls sync.WaitGroup
		for i := range got {
			calls.Go(func() { got[i], want[i] = must(stores[i%2].TakeTurn(ctx, alice, "rule 1")), uint64(i) })
		}
		calls.Wait()
		slices.Sort(got)
		same(t, got, want)
		same(t, [2]uint64{must(s.Turn(ctx, alice, "rule 1")), must(s.Turn(ctx, alice, "rule 2"))}, [2]uint64{20, 0})
		ok(t, s.DeleteSubscriber(ctx, alice))
		same(t, must(s.Turn(ctx, alice, "rule 1")), 0)
	})
}
