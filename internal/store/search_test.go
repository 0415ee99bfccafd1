package store_test

import (
	"slices"
	"strings"
	"testing"

	"example.org/ringback/internal/store"
)

func TestSubscribersAreFoundByAnyPartOfTheirNumber(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		importCSV(t, s, many(30, 0, ""), false)
		for _, digits := range []string{"", "1202", "11", "999"} {
			want := slices.DeleteFunc(all(t, s), func(r record) bool { return !strings.Contains(r.Number, digits) })
			got, _, err := s.FindSubscribers(t.Context(), digits, "", 100)
			ok(t, err)
			same(t, got, want)
		}
		_, _, err := s.FindSubscribers(t.Context(), "1%", "", 100)
		refused(t, err, store.ErrInvalid, "1%")
	})
}
