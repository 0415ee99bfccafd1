//go:build unix

package faults

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.org/ringback/internal/load"
)

// Traffic is calls of every kind, of which some are in each state at any moment.
func Traffic(rate float64) load.Plan {
	plan := load.DefaultPlan()
	plan.Rate, plan.Duration, plan.Timeout, plan.Video = rate, 2*time.Second, Longest+time.Second, 0.1
	plan.Mix = load.Mix{load.CS: 2, load.IMS: 1, load.CSToIMS: 1, load.IMSToCS: 1}
	plan.Ring = load.Span{Min: 200 * time.Millisecond, Max: 800 * time.Millisecond}
	plan.Talk = plan.Ring
	return plan
}

// Aftermath is what became of a network that lost a node.
type Aftermath struct {
	// During has the calls that were placed from before the kill until after the restart.
	During *load.Summary
	// Clean is the time from the kill until those were over and no node held anything.
	Clean time.Duration
	// After has the calls that were placed then.
	After *load.Summary
}

// Kill sends SIGKILL to a node under load, and starts it again after a pause, as
// a service manager would. It fails if anything is left behind or is not ready.
func (n *Network) Kill(ctx context.Context, node string, pause time.Duration) (a Aftermath, err error) {
	during := make(chan *load.Summary, 1)
	go func() { during <- n.bed.Run(ctx, n.Plan, load.Watcher{}) }()
	time.Sleep(n.Plan.Duration / 2)
	killed := time.Now()
	err = n.restart(node, pause)
	a.During = <-during
	if err = errors.Join(err, n.awaitReady(ctx), n.awaitIdle(ctx)); err != nil {
		return a, err
	}
	a.Clean = time.Since(killed)
	if err := n.bed.Ready(ctx, n.Plan); err != nil {
		return a, err
	}
	a.After = n.sample(ctx)
	return a, n.awaitIdle(ctx)
}

func (n *Network) restart(node string, pause time.Duration) error {
	n.processes[node].kill()
	time.Sleep(pause)
	return n.launch(node)
}

// sample places a short burst of the plan's calls.
func (n *Network) sample(ctx context.Context) *load.Summary {
	plan := n.Plan
	plan.Duration, plan.Calls, plan.Rate, plan.Concurrency = 0, 16, 0, 16
	plan.Ring, plan.Talk = load.Span{Min: plan.Ring.Min, Max: plan.Ring.Min}, load.Span{Min: plan.Talk.Min, Max: plan.Talk.Min}
	return n.bed.Run(ctx, plan, load.Watcher{})
}

func (n *Network) awaitIdle(ctx context.Context) error {
	var held []string
	if !eventually(ctx, func() bool { held = n.held(ctx); return len(held) == 0 }) {
		return fmt.Errorf("still held: %q", held)
	}
	return nil
}
