package board

import (
	"cmp"
	"context"
	"encoding/json"
	"sync"
	"sync/atomic"
	"time"

	"example.org/ringback/internal/store"
)

const (
	storeLimit = 5 * time.Second // for a query that nobody waits for
	retryPause = 500 * time.Millisecond
	closeLimit = time.Second
)

// shared is a board's side towards other processes. One goroutine writes this
// process's lines behind its calls, and one follows the others while somebody
// waits. The methods that a board calls take a nil receiver.
type shared struct {
	board  *Board
	tables *store.BoardTables
	poll   time.Duration

	ctx     context.Context
	stop    context.CancelFunc
	workers sync.WaitGroup
	failing atomic.Bool
	missed  atomic.Bool // a watcher could not read the store

	toPublish, toFollow chan struct{}

	// Under the board's lock:
	dirty   map[string]bool        // lines that the store lacks
	sighted map[string]bool        // holders whose calls watchers have read of late
	askers  map[chan struct{}]bool // those who wait for another process's verdict

	version int64 // of the last publication; the publisher's
}

// storedLine is a line as other processes read it.
type storedLine struct {
	Calls []Call `json:"calls,omitempty"`
	Busy  int    `json:"busy,omitempty"`
}

// elsewhere is what the other processes have of a subscriber.
type elsewhere struct {
	calls   []Call
	holders map[string]string // by call
	busy    int
}

func newShared(b *Board, tables *store.BoardTables) *shared {
	s := &shared{
		board: b, tables: tables, poll: cmp.Or(b.cfg.Poll, 50*time.Millisecond),
		toPublish: make(chan struct{}, 1), toFollow: make(chan struct{}, 1),
		dirty: map[string]bool{}, sighted: map[string]bool{}, askers: map[chan struct{}]bool{},
	}
	if tables.Notifies() {
		s.poll = cmp.Or(b.cfg.Poll, time.Second)
	}
	s.ctx, s.stop = context.WithCancel(context.Background())
	return s
}

func (s *shared) start() {
	s.workers.Go(s.publish)
	s.workers.Go(s.follow)
}

func (s *shared) close() {
	if s == nil {
		return
	}
	s.stop()
	s.workers.Wait()
	if s.version > 0 {
		ctx, cancel := context.WithTimeout(context.Background(), closeLimit)
		defer cancel()
		_ = s.tables.Withdraw(ctx) // else the lease runs out
	}
}

// note logs the first of a run of failures, and its end.
func (s *shared) note(err error) {
	switch {
	case s.ctx.Err() != nil || s.failing.Swap(err != nil) == (err != nil):
	case err != nil:
		s.board.cfg.Log.Warn("live calls are not shared with other processes while the store fails", "error", err)
	default:
		s.board.cfg.Log.Info("live calls are shared again")
	}
}

// sleep reports false if the board closes first.
func (s *shared) sleep(d time.Duration) bool {
	return await(s.ctx, s.board, time.After(d)) == nil
}

func (s *shared) read(ctx context.Context, number string, limit time.Duration) (elsewhere, error) {
	if s == nil {
		return elsewhere{}, nil
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	lines, err := s.tables.Lines(ctx, number)
	if err != nil {
		return elsewhere{}, err
	}
	others := elsewhere{holders: map[string]string{}}
	for holder, text := range lines {
		var l storedLine
		if err := json.Unmarshal([]byte(text), &l); err != nil {
			return elsewhere{}, err
		}
		others.busy += l.Busy
		others.calls = append(others.calls, l.Calls...)
		for _, c := range l.Calls {
			others.holders[c.ID] = holder
		}
	}
	return others, nil
}

func encode(v any) string {
	text, _ := json.Marshal(v) // plain data of this package
	return string(text)
}
