package msc_test

import (
	"testing"
	"time"

	"example.org/ringback/internal/charging"
	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/store"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/msc"
	"example.org/ringback/sigtran/dtap"
)

func TestRecordSaysThatTheCallerWithheldItsNumber(t *testing.T) {
	r := newScriptedRNC(t)
	r.attach(nearIMSI)
	p := r.open(serviceRequest())
	p.expect(dtap.CMServiceAccept)
	const clirInvocation = 0xA2
	p.say(dtap.Message{
		Type: dtap.Setup, Bearers: []dtap.BearerCapability{dtap.VideoBearer()}, Other: []dtap.Element{{ID: clirInvocation}},
		Called: &dtap.Number{Type: dtap.National, Plan: dtap.PlanE164, Digits: "2025550199"},
	})
	// The record does not wait for the phone to finish clearing.
	if got := r.records()[0]; !got.Withheld || got.Caller != near || got.Called != "+12025550199" || got.Cause != 1 {
		t.Errorf("got %+v", got)
	}
}

// recordsBefore returns the records older than that of a call to a number. They
// are written in order, so none is still to come.
func (b *bench) recordsBefore(last string) (page []store.CallRecord) {
	b.Helper()
	b.eventually("the last record", func() bool {
		page, _, _ = b.lab.Store.CallRecords(b.Context(), store.CallFilter{}, "", 0)
		return len(page) > 0 && page[0].Called == last
	})
	return page[1:]
}

func TestEachCallHasOneRecord(t *testing.T) {
	const imsCaller = "+12025550111"
	b := newBench(t, nil)
	b.ready(b.lab)
	must(b.lab.Store.UpdateSubscriber(t.Context(), withTone, func(s *subscriber.Subscriber, _ bool) error {
		s.Screening = true
		return nil
	}))
	calls := []struct {
		dialer.Plan
		tone string
	}{
		{dialer.Plan{From: near, To: withTone, Video: true}, "demo-video"},
		{dialer.Plan{From: imsCaller, To: withTone}, "demo-video"},
		{dialer.Plan{From: near, To: inIMS, Callee: dialer.Rejects}, "demo-video"},
		{dialer.Plan{From: imsCaller, To: twoG}, "demo-audio"},
		{dialer.Plan{From: near, To: imsCaller}, ""},
	}
	for _, c := range calls {
		c.AnswerAfter, c.Talk, c.Unrecorded = time.Second, 100*time.Millisecond, true
		if result := must(dialer.Place(t.Context(), b.lab, c.Plan)); result.Answered != (c.Callee == "") {
			t.Errorf("%s to %s: %+v", c.From, c.To, result.Caller)
		}
		b.idle()
	}
	b.endsWith(b.dial(nobody), dtap.CauseUnassignedNumber)
	records := b.recordsBefore(nobody)
	if len(records) != len(calls) {
		t.Fatalf("%d calls left %+v", len(calls), records)
	}
	for i, c := range calls {
		// On a busy machine the answer may overtake the tone.
		if got := records[len(calls)-1-i]; got.Caller != c.From || got.Called != c.To || got.Tone != c.tone && got.Tone != "" {
			t.Errorf("%s to %s left %+v", c.From, c.To, got)
		}
	}
	for _, node := range []string{"mgcf", "msc-a"} {
		played := testkit.Metric(t, b.lab.Metrics, "ringback_tones_total", "node", node)
		if most := map[string]float64{"mgcf": 1}[node]; played > most {
			t.Errorf("%s played %v tones, where the AS was to", node, played)
		}
	}
}

func TestMarkedInviteLeavesNoRecord(t *testing.T) {
	x := newTexter(t, nil)
	mgcf := x.cfg.Nodes["mgcf"].Settings.(*msc.Config).SIP.Listen
	call := func(to string, content sip.Content) {
		ended := make(chan bool, 1)
		must(x.ims.Invite(sip.NewRequest(sip.INVITE, sip.PhoneURI(to, mgcf), sip.PhoneURI(inIMS, x.ims.Addr()), content), sip.Hop{Addr: mgcf}, func(e sip.Event) {
			if e.Kind == sip.Ended {
				ended <- true
			}
		}))
		await(x.bench, ended)
	}
	call(near, charging.Marked(sip.Content{}, "a call"))
	call(nobody, sip.Content{})
	if got := x.recordsBefore(nobody); len(got) > 0 {
		t.Errorf("got %+v", got)
	}
}
