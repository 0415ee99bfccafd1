package hlr_test

import (
	"errors"
	"testing"

	"github.com/google/go-cmp/cmp"

	"example.org/ringback/sigtran/gsmmap"
)

func (l *lab) expectAt(x *exchange) {
	l.Helper()
	if res, err := l.a.route(callTo(plain)); err != nil || res.VMSC != x.number {
		l.Errorf("routed to %+v, %v; want %s", res, err, x.number.Digits)
	}
}

func TestProfile(t *testing.T) {
	l := newLab(t, nil)
	want := gsmmap.InsertSubscriberDataArg{
		MSISDN: gsmmap.E164("12025550103"), Category: []byte{10}, Status: new(gsmmap.ServiceGranted),
		Teleservices: []gsmmap.Teleservice{0x11}, ProvisionedSS: []gsmmap.SSCode{0xfd},
	}
	if diff := cmp.Diff(want, l.a.attach(speechOnly)); diff != "" {
		t.Error(diff)
	}
	want.MSISDN, want.BearerServices = gsmmap.E164("12025550102"), []gsmmap.BearerService{0x1f}
	want.ProvisionedSS = []gsmmap.SSCode{0xfe}
	if diff := cmp.Diff(want, l.a.attach(videoTone)); diff != "" {
		t.Error(diff)
	}
	if _, err := l.a.update("001019999999999", nil); !errors.Is(err, gsmmap.UnknownSubscriber) {
		t.Errorf("a stranger: %v", err)
	}
}

func TestMovingCancelsTheOldVLR(t *testing.T) {
	l := newLab(t, nil)
	l.a.attach(plain, plain)
	l.expectAt(l.a)
	l.b.attach(plain)
	l.expectAt(l.b)
	l.await("the cancellation", func() bool {
		return l.metric("ringback_map_operations_total", "operation", "cancelLocation", "outcome", "ok") > 0
	})
	got := <-l.a.cancelled
	if got.IMSI != plain.IMSI || got.Type != gsmmap.UpdateProcedure || len(l.a.cancelled)+len(l.b.cancelled) > 0 {
		t.Errorf("got %+v, and %d more", got, len(l.a.cancelled)+len(l.b.cancelled))
	}
}

func TestDeadOldVLRDoesNotHoldUpAMove(t *testing.T) {
	l := newLab(t, nil)
	l.b.attach(plain)
	_ = l.b.stack.Close()
	l.a.attach(plain)
	l.expectAt(l.a)
	_ = l.hlr.Close() // the cancellation may still be waiting
}

func TestFailedUpdateLeavesTheLocation(t *testing.T) {
	l := newLab(t, nil)
	l.a.attach(plain)
	_, err := l.b.update(plain.IMSI, func(gsmmap.InsertSubscriberDataArg) error { return gsmmap.UnexpectedDataValue })
	if !errors.Is(err, gsmmap.SystemFailure) {
		t.Errorf("got %v", err)
	}
	l.expectAt(l.a)
	if len(l.a.cancelled) > 0 {
		t.Error("the old VLR was cancelled")
	}
}
