package board

import (
	"context"
	"errors"
	"slices"
	"time"
)

const (
	maxWatchers    = 10_000 // in one process
	maxOwnWatchers = 8      // of one subscriber
)

// ErrReplaced ends a subscriber's oldest watcher when one too many begins. A
// phone that has lost its connection often leaves one behind.
var ErrReplaced = errors.New("too many watch this subscriber's calls")

// Watcher follows one subscriber's calls, for one goroutine. A slow one holds
// nobody up: it skips to the latest state.
type Watcher struct {
	board    *Board
	number   string
	wake     chan struct{}
	replaced chan struct{}
	stale    bool // others must be read again; under the board's lock

	others   elsewhere
	lastRead time.Time
	told     map[string]bool // ended calls not to show again; nil before the first Calls
}

// Watch follows a subscriber's calls until the watcher is closed.
func (b *Board) Watch(number string) (*Watcher, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch own := b.watchers[number]; {
	case b.isClosed():
		return nil, ErrClosed
	case len(own) == maxOwnWatchers:
		close(own[0].replaced)
		own[0].leave()
	case b.watching == maxWatchers:
		return nil, ErrFull
	}
	w := &Watcher{board: b, number: number, wake: make(chan struct{}, 1), replaced: make(chan struct{}), stale: true}
	b.watchers[number] = append(b.watchers[number], w)
	b.watching++
	b.shared.attend()
	return w, nil
}

// Watched reports whether anybody follows a subscriber's calls in this process.
func (b *Board) Watched(number string) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return len(b.watchers[number]) > 0
}

// Close ends the watch.
func (w *Watcher) Close() {
	w.board.mu.Lock()
	defer w.board.mu.Unlock()
	w.leave()
}

func (w *Watcher) leave() {
	b := w.board
	if i := slices.Index(b.watchers[w.number], w); i >= 0 {
		b.watching--
		if b.watchers[w.number] = slices.Delete(b.watchers[w.number], i, i+1); len(b.watchers[w.number]) == 0 {
			delete(b.watchers, w.number)
		}
	}
}

// Wait returns nil when the calls may have changed, or when tick fires.
func (w *Watcher) Wait(ctx context.Context, tick <-chan time.Time) error {
	select {
	case <-w.wake:
	case <-tick:
	case <-w.replaced:
		return ErrReplaced
	case <-w.board.closed:
		return ErrClosed
	case <-ctx.Done():
		return ctx.Err()
	}
	return nil
}

// Calls returns the calls that have not ended, and those that have since it was
// last called, oldest first.
func (w *Watcher) Calls(ctx context.Context) []Call {
	w.refresh(ctx)
	told := map[string]bool{}
	calls := slices.DeleteFunc(w.board.merged(w.number, w.others), func(c Call) bool {
		told[c.ID] = c.State == Ended
		return told[c.ID] && (w.told == nil || w.told[c.ID])
	})
	w.told = told
	return calls
}

// refresh reads what other processes hold, if that has changed. While the store
// fails, what it last said stands for as long as a lease.
func (w *Watcher) refresh(ctx context.Context) {
	b := w.board
	b.mu.Lock()
	stale := w.stale
	w.stale = false
	b.mu.Unlock()
	if !stale {
		return
	}
	others, err := b.shared.read(ctx, w.number, readLimit)
	if err == nil || time.Since(w.lastRead) > b.cfg.Lease {
		w.others, w.lastRead = others, time.Now()
	}
	if err != nil {
		b.shared.miss()
	} else if len(others.calls) > 0 {
		b.shared.sight(others)
	}
}

// outdate has the watchers of those subscribers read the store again.
func (b *Board) outdate(numbers []string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, number := range numbers {
		outdate(b.watchers[number])
	}
}

func (b *Board) outdateAll() {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, watchers := range b.watchers {
		outdate(watchers)
	}
}

func outdate(watchers []*Watcher) {
	for _, w := range watchers {
		w.stale = true
		signal(w.wake)
	}
}
