package load

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"time"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/imsphone"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/phone"
)

// group is the phones that play one part in one domain.
type group int

const (
	csCallers group = iota
	csCallees
	imsCallers
	imsCallees
	groups
)

var groupNames = [groups]string{"CS callers", "CS callees", "IMS callers", "IMS callees"}

// line is a simulated phone with its number.
type line struct {
	dialer.Line
	number string
}

// Bed is the part of a lab that runs in this process, with the phones to call on.
type Bed struct {
	Lab *lab.Lab

	phones  [groups][]line
	release func()
	advice  string // for a phone that does not attach
}

// Start runs the named nodes of a lab, among peers that run elsewhere. For none
// it runs the whole lab, on free ports. Either way the store is one of its own,
// which Close throws away.
func Start(ctx context.Context, cfg *lab.Config, only []string, log *slog.Logger) (_ *Bed, err error) {
	b := &Bed{release: func() {}, advice: "is the rest of the lab running, from the same file?"}
	cfg.Store.URL = ""
	cs, ims := preparePhones(cfg)
	if b.Lab, err = lab.New(cfg, only, log); err != nil {
		return nil, err
	}
	if len(only) == 0 {
		b.advice = "a large lab or a busy machine needs a longer --timeout"
		if b.release, err = cfg.Relocate(); err != nil {
			return nil, err
		}
	}
	if err := b.Lab.Start(ctx); err != nil {
		b.release()
		return nil, err
	}
	b.phones[csCallers], b.phones[csCallees] = b.halves(cs)
	b.phones[imsCallers], b.phones[imsCallees] = b.halves(ims)
	return b, nil
}

// preparePhones turns their recording off, and returns the numbers of those
// that are switched on.
func preparePhones(cfg *lab.Config) (cs, ims []string) {
	seen := map[string]bool{}
	add := func(to *[]string, number string, off bool) {
		if !off && !seen[number] {
			*to, seen[number] = append(*to, number), true
		}
	}
	for _, name := range slices.Sorted(maps.Keys(cfg.Nodes)) {
		switch phones := cfg.Nodes[name].Settings.(type) {
		case *phone.Config:
			phones.Unrecorded = true
			for _, h := range phones.Handsets {
				add(&cs, h.Number, h.Off)
			}
		case *imsphone.Config:
			phones.Unrecorded = true
			for _, h := range phones.Handsets {
				add(&ims, h.Number, h.Off)
			}
		}
	}
	return cs, ims
}

func (b *Bed) halves(numbers []string) (first, second []line) {
	var here []line
	for _, number := range numbers {
		if l := dialer.LineOf(b.Lab, number); l != nil {
			here = append(here, line{l, number})
		}
	}
	return here[:len(here)/2], here[len(here)/2:]
}

// Close stops the nodes.
func (b *Bed) Close() error {
	defer b.release()
	return b.Lab.Close()
}

// ErrNoPhones is the cause of the error for a mix that the lab cannot make.
var ErrNoPhones = errors.New("too few phones")

// Ready waits until the lab can take the plan's calls, for at most its Timeout.
func (b *Bed) Ready(ctx context.Context, plan Plan) error {
	for kind, weight := range plan.Mix {
		from, to := Kind(kind).groups()
		for _, g := range []group{from, to} {
			if weight > 0 && len(b.phones[g]) == 0 {
				return fmt.Errorf("%w: --mix has %v calls, and this process runs no %s", ErrNoPhones, Kind(kind), groupNames[g])
			}
		}
	}
	deadline := time.Now().Add(plan.Timeout)
	attaching, stop := context.WithDeadline(ctx, deadline)
	defer stop()
	for _, l := range slices.Concat(b.phones[:]...) {
		if err := l.WaitAttached(attaching); err != nil {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			return fmt.Errorf("%s has not attached after %v; %s", l.number, plan.Timeout, b.advice)
		}
	}
	return b.Lab.WaitReady(ctx, time.Until(deadline).Round(time.Second))
}
