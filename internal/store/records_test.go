package store_test

import (
	"slices"
	"testing"
	"time"

	"example.org/ringback/internal/store"
)

var noon = time.Date(2026, 5, 4, 12, 0, 0, 0, time.UTC)

// calls returns records in order, three to a second.
func calls(n int) (records []store.CallRecord) {
	parties := []string{alice, bob, carol}
	for i := range n {
		at := noon.Add(time.Duration(i/3) * time.Second)
		records = append(records, store.CallRecord{
			Caller: parties[i%3], Called: parties[i%2], Setup: at, End: at.Add(time.Duration(i) * time.Millisecond),
			Tone: "mine", Rule: "rule 1", Cause: 16,
		})
	}
	return records
}

func TestCallRecordsArePagedAndFiltered(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		records := calls(30)
		ok(t, s.AddCallRecords(t.Context(), records))
		slices.Reverse(records)
		since, until := noon.Add(2*time.Second), noon.Add(8*time.Second)
		for _, f := range []store.CallFilter{{}, {Number: alice}, {Number: carol, Since: since}, {Since: since, Until: until}, {Number: "\x00"}} {
			want := slices.DeleteFunc(slices.Clone(records), func(r store.CallRecord) bool {
				return f.Number != "" && r.Caller != f.Number && r.Called != f.Number ||
					r.Setup.Before(f.Since) || !f.Until.IsZero() && !r.Setup.Before(f.Until)
			})
			got := []store.CallRecord{}
			for after := ""; ; {
				page, next, err := s.CallRecords(t.Context(), f, after, 4)
				ok(t, err)
				if got, after = append(got, page...), next; next == "" {
					break
				}
				same(t, len(page), 4)
			}
			same(t, got, want)
		}
		_, _, err := s.CallRecords(t.Context(), store.CallFilter{}, "12", 4)
		refused(t, err, store.ErrInvalid, "page")
	})
}

func TestPurgeTakesOnlyOlderRecords(t *testing.T) {
	each(t, func(t *testing.T, s *store.Store) {
		w := s.NewWriter(store.WriterConfig{})
		w.Add(store.CallRecord{Setup: noon.Add(time.Hour)})
		ok(t, s.AddCallRecords(t.Context(), calls(3300)))
		w.Close()
		same(t, must(s.Purge(t.Context(), noon.Add(700*time.Second))), 2100)
		same(t, len(allCalls(t, s, store.CallFilter{})), 1201)
	})
}
