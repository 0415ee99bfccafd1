package board

import (
	"context"
	"time"
)

// maxBatch bounds the lines of one transaction.
const maxBatch = 500

// markDirty needs the board's lock.
func (s *shared) markDirty(number string) {
	// Only a long outage reaches the bound.
	if s != nil && (len(s.dirty) < 2*maxLines || s.board.lines[number] != nil) {
		s.dirty[number] = true
		signal(s.toPublish)
	}
}

// publish keeps the store's copy of the lines up to date, and renews the lease
// while there are any. An idle board writes nothing.
func (s *shared) publish() {
	var (
		renew <-chan time.Time
		swept time.Time
		lease = s.board.cfg.Lease
	)
	for {
		select {
		case <-s.toPublish:
		case <-renew:
		case <-s.ctx.Done():
			return
		}
		ctx, cancel := context.WithTimeout(s.ctx, storeLimit)
		holding, err := s.flush(ctx)
		if err == nil && time.Since(swept) > lease {
			swept, err = time.Now(), s.tables.Sweep(ctx)
		}
		cancel()
		if s.note(err); err != nil && !s.sleep(retryPause) {
			return
		}
		if renew = nil; holding {
			renew = time.After(lease / 3)
		}
	}
}

// flush writes a batch of lines, and reports whether the board has any.
func (s *shared) flush(ctx context.Context) (holding bool, err error) {
	b := s.board
	batch := s.takeBatch()
	lines := make(map[string]string, len(batch))
	for number, l := range batch {
		if lines[number] = ""; l.Busy > 0 || len(l.Calls) > 0 {
			lines[number] = encode(l)
		}
	}
	if len(lines) > 0 || s.version == 0 {
		s.version++
	}
	unknown, err := s.tables.Publish(ctx, b.cfg.Lease, s.version, lines)

	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case err != nil:
		for number := range lines {
			s.markDirty(number)
		}
	case unknown: // taken for dead, and swept away
		for number := range b.lines {
			if _, written := lines[number]; !written {
				s.markDirty(number)
			}
		}
	}
	if len(s.dirty) > 0 {
		signal(s.toPublish)
	}
	return len(b.lines) > 0, err
}

func (s *shared) takeBatch() map[string]storedLine {
	s.board.mu.Lock()
	defer s.board.mu.Unlock()
	batch := map[string]storedLine{}
	for number := range s.dirty {
		var stored storedLine
		if l := s.board.lines[number]; l != nil {
			stored = storedLine{Calls: l.calls(), Busy: l.busy}
		}
		batch[number] = stored
		if delete(s.dirty, number); len(batch) == maxBatch {
			break
		}
	}
	return batch
}
