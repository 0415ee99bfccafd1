// Package directory is the store as the nodes ask it during a call. Every
// question goes to the store, so a change counts from the next call on. The
// answers are also kept, and serve while the store fails or is slow.
package directory

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/sync/singleflight"

	"example.org/ringback/hlr"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/probe"
)

const (
	// shortWait is the limit on a query that a call can do without, and longWait
	// on one that it cannot.
	shortWait = 750 * time.Millisecond
	longWait  = 5 * time.Second
	// rest is how long after a failure the former are not made at all, so that a
	// call waits for a hung store once, and not for each query.
	rest = time.Second

	// The caches are bounded in octets. overhead stands for an entry's fixed part.
	recordsLimit = 64 << 20
	clipsLimit   = 512 << 20
	smallLimit   = 32 << 20
	overhead     = 300
)

// Store is the part of *store.Store that calls use.
type Store interface {
	Belongings
	Subscriber(ctx context.Context, number string) (*subscriber.Subscriber, error)
	SubscriberByIMSI(ctx context.Context, imsi string) (*subscriber.Subscriber, error)
	UpdateSubscriber(ctx context.Context, number string, change func(record *subscriber.Subscriber, exists bool) error) (*subscriber.Subscriber, error)
	Tone(ctx context.Context, name string) (store.Tone, error)
	LoadTone(ctx context.Context, name string) (*media.Clip, string, error)
	TakeTurn(ctx context.Context, number, rule string) (uint64, error)
	Locate(ctx context.Context, imsi string) (store.Location, error)
	Move(ctx context.Context, imsi string, to store.Location) (store.Location, error)
}

// Directory is an hlr.Directory, an hlr.Locations and a catalogue.Catalogue.
type Directory struct {
	store    Store
	log      *slog.Logger
	failures prometheus.Counter

	records   *cache[*subscriber.Subscriber] // by number and by IMSI; nil for nobody
	tones     *cache[store.Tone]             // the zero value for none
	clips     *cache[versioned]
	locations *cache[hlr.Location]
	turns     *cache[uint64]
	barring   *cache[[]subscriber.Barred]
	texts     *cache[subscriber.Phrase] // by number and id; the zero value for none
	queue     *queue
	loads     singleflight.Group
	clock     atomic.Pointer[func() time.Time]

	mu       sync.Mutex
	failedAt time.Time // zero while the store answers
}

// New returns the directory of a store. Close it before the store.
func New(s Store, p *probe.Probe) *Directory {
	d := &Directory{
		store: s, log: p.Log(),
		failures:  p.Counter("store_failures_total", "Queries for a call that failed or took too long.").WithLabelValues(),
		records:   newCache(recordsLimit, weighRecord),
		tones:     newCache(smallLimit, func(store.Tone) int { return overhead }),
		clips:     newCache(clipsLimit, weighClip),
		locations: newCache(smallLimit, func(hlr.Location) int { return overhead }),
		turns:     newCache(smallLimit, func(uint64) int { return overhead }),
		barring:   newCache(smallLimit, weighBarring),
		texts:     newCache(smallLimit, func(p subscriber.Phrase) int { return overhead + len(p.Text) }),
	}
	d.queue = newQueue(d.note, p.Counter("store_writes_dropped_total", "Changes to a history, a barring list or a notice that never reached the store.").WithLabelValues().Inc)
	return d
}

// Close writes what is queued, for a few seconds at most.
func (d *Directory) Close() { d.queue.close() }

// need says whether a call can go on without an answer.
type need bool

const (
	required need = true
	optional need = false
)

var errResting = errors.New("the store has just failed")

// ask runs one query within its time limit. Not finding something is an
// answer: the zero value.
func ask[V any](ctx context.Context, d *Directory, n need, query func(context.Context) (V, error)) (V, error) {
	var none V
	wait := longWait
	if n == optional {
		if wait = shortWait; d.resting() {
			return none, errResting
		}
	}
	limited, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	answer, err := query(limited)
	if errors.Is(err, store.ErrNotFound) {
		answer, err = none, nil
	}
	if err == nil || !errors.Is(ctx.Err(), context.Canceled) { // else the call has gone
		d.note(err)
	}
	return answer, err
}

// recall is ask that keeps the answer, and falls back on the one before.
func recall[V any](ctx context.Context, d *Directory, n need, kept *cache[V], key string, query func(context.Context, string) (V, error)) (V, error) {
	last, known := kept.get(key)
	if known {
		n = optional
	}
	answer, err := ask(ctx, d, n, func(ctx context.Context) (V, error) { return query(ctx, key) })
	switch {
	case err == nil:
		kept.put(key, answer)
	case known:
		return last, nil
	}
	return answer, err
}

func (d *Directory) resting() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return !d.failedAt.IsZero() && time.Since(d.failedAt) < rest
}

// note logs the beginning and the end of a run of failures.
func (d *Directory) note(err error) {
	d.mu.Lock()
	failing := !d.failedAt.IsZero()
	if d.failedAt = (time.Time{}); err != nil {
		d.failedAt = time.Now()
		d.failures.Inc()
	}
	d.mu.Unlock()
	switch {
	case err != nil && !failing:
		d.log.Warn("the store fails; calls use its last answers", "error", err)
	case err == nil && failing:
		d.log.Info("the store answers again")
	}
}

// record returns nil for a number that is no subscriber's.
func (d *Directory) record(ctx context.Context, n need, number string) (*subscriber.Subscriber, error) {
	if number == "" {
		return nil, nil
	}
	return recall(ctx, d, n, d.records, number, d.store.Subscriber)
}

func weighRecord(s *subscriber.Subscriber) int {
	const perName = 32
	if s == nil {
		return overhead
	}
	weight := overhead*(2+len(s.Rules)+len(s.CallingRules)+len(s.FilterCriteria)+len(s.WaitingKeys)) + perName*len(s.ToneUses())
	for _, members := range s.Groups {
		weight += perName * (1 + len(members))
	}
	return weight
}
