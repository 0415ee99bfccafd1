package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"time"

	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/load"
)

// csNodes carry a call from a phone at msc-a to one at msc-b.
var csNodes = []string{"stp", "hlr", "mrs", "msc-a", "msc-b", "mgw-a", "mgw-b"}

// csRate finds how many speech calls with a tone a second the CS nodes complete,
// each in a process of its own, and what a call costs each. The calls are
// answered and cleared at once, so that signalling is all the work.
func (b *bench) csRate(ctx context.Context) (err error) {
	plan := load.DefaultPlan()
	plan.Rate, plan.Concurrency, plan.Duration = 0, 32, 15*time.Second
	plan.Mix, plan.Ring, plan.Talk = load.Mix{load.CS: 1}, load.Span{}, load.Span{}
	text, err := plan.LabFile()
	if err != nil {
		return err
	}
	text, release, err := lab.Relocated(text)
	if err != nil {
		return err
	}
	defer release()
	nodes := map[string]*process{}
	for _, name := range csNodes {
		if nodes[name], err = b.up(ctx, text, "--only", name); err != nil {
			return err
		}
		defer nodes[name].stop()
	}
	file, err := lab.Parse("the lab", text)
	if err != nil {
		return err
	}
	cfg, err := file.Config()
	if err != nil {
		return err
	}
	phones, err := load.Start(ctx, cfg, []string{"phones"}, cfg.Log.Logger(os.Stderr))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, phones.Close()) }()
	if err := phones.Ready(ctx, plan); err != nil {
		return err
	}
	warmUp := plan
	warmUp.Duration = 2 * time.Second // also lets the trunks finish their resets
	phones.Run(ctx, warmUp, load.Watcher{})

	used := func() map[string]time.Duration {
		times := map[string]time.Duration{"phones": cpuTime()}
		for name, node := range nodes {
			times[name] = node.cpu()
		}
		return times
	}
	before := used()
	s := phones.Run(ctx, plan, load.Watcher{})
	after := used()
	if s.Completed == 0 {
		return fmt.Errorf("no call was completed:\n%v", s)
	}
	fmt.Printf("\n%v\n%-12s %12s\n", s, "CS node", "CPU a call")
	var all time.Duration
	for _, name := range slices.Sorted(maps.Keys(after)) {
		each := (after[name] - before[name]) / time.Duration(s.Completed)
		fmt.Printf("%-12s %9d µs\n", name, each.Microseconds())
		all += each
	}
	fmt.Printf("%-12s %9d µs\n%.0f completed calls a second\n", "all", all.Microseconds(), float64(s.Completed)/s.Elapsed)
	return nil
}

// sri measures how many routing requests an HLR answers through an STP.
func (b *bench) sri(ctx context.Context) error {
	r, err := b.startCS(ctx, "stp", "hlr")
	if err != nil {
		return err
	}
	defer r.close()
	const row = "%-28v %10v %8v %10v %14v %14v\n"
	fmt.Printf("\n"+row, "sendRoutingInfo, at once", "a second", "refused", "p99", "HLR CPU each", "STP CPU each")
	for _, atOnce := range []int{1, 16, 128} {
		before := r.cpu()
		results := job(r.route).flatOut(ctx, atOnce, 4*time.Second)
		if results.failed > 0 || len(results.served) == 0 {
			return results.whole()
		}
		after := r.cpu()
		each := func(node string) time.Duration {
			return ((after[node] - before[node]) / time.Duration(len(results.served))).Round(time.Microsecond)
		}
		fmt.Printf(row, atOnce, int(results.rate()), results.refused, results.p99(), each("hlr"), each("stp"))
	}
	return nil
}
