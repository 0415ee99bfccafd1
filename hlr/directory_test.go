package hlr_test

import (
	"context"
	"errors"
	"testing"

	"example.org/ringback/hlr"
	"example.org/ringback/sigtran/gsmmap"
)

var errBroken = errors.New("the disk has gone")

type broken struct{}

func (broken) ByIMSI(context.Context, string) (hlr.Subscriber, error) {
	return hlr.Subscriber{}, errBroken
}

func (broken) ByMSISDN(context.Context, string) (hlr.Subscriber, error) {
	return hlr.Subscriber{}, errBroken
}

func (broken) Locate(context.Context, string) (hlr.Location, error) { return hlr.Location{}, errBroken }

func (broken) Move(context.Context, string, hlr.Location) (hlr.Location, error) {
	return hlr.Location{}, errBroken
}

// A real phone that is told unknownSubscriber takes its SIM for invalid, and stays away.
func TestFailingDataIsASystemFailure(t *testing.T) {
	for _, change := range []func(*hlr.Config){
		func(c *hlr.Config) { c.Subscribers = broken{} },
		func(c *hlr.Config) { c.Locations = broken{} },
	} {
		l := newLab(t, change)
		_, updating := l.a.update(plain.IMSI, func(gsmmap.InsertSubscriberDataArg) error { return nil })
		_, routing := l.a.route(callTo(plain))
		if !errors.Is(updating, gsmmap.SystemFailure) || !errors.Is(routing, gsmmap.SystemFailure) {
			t.Errorf("got %v and %v", updating, routing)
		}
	}
}
