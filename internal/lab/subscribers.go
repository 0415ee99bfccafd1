package lab

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.org/ringback/internal/number"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/subscriber"
)

// checkSubscribers also normalises them. Whether their tones exist is for the
// store to say, as they may name one that was added by command.
func (c *Config) checkSubscribers() error {
	taken := map[string]bool{}
	for i := range c.Subscribers {
		s, key := &c.Subscribers[i], fmt.Sprint("subscribers.", i)
		if err := s.Normalise(c.Region); err != nil {
			return c.subscriberFault(i, err)
		}
		switch {
		case taken[s.Number]:
			return c.file.Errorf(key+".number", "%s is listed twice", s.Number)
		case s.IMSI != "" && taken[s.IMSI]:
			return c.file.Errorf(key+".imsi", "%s is listed twice", s.IMSI)
		}
		taken[s.Number], taken[s.IMSI] = true, true
	}
	return nil
}

func (c *Config) subscriberFault(i int, err error) error {
	key := fmt.Sprint("subscribers.", i)
	if fault, ok := errors.AsType[*subscriber.FieldError](err); ok {
		key, err = key+"."+fault.Key(), fault.Err
	}
	return c.file.Errorf(key, "%w", err)
}

// seedSubscribers fails for an entry that is wrong. One that only clashes with
// what an operator has stored gives way, and does not keep the lab from starting.
func (l *Lab) seedSubscribers(ctx context.Context) error {
	faults, err := l.Store.SeedSubscribers(ctx, l.cfg.Subscribers)
	if err != nil {
		return fmt.Errorf("store %s: %w", l.Store, err)
	}
	for _, fault := range faults {
		err := l.cfg.subscriberFault(fault.Index, fault.Err)
		if !errors.Is(fault.Err, store.ErrConflict) {
			return err
		}
		l.log.Warn("a subscriber of the lab file is left out", "error", err)
	}
	return nil
}

// InIMS reports whether the file has an IMS subscriber with a number, in any form.
func (c *Config) InIMS(text string) bool {
	e164, _ := number.Parse(text, c.Region)
	return slices.ContainsFunc(c.Subscribers, func(s subscriber.Subscriber) bool { return s.Number == e164 && s.Domain == subscriber.IMS })
}
