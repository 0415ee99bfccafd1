package scenario

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/number"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/yamlfile"
)

// Subscribers gives some keys of stored subscribers, by number.
type Subscribers map[string]*yamlfile.Value

var errNoStore = errors.New("the lab has no store")

// validate returns the key of what is wrong, with a dot before it, and why.
func (all Subscribers) validate(region string) (key string, err error) {
	for _, n := range slices.Sorted(maps.Keys(all)) {
		if _, err := number.Parse(n, region); err != nil {
			return "." + n, err
		}
		if all[n] == nil {
			return "." + n, errors.New("expected keys with values here")
		}
		if err := all[n].Decode(&subscriber.Subscriber{}); err != nil {
			if fault, ok := errors.AsType[*yamlfile.Error](err); ok && fault.Key != "" {
				return "." + n + "." + fault.Key, fault.Err
			}
			return "." + n, errors.Unwrap(err)
		}
	}
	return "", nil
}

// overlay writes the keys that are given for a number over its record.
func (all Subscribers) overlay(n string, record *subscriber.Subscriber, region string) error {
	if err := all[n].Decode(record); err != nil {
		return err
	}
	return record.Normalise(region)
}

// store changes the records, and adds those that are missing.
func (all Subscribers) store(ctx context.Context, in *lab.Lab) error {
	for _, n := range slices.Sorted(maps.Keys(all)) {
		if in.Store == nil {
			return errNoStore
		}
		e164, _ := number.Parse(n, in.Region()) // validate has accepted it
		_, err := in.Store.UpdateSubscriber(ctx, e164, func(record *subscriber.Subscriber, _ bool) error {
			record.Number = e164
			return all.overlay(n, record, in.Region())
		})
		if err != nil {
			return fmt.Errorf("change of %s: %w", n, err)
		}
	}
	return nil
}

// check polls, as a node may store a change after the call that asked for it.
func (all Subscribers) check(ctx context.Context, in *lab.Lab) (faults []string) {
	if len(all) == 0 {
		return nil
	}
	// Under `either`, a wrong key fails only its own choice.
	if key, err := all.validate(in.Region()); err != nil {
		return []string{fmt.Sprintf("subscribers%s: %v", key, err)}
	}
	deadline := time.Now().Add(storeLimit)
	for _, n := range slices.Sorted(maps.Keys(all)) {
		err := all.compare(ctx, in, n)
		for ; err != nil && ctx.Err() == nil && time.Now().Before(deadline); err = all.compare(ctx, in, n) {
			time.Sleep(pollInterval)
		}
		if err != nil {
			faults = append(faults, fmt.Sprintf("subscriber %s: %v", n, err))
		}
	}
	return faults
}

func (all Subscribers) compare(ctx context.Context, in *lab.Lab, n string) error {
	if in.Store == nil {
		return errNoStore
	}
	e164, _ := number.Parse(n, in.Region())
	got, err := in.Store.Subscriber(ctx, e164)
	if err != nil {
		return err
	}
	want := got.Clone()
	if err := all.overlay(n, &want, in.Region()); err != nil || got.Equal(&want) {
		return err
	}
	show := func(s subscriber.Subscriber) []byte {
		s.SIPPassword = nil
		text, _ := json.Marshal(s) // a record is plain data
		return text
	}
	return fmt.Errorf("got %s, want %s", show(*got), show(want))
}
