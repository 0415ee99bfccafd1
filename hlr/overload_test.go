package hlr_test

import (
	"context"
	"errors"
	"sync"
	"testing"

	"example.org/ringback/hlr"
	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/tcap"
)

// slow holds each look-up by number until it is let go.
type slow struct {
	hlr.Directory
	entered, letGo chan struct{}
}

func (s slow) ByMSISDN(ctx context.Context, msisdn string) (hlr.Subscriber, error) {
	select {
	case s.entered <- struct{}{}:
	case <-s.letGo:
	}
	<-s.letGo
	return s.Directory.ByMSISDN(ctx, msisdn)
}

func TestOverloadAbortsNewRequestsAndAnswersTheOthers(t *testing.T) {
	store := slow{directory{plain, speechOnly}, make(chan struct{}), make(chan struct{})}
	l := newLab(t, func(c *hlr.Config) { c.Subscribers = store })
	l.b.attach(plain)
	var admitted sync.WaitGroup
	for range 512 {
		admitted.Go(func() {
			if _, err := l.a.route(callTo(plain)); err != nil {
				t.Errorf("a request that was let in got %v", err)
			}
		})
		<-store.entered
	}
	_, err := l.a.route(callTo(plain))
	if abort, ok := errors.AsType[*tcap.AbortError](err); !ok || abort.Cause == nil || *abort.Cause != tcap.ResourceLimitation {
		t.Errorf("one more got %v", err)
	}
	if _, err := l.b.update(speechOnly.IMSI, func(gsmmap.InsertSubscriberDataArg) error { return nil }); err != nil {
		t.Errorf("a location update got %v", err)
	}
	close(store.letGo)
	admitted.Wait()
	if _, err := l.a.route(callTo(plain)); err != nil {
		t.Errorf("afterwards: %v", err)
	}
}
