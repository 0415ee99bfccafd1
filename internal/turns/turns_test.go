package turns

import (
	"slices"
	"sync"
	"testing"
)

func TestCallbacksRunInOrderWithoutTheLockUntilTheEnd(t *testing.T) {
	var (
		events Events
		state  sync.Mutex
		got    []string
	)
	note := func(word string) func() {
		return func() {
			if !state.TryLock() {
				t.Fatalf("%s ran under the lock", word)
			}
			defer state.Unlock()
			got = append(got, word)
		}
	}
	events.Run(&state, func() {
		events.Later(note("first"))
		events.Later(note("second"))
	})
	events.Run(&state, func() {
		events.Later(note("last"))
		events.End()
	})
	events.Run(&state, func() { events.Later(note("too late")) })
	if want := []string{"first", "second", "last"}; !slices.Equal(got, want) || !events.Ended() {
		t.Errorf("got %q, want %q", got, want)
	}
}
