package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/number"
	"example.org/ringback/internal/provision"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/subscriber"
)

// job is one run of a provisioning command.
type job struct {
	provision.Backend
	printer
	region string
}

const fillsStore = "fills a store"

// filling marks a provisioning command that can add to an empty store, and so may make one.
func filling(command *cobra.Command) *cobra.Command {
	command.Annotations = map[string]string{fillsStore: "yes"}
	return command
}

// provisioning completes a command that works on a target.
func provisioning(command *cobra.Command, work func(ctx context.Context, j *job, args []string) error) *cobra.Command {
	var t target
	t.addStoreFlags(command)
	t.addAPIFlags(command)
	command.Flags().StringVar(&t.region, "region", "", "the country `CODE` of national numbers (default: the lab's, else US)")
	command.RunE = func(c *cobra.Command, args []string) error {
		j := &job{printer: printerOf(c), region: strings.ToUpper(t.region)}
		if j.region != "" && !number.KnownRegion(j.region) {
			return usageError{fmt.Errorf("--region: %q is not a country code such as US", t.region)}
		}
		if err := refuseEmpty(c, "data", "store", "url"); err != nil {
			return err
		}
		if c.Annotations[fillsStore] == "" {
			discard, err := t.spareFolder(j.log)
			if err != nil {
				return err
			}
			defer discard()
		}
		backend, closer, err := t.open(c.Context())
		if err != nil {
			return err
		}
		defer closer.Close()
		if j.Backend = backend; j.region == "" {
			if j.region, err = backend.Region(c.Context()); err != nil {
				return err
			}
		}
		return work(c.Context(), j, args)
	}
	return command
}

// number reads a number of the command line.
func (j *job) number(text string) (string, error) {
	e164, err := number.Parse(text, j.region)
	if err != nil {
		return "", usageError{err}
	}
	return e164, nil
}

// lookUp returns the record of a number of the command line.
func (j *job) lookUp(ctx context.Context, text string) (subscriber.Subscriber, error) {
	number, err := j.number(text)
	if err != nil {
		return subscriber.Subscriber{}, err
	}
	return j.Subscriber(ctx, number)
}

// alter changes a record that exists. A result that is wrong in itself is wrong usage.
func (j *job) alter(ctx context.Context, text string, change func(*subscriber.Subscriber) error) (subscriber.Subscriber, error) {
	number, err := j.number(text)
	if err != nil {
		return subscriber.Subscriber{}, err
	}
	return j.Change(ctx, number, func(s *subscriber.Subscriber) (subscriber.Subscriber, error) {
		if s == nil {
			return subscriber.Subscriber{}, store.NoSubscriber(number)
		}
		if err := change(s); err != nil {
			return *s, err
		}
		if err := s.Normalise(j.region); err != nil {
			return *s, usageError{err}
		}
		return *s, nil
	})
}
