package msc_test

import (
	"flag"
	"log/slog"
	"testing"
	"time"

	"go.uber.org/goleak"

	"example.org/ringback/internal/amr"
	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/ss7"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/sigtran"
)

func TestMain(m *testing.M) {
	// These tests wait for calls in real time, and hardly compute.
	_ = flag.Set("test.parallel", "6")
	goleak.VerifyTestMain(m)
}

const patience = 30 * time.Second

// Subscribers of the default lab. Only near is at msc-a.
const (
	near, nearIMSI = "+12025550101", "001010000000101"
	far, farIMSI   = "+12025550104", "001010000000104"
	withTone       = "+12025550102"
	twoG           = "+12025550103"
	inIMS          = "+12025550112"
	nobody         = "+12025550199"
)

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

func (b *bench) ok(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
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

func (b *bench) ready(labs ...*lab.Lab) {
	b.Helper()
	for _, l := range labs {
		if err := l.WaitReady(b.Context(), patience); err != nil {
			b.Fatal(err)
		}
	}
}

func (b *bench) letsGo(l *lab.Lab) {
	b.Helper()
	if err := l.WaitIdle(b.Context(), patience); err != nil {
		b.Fatal(err)
	}
}

func (b *bench) idle() {
	b.Helper()
	b.letsGo(b.lab)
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

func (b *bench) callWorks(plan dialer.Plan) {
	b.Helper()
	plan.From, plan.To, plan.Video, plan.Talk = near, withTone, true, 2*time.Second
	result := must(dialer.Place(b.Context(), b.lab, plan))
	heard := result.Caller.Heard
	if len(heard) == 0 || heard[len(heard)-1].Clip != "person-2" || heard[len(heard)-1].FirstFrame != 0 || len(result.Callee.Saw) != 1 {
		b.Fatalf("the parties did not get each other from the first word:\n%s", result)
	}
	b.idle()
}

func (b *bench) ringWithTone() *phone.Call {
	b.Helper()
	b.lab.Handset(withTone).Expect(b.Context(), phone.Behaviour{Never: true})
	call := b.dial(withTone)
	b.eventually("the tone plays", func() bool {
		sound := call.Report().Track(media.AMR) // there from when its channel opens
		return sound != nil && len(sound.Frames) > 0
	})
	return call
}

func (b *bench) needAMR() {
	if err := amr.Available(); err != nil {
		testkit.Missing(b.T, "libopencore-amrnb0")
	}
}

func (b *bench) records() []store.CallRecord {
	b.Helper()
	var page []store.CallRecord
	b.eventually("a record", func() bool {
		page, _, _ = b.lab.Store.CallRecords(b.Context(), store.CallFilter{}, "", 0)
		return len(page) > 0
	})
	return page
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
