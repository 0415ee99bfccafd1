package main

import (
	"context"
	"fmt"
	"time"
)

// sri measures how many routing requests an HLR answers through an STP.
func (b *bench) sri(ctx context.Context) error {
	r, err := b.startCS(ctx, "stp", "hlr")
	if err != nil {
		return err
	}
	defer r.close()
	const row = "%-28v %10v %10v %14v %14v\n"
	fmt.Printf("\n"+row, "sendRoutingInfo, at once", "a second", "p99", "HLR CPU each", "STP CPU each")
	for _, atOnce := range []int{1, 16, 128} {
		before := r.cpu()
		results := job(r.route).flatOut(ctx, atOnce, 4*time.Second)
		if err := results.whole(); err != nil {
			return err
		}
		after := r.cpu()
		each := func(node string) time.Duration {
			return ((after[node] - before[node]) / time.Duration(len(results.served))).Round(time.Microsecond)
		}
		fmt.Printf(row, atOnce, int(results.rate()), results.p99(), each("hlr"), each("stp"))
	}
	return nil
}

// mscScale compares a gateway MSC that holds 3000 calls with one that holds 300.
func (b *bench) mscScale(ctx context.Context) error {
	const few = 300
	var cpu, memory [2]float64
	for i, held := range []int{10 * few, few} {
		var err error
		if cpu[i], memory[i], err = b.mscHolding(ctx, held); err != nil {
			return fmt.Errorf("with %d calls: %w", held, err)
		}
	}
	heading("MSC, calls held", fmt.Sprint(10*few), fmt.Sprint(few))
	b.compare("CPU a further call, at 400 a second", "µs", cpu[0], cpu[1], 1.2)
	b.compare("resident memory a held call", "KiB", memory[0], memory[1], 1.2)
	return nil
}

func (b *bench) mscHolding(ctx context.Context, held int) (microseconds, kibibytes float64, err error) {
	r, err := b.startCS(ctx, "stp", "hlr", "msc")
	if err != nil {
		return 0, 0, err
	}
	defer r.close()
	msc, call := r.nodes["msc"], job(dialling(r.dial).briefly)
	// Otherwise the heap's first growth would count against the smaller number of calls.
	if err := call.offer(ctx, 400, 3*time.Second).whole(); err != nil {
		return 0, 0, err
	}
	idle := msc.resident()
	release, err := dialling(r.dial).hold(ctx, held)
	if err != nil {
		return 0, 0, err
	}
	before := msc.cpu()
	results := call.offer(ctx, 400, 6*time.Second)
	used, grown := msc.cpu()-before, msc.resident()-idle
	if kept := release(); kept != held {
		return 0, 0, fmt.Errorf("only %d calls were kept", kept)
	}
	return float64(used.Microseconds()) / float64(len(results.served)), float64(grown) / 1024 / float64(held), results.whole()
}
