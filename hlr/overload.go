package hlr

import (
	"context"
	"errors"
	"sync"
	"time"

	"example.org/ringback/internal/overload"
)

const (
	// lookupSlack look-ups may wait for any time, and maxLookups never more.
	lookupSlack = 32
	maxLookups  = 512
	// outageMemory outlasts the pauses between the tries of a store that hangs.
	outageMemory = 2 * time.Second
)

// lookups follows what calls ask of the directory and the locations. They queue
// up at a store that is busy, and also at one that hangs. Only the first is
// overload: in an outage the last answers serve, so calls must still be let in.
type lookups struct {
	waiting overload.Queue

	mu       sync.Mutex
	count    int
	moved    time.Time // when one last ended, or the first began
	troubled time.Time // when one last failed, or came after a standstill
}

// lookUp asks on behalf of a call.
func lookUp[V any](ctx context.Context, l *lookups, ask func(context.Context, string) (V, error), key string) (V, error) {
	l.begin()
	answer, err := ask(ctx, key)
	l.end(err != nil && !errors.Is(err, ErrUnknown) && !givenUp(ctx))
	return answer, err
}

func (l *lookups) begin() {
	l.waiting.Enter()
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.count++; l.count == 1 {
		l.moved = time.Now()
	}
}

func (l *lookups) end(failed bool) {
	l.waiting.Leave()
	l.mu.Lock()
	defer l.mu.Unlock()
	now := time.Now()
	if failed || now.Sub(l.moved) >= overload.Patience {
		l.troubled = now
	}
	l.count, l.moved = l.count-1, now
}

func (l *lookups) overloaded() bool {
	standing := l.waiting.Overloaded()
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.count >= maxLookups || standing && time.Since(l.moved) < overload.Patience && time.Since(l.troubled) >= outageMemory
}
