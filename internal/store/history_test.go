package store_test

import (
	"testing"
	"time"

	"example.org/ringback/internal/store"
	"example.org/ringback/internal/subscriber"
)

func TestWithheldCallersMessagesAreNotSwapped(t *testing.T) {
	withTwo(t, func(t *testing.T, s *store.Store) {
		ctx, start := t.Context(), time.Now().Add(-time.Hour)
		call := func(after time.Duration) {
			ok(t, s.PutPastCall(ctx, alice, subscriber.PastCall{Time: start.Add(after), Withheld: true, Actions: []subscriber.Action{subscriber.ToVoicemail}}))
		}
		leave := func(after time.Duration) string {
			return must(s.AddMessage(ctx, alice, subscriber.Message{Kind: subscriber.ToVoicemail, Withheld: true, Time: start.Add(after)}, []byte("RIFF"))).ID
		}
		call(0)
		first := leave(10 * time.Second)
		call(20 * time.Second)
		second := leave(30 * time.Second)
		call(40 * time.Second) // it overlaps with the next
		call(41 * time.Second)
		leave(50 * time.Second)
		leave(51 * time.Second)

		var linked []string
		for _, c := range must(s.History(ctx, alice)) {
			linked = append(linked, c.Message)
		}
		same(t, linked, []string{"", "", second, first})
		same(t, len(must(s.Messages(ctx, alice))), 4)
	})
}
