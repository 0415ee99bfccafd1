package main

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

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

// untilInterrupted returns a reader that, unlike standard input, ends with ctx.
func untilInterrupted(ctx context.Context, in io.Reader) io.ReadCloser {
	r, w := io.Pipe()
	context.AfterFunc(ctx, func() { w.CloseWithError(ctx.Err()) })
	go func() {
		_, err := io.Copy(w, in)
		w.CloseWithError(err)
	}()
	return r
}

// orInterrupted puts the plain reason in place of an error that a signal caused.
func orInterrupted(ctx context.Context, err error) error {
	if ctx.Err() != nil && (errors.Is(err, ctx.Err()) || errors.Is(err, context.Cause(ctx))) {
		return errors.New("interrupted")
	}
	return err
}

// interruptibly runs a command that may be blocked in a read, which no context ends.
func interruptibly(work func(*cobra.Command, []string) error) func(*cobra.Command, []string) error {
	return func(c *cobra.Command, args []string) error {
		done := make(chan error, 1)
		go func() { done <- work(c, args) }()
		select {
		case err := <-done:
			return err
		case <-c.Context().Done():
			return c.Context().Err()
		}
	}
}
