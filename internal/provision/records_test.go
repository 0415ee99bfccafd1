package provision

import (
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/store"
	"example.org/ringback/internal/store/storetest"
	"example.org/ringback/internal/subscriber"
)

func TestAReissuedNumberDoesNotSeeItsEarlierHoldersCalls(t *testing.T) {
	storetest.Each(t, func(t *testing.T, cfg store.Config) {
		const number = "+12025550101"
		ctx := t.Context()
		check := func(err error) {
			t.Helper()
			if err != nil {
				t.Fatal(err)
			}
		}
		s, err := store.Open(ctx, cfg)
		check(err)
		defer s.Close()
		_, err = s.PutSubscriber(ctx, &subscriber.Subscriber{Number: number})
		check(err)
		check(s.DeleteSubscriber(ctx, number))
		check(s.AddCallRecords(ctx, []store.CallRecord{
			{Caller: number, Called: "+12025550102", Setup: time.Now().Add(-time.Hour)},
			{Caller: number, Called: "+12025550103", Setup: time.Now().Add(time.Hour)},
		}))
		service := &Service{store: s}
		for asParty, want := range map[bool]int{false: 2, true: 1} {
			filter := RecordFilter{CallFilter: store.CallFilter{Number: number}, AsParty: asParty}
			page, err := service.Records(ctx, filter, "", 10)
			check(err)
			var csv strings.Builder
			check(service.ExportRecords(ctx, &csv, filter, "US"))
			if len(page.Items) != want || strings.Contains(csv.String(), "2025550102") == asParty {
				t.Errorf("as a party %v: %d listed, and exported:\n%s", asParty, len(page.Items), &csv)
			}
		}
	})
}
