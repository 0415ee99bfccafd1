package dialer

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/phone"
)

func TestCallsAtOnceToOnePhoneEachGetTheirOwnCallee(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	in := startLab(ctx, t)
	for range 10 {
		var calls sync.WaitGroup
		for _, from := range []string{"+12025550101", "+12025550104"} {
			calls.Go(func() {
				result, err := Place(ctx, in, Plan{From: from, To: "+12025550102", Video: true, Callee: LetsItRing, GiveUpAfter: 50 * time.Millisecond})
				if err != nil {
					t.Error(err)
				} else if busy := result.Caller.Cause == 17; busy != (result.Callee == nil) {
					t.Errorf("a call should either reach the callee or find it busy:\n%s", result)
				}
			})
		}
		calls.Wait()
	}
}

func TestAPhoneThatCannotDialIsNamedOnce(t *testing.T) {
	const speechOnly = "+12025550103"
	_, err := Place(t.Context(), startLab(t.Context(), t), Plan{From: speechOnly, To: "+12025550102", Video: true})
	if !errors.Is(err, phone.ErrNoVideo) || strings.Count(err.Error(), speechOnly) != 1 {
		t.Error(err)
	}
}

func startLab(ctx context.Context, t *testing.T) *lab.Lab {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	file, err := lab.Open("")
	check(err)
	cfg, err := file.Config()
	check(err)
	release, err := cfg.Relocate()
	check(err)
	t.Cleanup(release)
	l, err := lab.New(cfg, nil, slog.New(slog.DiscardHandler))
	check(err)
	check(l.Start(ctx))
	t.Cleanup(func() { _ = l.Close() })
	check(l.WaitReady(ctx, time.Minute))
	return l
}
