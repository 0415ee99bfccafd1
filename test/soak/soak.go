// Package soak runs many short calls through a whole lab in this process, and
// looks for what they leave behind.
package soak

import (
	"context"
	"errors"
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
	// Linger is waited before After is taken, for kept replies to expire.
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
	bed, err := load.Start(ctx, cfg, nil, o.Log)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, bed.Close()) }()
	if err := errors.Join(bed.Ready(ctx, plan), bed.Lab.WaitIdle(ctx, plan.Timeout)); err != nil {
		return nil, err
	}
	r := &Result{Before: measure()}
	r.Summary = bed.Run(ctx, plan, load.Watcher{Interval: o.Interval, Tell: func(p load.Progress) { o.OnSample(Sample{p, measure()}) }})
	// A goroutine ends a moment after it has given up what the gauges count.
	for wait, deadline := o.Linger, time.Now().Add(o.Linger+plan.Timeout); ; wait = time.Second {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(wait):
		}
		if r.After = measure(); !r.Grew() || time.Now().After(deadline) {
			return r, nil
		}
	}
}

// Grew reports whether the idle lab has more goroutines or ports than before.
func (r *Result) Grew() bool {
	return r.After.Goroutines > r.Before.Goroutines || r.After.Ports > r.Before.Ports
}
