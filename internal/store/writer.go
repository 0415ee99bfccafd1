package store

import (
	"context"
	"errors"
	"sync"
	"time"
)

const (
	writerQueue   = 10000
	writerBatch   = 1000
	writerGap     = 100 * time.Millisecond // between batches that are not full, as a commit costs as much as many records
	writerRetry   = time.Second
	writerTimeout = 10 * time.Second // for one batch
	writerFlush   = 3 * time.Second  // at Close
	purgeEvery    = time.Minute
)

// WriterConfig sets up a Writer. Its funcs may be nil, and must not block.
type WriterConfig struct {
	// Keep is the age at which records are purged. Zero keeps them for ever.
	Keep time.Duration
	// Dropped hears of each record that is lost: the queue was full, or the
	// store still failed at Close.
	Dropped func()
	// Failed hears of a write or purge that failed, once until one succeeds.
	Failed func(error)
}

// Writer takes call records off the call's path. While the store fails, they
// wait in a bounded queue. It also purges old ones.
type Writer struct {
	cfg     WriterConfig
	add     func(context.Context, []CallRecord) error
	purge   func(context.Context, time.Time) (int, error)
	queue   chan CallRecord
	abandon context.CancelFunc // ends the writing
	retire  context.CancelFunc // ends the purging, and the gaps between batches
	running sync.WaitGroup

	mu     sync.RWMutex
	closed bool
}

// NewWriter starts a Writer, which must be closed before the store.
func (s *Store) NewWriter(cfg WriterConfig) *Writer {
	return (&Writer{cfg: cfg, add: s.AddCallRecords, purge: s.Purge}).start()
}

func (w *Writer) start() *Writer {
	w.queue = make(chan CallRecord, writerQueue)
	var writing, purging context.Context
	writing, w.abandon = context.WithCancel(context.Background())
	purging, w.retire = context.WithCancel(context.Background())
	w.running.Go(func() { w.writeAll(writing, purging) })
	if w.cfg.Keep > 0 {
		w.running.Go(func() { w.purgeOld(purging) })
	}
	return w
}

// Add queues a record. It never blocks.
func (w *Writer) Add(r CallRecord) {
	w.mu.RLock()
	defer w.mu.RUnlock()
	if !w.closed {
		select {
		case w.queue <- r:
			return
		default:
		}
	}
	w.drop(1)
}

// Close writes what is queued, for a few seconds at most.
func (w *Writer) Close() {
	w.mu.Lock()
	if !w.closed {
		w.closed = true
		close(w.queue)
	}
	w.mu.Unlock()
	w.retire()
	deadline := time.AfterFunc(writerFlush, w.abandon)
	w.running.Wait()
	deadline.Stop()
	w.abandon()
}

func (w *Writer) drop(records int) {
	for ; records > 0 && w.cfg.Dropped != nil; records-- {
		w.cfg.Dropped()
	}
}

// report passes on the first of a run of failures.
func (w *Writer) report(ctx context.Context, failing *bool, err error) {
	if err != nil && !*failing && ctx.Err() == nil && w.cfg.Failed != nil {
		w.cfg.Failed(err)
	}
	*failing = err != nil
}

// writeAll writes whatever has gathered since the last write.
func (w *Writer) writeAll(ctx, gaps context.Context) {
	var records []CallRecord
	for first := range w.queue {
		records = append(records[:0], first)
		for len(records) < writerBatch && len(w.queue) > 0 {
			records = append(records, <-w.queue)
		}
		if !w.persist(ctx, records) {
			w.drop(len(records))
		}
		if len(records) < writerBatch {
			sleep(gaps, writerGap)
		}
	}
}

func (w *Writer) persist(ctx context.Context, records []CallRecord) (written bool) {
	for failing := false; ctx.Err() == nil; {
		attempt, cancel := context.WithTimeout(ctx, writerTimeout)
		err := w.add(attempt, records)
		cancel()
		w.report(ctx, &failing, err)
		if err == nil || errors.Is(err, ErrInvalid) {
			return err == nil
		}
		sleep(ctx, writerRetry)
	}
	return false
}

func (w *Writer) purgeOld(ctx context.Context) {
	for failing := false; ctx.Err() == nil; {
		_, err := w.purge(ctx, time.Now().Add(-w.cfg.Keep))
		w.report(ctx, &failing, err)
		sleep(ctx, min(purgeEvery, max(w.cfg.Keep, time.Second)))
	}
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
