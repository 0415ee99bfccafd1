package main

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"os/signal"
	"syscall"
	"time"

	"example.org/ringback/internal/lab"
)

var stopSignals = []os.Signal{os.Interrupt, syscall.SIGTERM}

var errTerminated = errors.New("terminated")

// untilSignal ends with the first signal. A second one ends the process at once.
func untilSignal() context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, stopSignals...)
	go func() {
		var cause error
		if <-signals == syscall.SIGTERM {
			cause = errTerminated
		}
		signal.Stop(signals)
		cancel(cause)
	}()
	return ctx
}

// untilDrained ends with ctx, but after SIGTERM only once the lab's calls are
// over, the limit has passed, or another signal has come.
func untilDrained(ctx context.Context, running *lab.Lab, limit time.Duration, log *slog.Logger) context.Context {
	drained, stop := context.WithCancel(context.WithoutCancel(ctx))
	// Held from now on, so that a second signal never finds the process without a handler.
	held := make(chan os.Signal, 1)
	signal.Notify(held, stopSignals...)
	context.AfterFunc(ctx, func() {
		defer stop()
		defer signal.Stop(held)
		if limit == 0 || !errors.Is(context.Cause(ctx), errTerminated) {
			return
		}
		patient, release := signal.NotifyContext(drained, stopSignals...)
		defer release()
		log.Info("draining: new calls are refused; another signal stops at once", "limit", limit.String())
		if err := running.Drain(patient, limit); patient.Err() != nil {
			log.Warn("signalled again; clearing the calls that are left")
		} else if err != nil {
			log.Warn("the drain has run out; clearing the calls that are left", "error", err)
		}
	})
	return drained
}
