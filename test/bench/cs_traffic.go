package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"
)

// csPatience is how long a piece of work may take before it counts as failed.
const csPatience = 2 * time.Second

// errRefused stands for the refusal that a node's protocol has for overload.
var errRefused = errors.New("refused")

// job is one request or one whole call.
type job func(context.Context) error

// dialling sets a call up, and leaves it up.
type dialling func(context.Context) (hangUp func(context.Context) error, err error)

func (dial dialling) briefly(ctx context.Context) error {
	hangUp, err := dial(ctx)
	if err != nil {
		return err
	}
	return hangUp(ctx)
}

// hold sets calls up one by one. release clears them, and counts those that were still there.
func (dial dialling) hold(ctx context.Context, count int) (release func() (kept int), err error) {
	var held []func(context.Context) error
	for range count {
		limited, cancel := context.WithTimeout(ctx, csPatience)
		hangUp, err := dial(limited)
		if cancel(); err != nil {
			return nil, err
		}
		held = append(held, hangUp)
	}
	return func() int {
		var all jobResults
		for _, hangUp := range held {
			all.run(ctx, hangUp)
		}
		return len(all.served)
	}, nil
}

// jobResults is how some jobs went.
type jobResults struct {
	mu      sync.Mutex
	served  []time.Duration
	refused int
	failed  int
	fault   error // the first
	elapsed time.Duration
}

func (r *jobResults) run(ctx context.Context, j job) {
	ctx, cancel := context.WithTimeout(ctx, csPatience)
	defer cancel()
	began := time.Now()
	err := j(ctx)
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case err == nil:
		r.served = append(r.served, time.Since(began))
	case errors.Is(err, errRefused):
		r.refused++
	default:
		if r.failed++; r.fault == nil {
			r.fault = err
		}
	}
}

func (r *jobResults) rate() float64 { return float64(len(r.served)) / r.elapsed.Seconds() }

func (r *jobResults) p99() time.Duration {
	if len(r.served) == 0 {
		return 0
	}
	slices.Sort(r.served)
	return r.served[len(r.served)*99/100].Round(100 * time.Microsecond)
}

// whole fails unless every job was served.
func (r *jobResults) whole() error {
	if r.refused+r.failed > 0 {
		return errors.Join(fmt.Errorf("%d served, %d refused, %d failed", len(r.served), r.refused, r.failed), r.fault)
	}
	return nil
}

// flatOut keeps a number of jobs under way.
func (j job) flatOut(ctx context.Context, atOnce int, d time.Duration) *jobResults {
	r, began := &jobResults{}, time.Now()
	var running sync.WaitGroup
	for range atOnce {
		running.Go(func() {
			for ctx.Err() == nil && time.Since(began) < d {
				r.run(ctx, j)
			}
		})
	}
	running.Wait()
	r.elapsed = time.Since(began)
	return r
}

// offer starts jobs by the clock, whatever becomes of them. The time that the
// last ones take counts too, so a backlog does not pass for throughput.
func (j job) offer(ctx context.Context, rate float64, d time.Duration) *jobResults {
	r, began := &jobResults{}, time.Now()
	var running sync.WaitGroup
	for started := 0.0; ctx.Err() == nil && started < rate*d.Seconds(); time.Sleep(time.Millisecond) {
		for ; started < rate*min(time.Since(began), d).Seconds(); started++ {
			running.Go(func() { r.run(ctx, j) })
		}
	}
	running.Wait()
	r.elapsed = time.Since(began)
	return r
}
