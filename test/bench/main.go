// Bench measures the product against its targets, and beside its peers:
//
//	go run ./test/bench [-only PART[,PART]]
//
// It exits with status 1 if a target is missed or a part cannot run.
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
	"time"

	"example.org/ringback/test/faults"
)

// part is one measurement. A missed target is no error: it goes in bench.missed.
type part struct {
	name string
	run  func(*bench, context.Context) error
}

var parts = []part{
	{"tone", (*bench).tones},
	{"relay", (*bench).relay},
	{"play", (*bench).play},
	{"media-scale", (*bench).mediaScale},
	{"media-capacity", (*bench).mediaCapacity},
	{"store", (*bench).stores},
	{"sri", (*bench).sri},
	{"msc-scale", (*bench).mscScale},
	{"overload-cs", (*bench).overloadCS},
	{"cs-rate", (*bench).csRate},
	{"soak", (*bench).soak},
	{"kill", (*bench).kill},
	{"as", (*bench).as},
	{"as-scale", (*bench).asScale},
	{"overload-sip", (*bench).overloadSIP},
	{"h248", (*bench).h248},
}

// bench is what the parts share.
type bench struct {
	dir    string // is removed at the end
	binary string // ringback, once it is built
	missed bool

	kinds  []string // of store
	sizes  [2]int
	rounds int

	victims []string // of the part "kill"
	downFor time.Duration
}

func main() {
	var names []string
	for _, p := range parts {
		names = append(names, p.name)
	}
	b := &bench{}
	only := flag.String("only", strings.Join(names, ","), "the parts to run")
	kinds := flag.String("stores", "sqlite,postgres", "the kinds of store to measure")
	small := flag.Int("subscribers", 100_000, "the smaller size of store; the larger is ten times it")
	flag.IntVar(&b.rounds, "rounds", 3, "how often to repeat a measurement; the median counts")
	flag.StringVar(&b.binary, "ringback", "", "the binary to measure (default: build it)")
	victims := flag.String("kill", strings.Join(faults.Servers, ","), "the nodes to kill")
	flag.DurationVar(&b.downFor, "down", 300*time.Millisecond, "how long a killed node stays down")
	flag.Parse()
	b.victims = strings.Split(*victims, ",")
	chosen := strings.Split(*only, ",")
	unknown := slices.ContainsFunc(chosen, func(name string) bool { return !slices.Contains(names, name) })
	unknown = unknown || slices.ContainsFunc(b.victims, func(name string) bool { return !slices.Contains(faults.Servers, name) })
	if *small < 1 || *small > maxSubscribers/10 || b.rounds < 1 || flag.NArg() > 0 || unknown {
		flag.Usage()
		os.Exit(2)
	}
	b.kinds, b.sizes = strings.Split(*kinds, ","), [2]int{*small, 10 * *small}
	if err := b.run(chosen); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (b *bench) run(chosen []string) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if b.dir, err = os.MkdirTemp("", "ringback-bench-"); err != nil {
		return err
	}
	defer os.RemoveAll(b.dir)
	fmt.Printf("%s, %s/%s, %d cores, load average %s\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), loadAverage())
	for _, p := range parts {
		if !slices.Contains(chosen, p.name) || ctx.Err() != nil {
			continue
		}
		if failure := p.run(b, ctx); failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", p.name, failure))
		}
	}
	if b.missed {
		err = errors.Join(err, errors.New("a target was missed"))
	}
	return errors.Join(err, ctx.Err())
}
