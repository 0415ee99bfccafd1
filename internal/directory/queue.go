package directory

import (
	"context"
	"errors"
	"sync"
	"time"

	"example.org/ringback/internal/store"
)

const (
	queueLimit = 10000
	queueRetry = time.Second
	queueTries = 300             // so that a write which can never succeed does not stop the rest for good
	queueFlush = 3 * time.Second // at close
)

// write is a change to the store that is safe to repeat.
type write func(context.Context) error

// queue takes writes off the call's path, and makes them in order. It has a
// goroutine only while it has work.
type queue struct {
	note    func(error) // hears how each attempt went
	dropped func()
	ctx     context.Context
	abandon context.CancelFunc
	running sync.WaitGroup

	mu      sync.Mutex
	pending []write // the first is being made
	closed  bool
}

func newQueue(note func(error), dropped func()) *queue {
	q := &queue{note: note, dropped: dropped}
	q.ctx, q.abandon = context.WithCancel(context.Background())
	return q
}

// add never blocks.
func (q *queue) add(w write) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.closed || len(q.pending) == queueLimit {
		q.dropped()
		return
	}
	if q.pending = append(q.pending, w); len(q.pending) == 1 {
		q.running.Go(func() {
			for next := w; next != nil; next = q.advance() {
				if !q.persist(next) {
					q.dropped()
				}
			}
		})
	}
}

// advance returns the write after the one just made, or nil.
func (q *queue) advance() write {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.pending[0] = nil
	if q.pending = q.pending[1:]; len(q.pending) == 0 {
		return nil
	}
	return q.pending[0]
}

func (q *queue) persist(w write) (done bool) {
	for try := 0; try < queueTries && q.ctx.Err() == nil; try++ {
		attempt, cancel := context.WithTimeout(q.ctx, longWait)
		err := w(attempt)
		cancel()
		if err == nil || refused(err) {
			q.note(nil)
			return err == nil || errors.Is(err, store.ErrNotFound) // nothing left to write to
		}
		q.note(err)
		select {
		case <-time.After(queueRetry):
		case <-q.ctx.Done():
		}
	}
	return false
}

// refused tells the store's answer from its failure.
func refused(err error) bool {
	return errors.Is(err, store.ErrNotFound) || errors.Is(err, store.ErrInvalid) || errors.Is(err, store.ErrConflict)
}

func (q *queue) close() {
	q.mu.Lock()
	q.closed = true
	q.mu.Unlock()
	deadline := time.AfterFunc(queueFlush, q.abandon)
	q.running.Wait()
	deadline.Stop()
	q.abandon()
}
