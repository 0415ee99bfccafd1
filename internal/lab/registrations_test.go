package lab_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"example.org/ringback/ims/cscf"
	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/imsphone"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/store/storetest"
)

// refusal returns the status of a call that the callee would decline.
func refusal(t *testing.T, l *lab.Lab, callee string) int {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	result, err := dialer.Place(ctx, l, dialer.Plan{From: imsCaller, To: callee, Callee: dialer.Rejects, AnswerAfter: time.Millisecond, Unrecorded: true})
	if err != nil {
		t.Fatal(err)
	}
	return result.Caller.Status
}

// stored returns the text of the default CSCF's contacts, by number.
func stored(s *site, l *lab.Lab) map[string]string {
	all := map[string]string{}
	address := s.cfg.Nodes["cscf"].Settings.(*cscf.Config).Listen
	if err := l.Store.Registrations("cscf "+address.String()).Load(s.Context(), func(number, text string) { all[number] = text }); err != nil {
		s.Fatal(err)
	}
	return all
}

func TestRegistrationsOutliveTheCSCFAndFollowThePhones(t *testing.T) {
	t.Parallel()
	storetest.Each(t, func(t *testing.T, place store.Config) {
		s := newSite(t, place)
		phones := s.cfg.Nodes["ims-phones"].Settings.(*imsphone.Config)
		phones.Handsets[1].Proxy = sip.Hop{Transport: sip.TCP, Addr: phones.Proxy.Addr}
		l := must(s.try("cscf", "as", "mrs", "ims-phones"))
		restartCSCF := func() {
			t.Helper()
			if err := errors.Join(l.WaitReady(t.Context(), patience), l.StopNode("cscf"), l.StartNode("cscf")); err != nil {
				t.Fatal(err)
			}
		}
		restartCSCF()
		if status := refusal(t, l, imsWithTone); status != 603 {
			t.Errorf("after a restart the callee was not reached: %d", status)
		}

		// The phones stop unheard, as if they were killed, and come back on other ports.
		if err := errors.Join(l.StopNode("cscf"), l.StopNode("ims-phones"), l.StartNode("cscf"), l.StartNode("ims-phones")); err != nil {
			t.Fatal(err)
		}
		restartCSCF()
		if text := stored(s, l)[imsCaller]; strings.Count(text, `"uri"`) != 1 || !strings.Contains(text, l.IMSHandsets(imsCaller)[0].Addr().String()) {
			t.Errorf("want the new contact alone: %s", text)
		}
	})
}
