package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"time"

	"example.org/ringback/internal/sheet"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/store/storetest"
)

const (
	importTarget = 12
	lookupTarget = 1.5

	lookups      = 5000 // in a round
	lookupRounds = 15

	maxSubscribers = 100_000_000
)

// stores measures how each kind of store scales.
func (b *bench) stores(ctx context.Context) error {
	fmt.Println("\nCPU time is this process's, without PostgreSQL's.")
	for _, kind := range b.kinds {
		if err := b.measureKind(ctx, kind); err != nil {
			return fmt.Errorf("%s: %w", kind, err)
		}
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

// Country code 999 is unassigned. IMSIs follow no order of the numbers.
func numberOf(i int) string { return fmt.Sprintf("+999%09d", i) }
func imsiOf(i int) string   { return fmt.Sprintf("00101%010d", int64(i)*6_180_339_887%10_000_000_000) }

func (b *bench) writeFile(size int, shuffled bool) (string, error) {
	order := rand.New(rand.NewPCG(1, 2)).Perm(size)
	if !shuffled {
		slices.Sort(order)
	}
	file, err := os.Create(filepath.Join(b.dir, fmt.Sprint(size, ".csv")))
	if err != nil {
		return "", err
	}
	w := bufio.NewWriter(file)
	fmt.Fprintln(w, "msisdn,imsi,domain,tone")
	tones := []string{"demo-video", "demo-audio", "demo-video-2", "demo-audio-2", ""}
	for _, i := range order {
		fmt.Fprintf(w, "%s,%s,cs,%s\n", numberOf(i), imsiOf(i), tones[i%len(tones)])
	}
	return file.Name(), cmp.Or(w.Flush(), file.Sync(), file.Close())
}

// measure alternates between the sizes, so that a machine's moods hit both alike.
func (b *bench) measure(ctx context.Context, kind string, place func() (store.Config, error)) error {
	fmt.Printf("\n%-20s %12d %12d %8s %8s %7s\n", kind, b.sizes[0], b.sizes[1], "ratio", "of CPU", "target")
	var stores [2]*store.Store
	var dirs [2]string
	discard := func(i int) {
		if stores[i] != nil {
			_ = stores[i].Close() // it is thrown away
			_ = os.RemoveAll(dirs[i])
		}
	}
	defer discard(0)
	defer discard(1)
	for _, order := range []string{"sorted", "shuffled"} {
		var files [2]string
		var costs [2][]cost
		for turn := range 2 * b.rounds {
			i := turn % 2
			discard(i)
			cfg, err := place()
			if err == nil && files[i] == "" {
				files[i], err = b.writeFile(b.sizes[i], order == "shuffled")
			}
			if err != nil {
				return err
			}
			if stores[i], err = store.Open(ctx, cfg); err != nil {
				return err
			}
			dirs[i] = cfg.Dir
			c, err := timed(1, func() error { return importFile(ctx, stores[i], files[i], b.sizes[i]) })
			if err != nil {
				return err
			}
			costs[i] = append(costs[i], c)
		}
		b.report("import, "+order, costs, importTarget, time.Millisecond)
	}
	if err := b.measureLookups(ctx, "number", stores); err != nil {
		return err
	}
	return b.measureLookups(ctx, "IMSI", stores)
}

func importFile(ctx context.Context, s *store.Store, path string, size int) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	rows, err := sheet.NewReader(file, "US")
	if err != nil {
		return err
	}
	result, err := s.ImportSubscribers(ctx, rows, false)
	if err == nil && result.Added != size {
		err = fmt.Errorf("an import of %d gave %+v", size, result)
	}
	return err
}

// measureLookups asks for subscribers at random from the whole store.
func (b *bench) measureLookups(ctx context.Context, by string, stores [2]*store.Store) error {
	var costs [2][]cost
	random := rand.New(rand.NewPCG(3, 4))
	for turn := range 2 * lookupRounds {
		i := turn % 2
		find, keyOf := stores[i].Subscriber, numberOf
		if by == "IMSI" {
			find, keyOf = stores[i].SubscriberByIMSI, imsiOf
		}
		var keys, numbers [lookups]string
		for n := range lookups {
			who := random.IntN(b.sizes[i])
			keys[n], numbers[n] = keyOf(who), numberOf(who)
		}
		c, err := timed(lookups, func() error {
			for n, key := range &keys {
				if found, err := find(ctx, key); err != nil {
					return err
				} else if found.Number != numbers[n] {
					return fmt.Errorf("%s found %s", key, found.Number)
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
		costs[i] = append(costs[i], c)
	}
	b.report("look-up by "+by, costs, lookupTarget, 10*time.Nanosecond)
	return nil
}

type cost struct{ wall, cpu time.Duration }

// timed returns the cost of each of the operations that work does.
func timed(operations time.Duration, work func() error) (cost, error) {
	runtime.GC()
	start, used := time.Now(), cpuTime()
	err := work()
	return cost{time.Since(start) / operations, (cpuTime() - used) / operations}, err
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // fails only for wrong arguments
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func median(costs []cost) cost {
	var wall, cpu []time.Duration
	for _, c := range costs {
		wall, cpu = append(wall, c.wall), append(cpu, c.cpu)
	}
	slices.Sort(wall)
	slices.Sort(cpu)
	return cost{wall[len(wall)/2], cpu[len(cpu)/2]}
}

func (b *bench) report(work string, costs [2][]cost, target float64, precision time.Duration) {
	small, large := median(costs[0]), median(costs[1])
	ratio, verdict := float64(large.wall)/float64(small.wall), "met"
	if ratio > target {
		b.missed, verdict = true, "MISSED"
	}
	fmt.Printf("%-20s %12v %12v %8.2f %8.2f %7v %s\n", work, small.wall.Round(precision), large.wall.Round(precision),
		ratio, float64(large.cpu)/float64(small.cpu), target, verdict)
}
