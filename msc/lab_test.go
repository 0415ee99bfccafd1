package msc_test

import (
	"flag"
	"log/slog"
	"testing"
	"time"

	"go.uber.org/goleak"

	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/ss7"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/sigtran"
)

func TestMain(m *testing.M) {
	// These tests wait for calls in real time, and hardly compute.
	_ = flag.Set("test.parallel", "6")
	goleak.VerifyTestMain(m)
}

const patience = 30 * time.Second

// bench is part of the default lab, around msc-a. The test plays the rest.
type bench struct {
	*testing.T
	cfg *lab.Config
	lab *lab.Lab
}

func newBench(t *testing.T, nodes []string, settings ...string) *bench {
	t.Helper()
	t.Parallel()
	file := must(lab.Open(""))
	// A call that fails before its IAM leaves a roaming number to expire.
	shortLived := []string{"nodes.msc-a.timers.msrn=4s", "nodes.msc-b.timers.msrn=4s"}
	for _, s := range append(shortLived, settings...) {
		if err := file.Assign(s); err != nil {
			t.Fatal(err)
		}
	}
	b := &bench{T: t, cfg: must(file.Config())}
	t.Cleanup(must(b.cfg.Relocate()))
	b.lab = b.start(nodes...)
	return b
}

func (b *bench) start(nodes ...string) *lab.Lab {
	b.Helper()
	l := must(lab.New(b.cfg, nodes, slog.New(slog.NewTextHandler(b.Output(), nil))))
	if err := l.Start(b.Context()); err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _ = l.Close() })
	return l
}

func (b *bench) stack(cfg sigtran.Config) *ss7.Stack {
	s := must(ss7.New(cfg, nil))
	b.Cleanup(func() { _ = s.Close() })
	return s
}

func (b *bench) eventually(what string, holds func() bool) {
	b.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.Fatalf("never: %s", what)
		}
	}
}

func (b *bench) metric(name string, labels ...string) float64 {
	return testkit.Metric(b, b.lab.Metrics, "ringback_"+name, append(labels, "node", "msc-a")...)
}

func (b *bench) linkUp(node, link string) bool {
	return testkit.Metric(b, b.lab.Metrics, "ringback_link_up", "node", node, "link", link) == 1
}

func (b *bench) idle() {
	b.Helper()
	if err := b.lab.WaitIdle(b.Context(), patience); err != nil {
		b.Fatal(err)
	}
}

func (b *bench) dial(to string) *phone.Call {
	b.Helper()
	handset := b.lab.Handset(near)
	b.eventually("attached", handset.Attached)
	return must(handset.Dial(to, phone.Options{Video: true}))
}

func (b *bench) endsWith(call *phone.Call, cause uint8) {
	b.Helper()
	await(b, call.Done())
	if got := call.Report().Cause; got != cause {
		b.Fatalf("the phone got cause %d, want %d", got, cause)
	}
}

func await[T any](b *bench, from <-chan T) T {
	b.Helper()
	select {
	case v := <-from:
		return v
	case <-time.After(patience):
		b.Fatal("nothing came")
		panic("unreachable")
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
