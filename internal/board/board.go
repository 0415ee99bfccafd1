// Package board is where subscribers see their calls while these ring, and
// decide about them.
//
// The application server that holds a call posts it, and is the one judge of
// every decision. Within a process all goes through memory, and needs no store.
// Boards on one store show each other's calls, and carry decisions to the holder.
package board

import (
	"cmp"
	"context"
	"crypto/rand"
	"log/slog"
	"slices"
	"sync"
	"time"

	"example.org/ringback/internal/store"
)

const (
	maxLines = 200_000 // subscribers with calls in one process
	maxCalls = 32      // of one subscriber; ended ones make room
	// readLimit is how long anybody waits to learn what other processes hold.
	readLimit = 500 * time.Millisecond
)

// Config is a board's settings. A time that is zero has its default.
type Config struct {
	Store *store.Store // without one, the board knows only this process
	Log   *slog.Logger

	Verdict time.Duration // how long a decision waits for its judge (5 s)
	Linger  time.Duration // how long an ended call still answers repeats (2 min)
	Lease   time.Duration // how long the calls of a dead process still show (15 s)
	// Poll is how often the store is read while somebody waits: 50 ms for SQLite,
	// and 1 s for PostgreSQL, which tells of changes by itself.
	Poll time.Duration
}

// Board is one process's board. Numbers are E.164 with the plus. A nil Board
// takes calls, and shows them to nobody.
type Board struct {
	cfg    Config
	shared *shared // nil without a store
	closed chan struct{}

	mu       sync.Mutex
	lines    map[string]*line
	ringing  int // entries in that state
	watchers map[string][]*Watcher
	watching int
}

// line is what this process has of one subscriber.
type line struct {
	entries []*Entry // oldest first
	busy    int
}

// New returns a board, which must be closed before its store.
func New(cfg Config) *Board {
	cfg.Log = cmp.Or(cfg.Log, slog.New(slog.DiscardHandler))
	cfg.Verdict = cmp.Or(cfg.Verdict, 5*time.Second)
	cfg.Linger = cmp.Or(cfg.Linger, 2*time.Minute)
	cfg.Lease = cmp.Or(cfg.Lease, 15*time.Second)
	b := &Board{cfg: cfg, closed: make(chan struct{}), lines: map[string]*line{}, watchers: map[string][]*Watcher{}}
	if cfg.Store != nil {
		b.shared = newShared(b, cfg.Store.Board(rand.Text()))
		b.shared.start()
	}
	return b
}

// Close ends all waits, and takes this process's calls off the other boards.
func (b *Board) Close() error {
	if b == nil {
		return nil
	}
	b.mu.Lock()
	if b.isClosed() {
		b.mu.Unlock()
		return nil
	}
	close(b.closed)
	for _, l := range b.lines {
		for _, e := range l.entries {
			e.stopLingering()
		}
	}
	b.mu.Unlock()
	b.shared.close()
	return nil
}

func (b *Board) isClosed() bool {
	select {
	case <-b.closed:
		return true
	default:
		return false
	}
}

// lineOf makes the line if need be. It returns nil if the board takes no more.
func (b *Board) lineOf(number string) *line {
	if b.lines[number] == nil && len(b.lines) < maxLines && !b.isClosed() {
		b.lines[number] = &line{}
	}
	return b.lines[number]
}

// changed follows every change of a line, under the lock.
func (b *Board) changed(number string) {
	if l := b.lines[number]; l != nil && l.busy == 0 && len(l.entries) == 0 {
		delete(b.lines, number)
	}
	for _, w := range b.watchers[number] {
		signal(w.wake)
	}
	b.shared.markDirty(number)
}

// Engage counts one call of a subscriber, in either direction, until release.
func (b *Board) Engage(number string) (release func()) {
	if b == nil {
		return func() {}
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	l := b.lineOf(number)
	if l == nil {
		return func() {}
	}
	l.busy++
	b.changed(number)
	return sync.OnceFunc(func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		l.busy--
		b.changed(number)
	})
}

// Busy returns how many calls a subscriber is engaged in. If the store does not
// answer in time, those are the calls of this process.
func (b *Board) Busy(ctx context.Context, number string) int {
	if b == nil {
		return 0
	}
	others, _ := b.shared.read(ctx, number, readLimit)
	b.mu.Lock()
	defer b.mu.Unlock()
	if l := b.lines[number]; l != nil {
		return others.busy + l.busy
	}
	return others.busy
}

// Calls returns a subscriber's calls that have not ended, oldest first.
func (b *Board) Calls(ctx context.Context, number string) []Call {
	others, _ := b.shared.read(ctx, number, readLimit)
	return slices.DeleteFunc(b.merged(number, others), func(c Call) bool { return c.State == Ended })
}

// merged returns this process's calls of a subscriber with the others', oldest first.
func (b *Board) merged(number string, others elsewhere) []Call {
	b.mu.Lock()
	calls := append(b.lines[number].calls(), others.calls...)
	b.mu.Unlock()
	slices.SortStableFunc(calls, func(x, y Call) int { return x.Started.Compare(y.Started) })
	return calls
}

func (l *line) calls() []Call {
	calls := []Call{}
	if l != nil {
		for _, e := range l.entries {
			calls = append(calls, e.call)
		}
	}
	return calls
}

// signal wakes whoever waits on a channel with room for one.
func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
