package main

import (
	"context"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"time"

	"example.org/ringback/test/soak"
)

var (
	soakCalls = flag.Int("soak-calls", 100_000, "the calls of the soak")
	soakLimit = flag.Duration("soak-limit", 30*time.Minute, "the longest that the soak dials")
)

const (
	soakInterval = 10 * time.Second
	// soakLinger outlasts SIP's 32 s and H.248's 30 s, for which replies are kept.
	soakLinger = 35 * time.Second
	// leakLimit is the heap that a call may seem to leave, as tables still grow a
	// little after the warm-up.
	leakLimit = 256
)

// soak runs mixed calls with random hang-ups, and looks at what is left.
func (b *bench) soak(ctx context.Context) error {
	plan := soak.Plan(*soakCalls)
	plan.Duration = *soakLimit
	if err := plan.Check(); err != nil {
		return err
	}
	const row = "%8v %8v %8v %11v %7v %6v %9v\n"
	fmt.Printf("\n"+row, "soak", "calls", "failed", "goroutines", "pooled", "ports", "heap MiB")
	show := func(when string, calls, failed int, u soak.Usage) {
		fmt.Printf(row, when, calls, failed, u.Goroutines, u.Pooled, u.Ports, fmt.Sprintf("%.1f", float64(u.Heap)/(1<<20)))
	}
	r, err := soak.Run(ctx, plan, soak.Options{
		Log: slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn})), WarmUp: plan.Calls / 10, Linger: soakLinger,
		Interval: soakInterval, OnSample: func(s soak.Sample) { show(fmt.Sprintf("%.0f s", s.Elapsed), s.Started, s.Failed, s.Usage) },
	})
	if err != nil {
		return err
	}
	show("before", 0, 0, r.Before)
	show("after", r.Calls, r.Failed, r.After)
	fmt.Printf("\n%v\n", r)
	grown := (float64(r.After.Heap) - float64(r.Before.Heap)) / float64(max(r.Calls, 1))
	const verdict = "%-44s %12.0f %12s %s\n"
	fmt.Printf(verdict, "calls placed", float64(r.Calls), fmt.Sprint("= ", plan.Calls), b.judge(r.Calls == plan.Calls))
	fmt.Printf(verdict, "kinds of resource left in use", float64(len(r.Left)), "= 0", b.judge(len(r.Left) == 0))
	more := max(r.After.Goroutines-r.Before.Goroutines, 0) + max(r.After.Ports-r.Before.Ports, 0)
	fmt.Printf(verdict, "goroutines and ports left", float64(more), "= 0", b.judge(!r.Grew()))
	fmt.Printf(verdict, "growth of the idle heap, octets a call", grown, fmt.Sprint("<= ", leakLimit), b.judge(grown <= leakLimit))
	return nil
}
