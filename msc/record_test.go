package msc_test

import (
	"testing"

	"example.org/ringback/internal/store"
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
	var page []store.CallRecord
	r.eventually("a record", func() bool {
		page, _, _ = r.lab.Store.CallRecords(t.Context(), store.CallFilter{}, "", 0)
		return len(page) > 0
	})
	if got := page[0]; !got.Withheld || got.Caller != near || got.Called != "+12025550199" || got.Cause != 1 {
		t.Errorf("got %+v", got)
	}
}
