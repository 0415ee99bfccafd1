// Package soak runs many short calls through a whole lab in this process, and
// looks for what they leave behind.
package soak

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"example.org/ringback/internal/load"
)

// Plan is calls of every kind, as fast as the lab takes them. They are so short
// that hang-ups cross the signalling of each state.
func Plan(calls int) load.Plan {
	p := load.DefaultPlan()
	p.Rate, p.Concurrency, p.Calls, p.Duration = 0, 32, calls, 0
	p.Video, p.HangUps = 0.2, 0.3
	p.Ring, p.Talk = load.Span{Max: 40 * time.Millisecond}, load.Span{Max: 40 * time.Millisecond}
	return p
}

// Sample is a moment of the run.
type Sample struct {
	load.Progress
	Usage
}

// Result is how a run went.
type Result struct {
	*load.Summary
	// Before and After are of the idle lab.
	Before, After Usage
}

// Options say how closely a run is watched.
type Options struct {
	Log *slog.Logger
	// OnSample is called at each Interval, if that is not zero.
	Interval time.Duration
	OnSample func(Sample)
	// WarmUp is the calls placed ahead of Before, for tables to grow to the load.
	WarmUp int
	// Linger is waited after calls, for kept replies to expire.
	Linger time.Duration
}

// Run starts a lab, places the calls and stops the lab.
func Run(ctx context.Context, plan load.Plan, o Options) (_ *Result, err error) {
	file, err := plan.Lab()
	if err != nil {
		return nil, err
	}
	cfg, err := file.Config()
	if err != nil {
		return nil, err
	}
	cfg.Trace.MaxCalls = 20 // so that it is full early, though it pauses under load
	bed, err := load.Start(ctx, cfg, nil, o.Log)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, bed.Close()) }()
	if err := errors.Join(bed.Ready(ctx, plan), bed.Lab.WaitIdle(ctx, plan.Timeout)); err != nil {
		return nil, err
	}
	if o.WarmUp > 0 {
		warmUp := plan
		warmUp.Calls, warmUp.Seed = o.WarmUp, plan.Seed+1
		if s := bed.Run(ctx, warmUp, load.Watcher{}); len(s.Left) > 0 {
			return nil, fmt.Errorf("in use after the warm-up: %v", s.Left)
		}
		if err := pause(ctx, o.Linger); err != nil {
			return nil, err
		}
	}
	r := &Result{Before: measure()}
	r.Summary = bed.Run(ctx, plan, load.Watcher{Interval: o.Interval, Tell: func(p load.Progress) { o.OnSample(Sample{p, measure()}) }})
	// A goroutine ends a moment after it has given up what the gauges count.
	for wait, deadline := o.Linger, time.Now().Add(o.Linger+plan.Timeout); ; wait = time.Second {
		if err := pause(ctx, wait); err != nil {
			return nil, err
		}
		if r.After = measure(); !r.Grew() || time.Now().After(deadline) {
			return r, nil
		}
	}
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}

// Grew reports whether the idle lab has more goroutines or ports than before.
func (r *Result) Grew() bool {
	return r.After.Goroutines > r.Before.Goroutines || r.After.Ports > r.Before.Ports
}
