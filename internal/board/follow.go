package board

import (
	"context"
	"errors"
	"sync"
	"time"
)

// attend has the store read now, and from then on for as long as somebody waits.
func (s *shared) attend() {
	if s != nil {
		signal(s.toFollow)
	}
}

// follow reads the store for ringing calls, watchers and askers.
func (s *shared) follow() {
	var (
		poll      <-chan time.Time
		versions  map[string]int64
		lastHeard = time.Now()
		served    = map[string]time.Time{}
		listen    = sync.OnceFunc(func() { s.workers.Go(s.listen) })
	)
	for {
		select {
		case <-s.toFollow:
		case <-poll:
		case <-s.ctx.Done():
			return
		}
		ringing, watched, asking := s.interest()
		if poll = nil; !ringing && !watched && !asking {
			continue
		}
		listen()
		var err error
		ctx, cancel := context.WithTimeout(s.ctx, storeLimit)
		if ringing {
			err = s.serveRequests(ctx, served)
		}
		if watched && err == nil {
			versions, err = s.wakeWatchers(ctx, versions)
		}
		cancel()
		if err == nil {
			lastHeard = time.Now()
		} else if time.Since(lastHeard) > s.board.cfg.Lease {
			lastHeard = time.Now()
			s.board.outdateAll() // so that they drop calls of which nothing is known
		}
		if s.note(err); err != nil && !s.sleep(retryPause) {
			return
		}
		poll = time.After(s.poll)
	}
}

// interest says who waits for other processes, and has the askers look for themselves.
func (s *shared) interest() (ringing, watched, asking bool) {
	b := s.board
	b.mu.Lock()
	defer b.mu.Unlock()
	for asker := range s.askers {
		signal(asker)
	}
	return b.ringing > 0, b.watching > 0, len(s.askers) > 0
}

func (s *shared) listen() {
	for s.tables.Notifies() {
		if err := s.tables.Listen(s.ctx, s.attend); !errors.Is(err, context.Canceled) {
			s.board.cfg.Log.Debug("cannot listen to the store", "error", err)
		}
		if !s.sleep(retryPause) {
			return
		}
	}
}

// wakeWatchers wakes those whose lines have changed since the holders had the
// versions before, and returns the versions to go on from.
func (s *shared) wakeWatchers(ctx context.Context, before map[string]int64) (map[string]int64, error) {
	now, err := s.tables.Holders(ctx)
	if err != nil {
		return before, err
	}
	for holder, version := range now {
		if version != before[holder] {
			numbers, err := s.tables.Changed(ctx, holder, before[holder])
			if err != nil {
				return before, err
			}
			s.board.outdate(numbers)
		}
	}
	all := s.missed.Swap(false)
	for holder := range before {
		all = all || now[holder] == 0 // it is gone, and its calls with it
	}
	if all {
		s.board.outdateAll()
	}
	return now, nil
}
