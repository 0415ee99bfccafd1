package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/datadir"
	"example.org/ringback/internal/httpapi"
)

const (
	waitPause = 100 * time.Millisecond
	// waitAnswer is how long a process gets to answer once. One that is starting
	// accepts connections before it serves them.
	waitAnswer = 5 * time.Second
)

type waitOptions struct {
	data, ca string
	urls     []string
	timeout  time.Duration
}

func waitCommand() *cobra.Command {
	var o waitOptions
	command := &cobra.Command{
		Use:   "wait",
		Short: "Wait until a lab is ready for calls",
		Long: `Wait until a lab is ready for calls: its links are up and its phones have attached.
The lab need not have started yet. If time runs out, say what is not ready, with exit status 1.`,
		Example: `  ringback up & ringback wait
  ringback wait --url http://192.0.2.1:8080 --url http://192.0.2.2:8080 --timeout 2m`,
		Args: cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error { return o.run(c) },
	}
	flags := command.Flags()
	flags.StringArrayVar(&o.urls, "url", nil, "wait for the process at `URL`; may be repeated (default: $"+datadir.EnvURL+", else the data folder's)")
	addCAFlag(command, &o.ca)
	flags.DurationVar(&o.timeout, "timeout", time.Minute, "give up after `TIME`; 0 asks once")
	addDataFlag(command, &o.data)
	return command
}

func (o *waitOptions) run(c *cobra.Command) error {
	if err := refuseEmpty(c, "data", "url"); err != nil {
		return err
	}
	if o.timeout < 0 {
		return usageError{errors.New("--timeout must not be negative")}
	}
	ctx, cancel := context.WithTimeout(c.Context(), cmp.Or(o.timeout, waitAnswer))
	defer cancel()
	var reason error
	for {
		err := o.ask(ctx)
		if _, wrongUsage := errors.AsType[usageError](err); err == nil || wrongUsage {
			return err
		}
		if ctx.Err() == nil || reason == nil { // a request that was cut short says less than the one before
			reason = err
		}
		if o.timeout == 0 {
			return fmt.Errorf("not ready: %w", reason)
		}
		select {
		case <-time.After(waitPause):
		case <-ctx.Done():
			return cmp.Or(c.Context().Err(), fmt.Errorf("not ready after %v: %w", o.timeout, reason))
		}
	}
}

// ask returns nil if every process is ready.
func (o *waitOptions) ask(ctx context.Context) error {
	urls, err := o.processes()
	faults := []error{err}
	for _, url := range urls {
		faults = append(faults, o.askAt(ctx, url))
	}
	return errors.Join(faults...)
}

func (o *waitOptions) askAt(ctx context.Context, url string) error {
	client, err := httpapi.NewClient(url, "", cmp.Or(o.ca, os.Getenv(datadir.EnvCA)))
	if err != nil {
		return usageError{err}
	}
	defer client.Close()
	ctx, cancel := context.WithTimeout(ctx, waitAnswer)
	defer cancel()
	if err := client.Ready(ctx); errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("%s does not answer", url)
	} else if err != nil {
		return fmt.Errorf("%s: %w", url, err)
	}
	return nil
}

// processes reads the data folder anew each time, as a lab writes its address there once it listens.
func (o *waitOptions) processes() ([]string, error) {
	if len(o.urls) > 0 {
		return o.urls, nil
	}
	if url := os.Getenv(datadir.EnvURL); url != "" && o.data == "" {
		return []string{url}, nil
	}
	data, err := datadir.Find(o.data)
	if err != nil {
		return nil, usageError{err}
	}
	if urls := data.Processes(); urls != nil {
		return urls, nil
	}
	if cmp.Or(o.data, os.Getenv(datadir.EnvData)) == "" {
		return data.URLs(), nil // a lab of another user, such as the service's
	}
	return nil, fmt.Errorf("no lab runs on the data folder %s", data)
}
