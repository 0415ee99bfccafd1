package main

import (
	"context"
	"fmt"
	"os"
	"time"

	"example.org/ringback/test/faults"
)

// kill sends SIGKILL to each node in turn, under load. The target is that nothing
// is left, that every later call succeeds, and that the MRS takes no call with it.
func (b *bench) kill(ctx context.Context) error {
	binary, err := b.ringback(ctx)
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp(b.dir, "")
	if err != nil {
		return err
	}
	network, err := faults.Start(ctx, binary, dir, faults.Traffic(30), faults.Servers)
	if err != nil {
		return err
	}
	defer network.Close()
	const row = "%-10v %6v %6v %18v %14v %v\n"
	fmt.Printf("\n"+row, "kill -9", "calls", "lost", "all clear after", "later calls", "")
	for _, node := range b.victims {
		a, err := network.Kill(ctx, node, b.downFor)
		if err != nil {
			network.WriteLogs(os.Stderr)
			return fmt.Errorf("%s: %w", node, err)
		}
		met := a.After.Failed == 0 && (node != "mrs" || a.During.Failed == 0)
		fmt.Printf(row, node, a.During.Calls, a.During.Failed, a.Clean.Round(100*time.Millisecond),
			fmt.Sprintf("%d of %d", a.After.Completed, a.After.Calls), b.judge(met))
		if !met {
			fmt.Printf("during: %+v\nafter: %+v\n", a.During.Failures, a.After.Failures)
		}
	}
	return nil
}
