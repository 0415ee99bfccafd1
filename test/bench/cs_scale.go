package main

import (
	"context"
	"fmt"
	"time"
)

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
