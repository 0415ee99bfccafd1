package board

import (
	"context"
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
		versions  = map[string]int64{}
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
		if s.note(err); err == nil {
			poll = time.After(s.poll)
		} else if s.sleep(retryPause) {
			s.attend()
		}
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
		if err := s.tables.Listen(s.ctx, s.attend); s.ctx.Err() == nil {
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
	before = s.withSighted(before)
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

// miss has the watchers read again soon, as one of them could not.
func (s *shared) miss() {
	if !s.missed.Swap(true) {
		time.AfterFunc(retryPause, s.attend)
	}
}

// sight notes holders that a watcher has read of. One may come and go between
// two rounds, and its calls must not stay behind.
func (s *shared) sight(others elsewhere) {
	s.board.mu.Lock()
	defer s.board.mu.Unlock()
	for _, holder := range others.holders {
		s.sighted[holder] = true
	}
	s.attend()
}

func (s *shared) withSighted(versions map[string]int64) map[string]int64 {
	s.board.mu.Lock()
	defer s.board.mu.Unlock()
	for holder := range s.sighted {
		if _, known := versions[holder]; !known {
			versions[holder] = 0
		}
	}
	clear(s.sighted)
	return versions
}
