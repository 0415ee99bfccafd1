// Bench measures how the store scales from 100,000 subscribers to 1,000,000, and
// how promptly an IMS tone starts and gives way to the callee:
//
//	go run ./test/bench [-only store|tone]
//
// It exits with status 1 if a target is missed.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"strings"
	"syscall"

	"example.org/ringback/internal/store"
	"example.org/ringback/internal/store/storetest"
)

func main() {
	only := flag.String("only", "", "one part alone: store or tone")
	kinds := flag.String("stores", "sqlite,postgres", "the kinds of store to measure")
	small := flag.Int("subscribers", 100_000, "the smaller size; the larger is ten times it")
	rounds := flag.Int("rounds", 3, "how often to import each file; the median counts")
	flag.Parse()
	if *small < 1 || *small > maxSubscribers/10 || *rounds < 1 || flag.NArg() > 0 || !slices.Contains([]string{"", "store", "tone"}, *only) {
		flag.Usage()
		os.Exit(2)
	}
	if err := run(*only, strings.Split(*kinds, ","), *small, *rounds); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(only string, kinds []string, small, rounds int) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	dir, err := os.MkdirTemp("", "ringback-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	b := &bench{dir: dir, sizes: [2]int{small, 10 * small}, rounds: rounds}
	fmt.Printf("%s, %s/%s, %d cores. CPU time is this process's, without PostgreSQL's.\n",
		runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	if only != "store" {
		met, err := measureTones(ctx)
		if err != nil {
			return fmt.Errorf("tone: %w", err)
		}
		b.missed = !met
	}
	if only == "tone" {
		kinds = nil
	}
	for _, kind := range kinds {
		if err := b.measureKind(ctx, kind); err != nil {
			return fmt.Errorf("%s: %w", kind, err)
		}
	}
	if b.missed {
		return errors.New("a target was missed")
	}
	return nil
}

func (b *bench) measureKind(ctx context.Context, kind string) error {
	switch kind {
	case "sqlite":
		return b.measure(ctx, kind, func() (store.Config, error) {
			dir, err := os.MkdirTemp(b.dir, "")
			return store.Config{Dir: dir}, err
		})
	case "postgres":
		// Otherwise one store's vacuum and checkpoint would count against the next one's import.
		server, err := storetest.StartPostgres("autovacuum=off", "max_wal_size=8GB", "checkpoint_timeout=1h")
		if err != nil {
			return err
		}
		defer server.Close()
		return b.measure(ctx, kind, func() (store.Config, error) {
			url, err := server.NewDatabase()
			return store.Config{URL: url}, err
		})
	}
	return errors.New("the kinds are sqlite and postgres")
}
