package msc_test

import (
	"testing"
	"time"

	"example.org/ringback/internal/dialer"
)

func TestGatewayRestartClearsItsCallsAndTheNextWorks(t *testing.T) {
	b := newBench(t, []string{"stp", "hlr", "mrs", "msc-a", "msc-b", "mgw-b", "phones"})
	gateway := b.start("mgw-a")
	b.ready(b.lab)
	call := b.ringWithTone()
	_ = gateway.Close()
	b.endsWith(call, 41)
	b.idle()
	b.endsWith(b.dial(withTone), 34)
	b.ready(b.start("mgw-a"), b.lab)
	b.callWorks(dialer.Plan{AnswerAfter: time.Second})
}

func TestStoppingMSCClearsItsCallsAndItsSuccessorServes(t *testing.T) {
	b := newBench(t, []string{"stp", "hlr", "mrs", "mgw-a", "msc-b", "mgw-b", "phones"})
	first := b.start("msc-a")
	b.ready(first, b.lab)
	call := b.ringWithTone()
	_ = first.Close()
	await(b, call.Done())
	b.idle()
	b.ready(b.start("msc-a"), b.lab)
	b.callWorks(dialer.Plan{AnswerAfter: time.Second})
}

// The answer lands before, in and after H.245 with the caller and the tone's set-up.
func TestFirstWordIsWholeWheneverTheAnswerComes(t *testing.T) {
	for _, after := range []time.Duration{1, 100 * time.Millisecond, 250 * time.Millisecond, 400 * time.Millisecond, 550 * time.Millisecond} {
		t.Run(after.String(), func(t *testing.T) {
			b := newBench(t, nil)
			b.ready(b.lab)
			b.callWorks(dialer.Plan{AnswerAfter: after})
		})
	}
}

func TestChargingStartsAtTheAnswerAndNotAtTheEarlyConnect(t *testing.T) {
	b := newBench(t, nil)
	b.ready(b.lab)
	call := b.ringWithTone()
	call.HangUp()
	b.endsWith(call, 16)
	b.idle()
	if call.Report().Connected.IsZero() || b.metric("charged_seconds_total") != 0 || b.metric("calls_total", "outcome", "abandoned") != 1 {
		t.Fatal("a caller who only got the tone must be connected, but not charged")
	}
	b.callWorks(dialer.Plan{AnswerAfter: time.Second})
	if charged := b.metric("charged_seconds_total"); charged < 2 {
		t.Errorf("2 s of talk were charged as %v s", charged)
	}
}

func TestRefusedToneGivesRingback(t *testing.T) {
	b := newBench(t, nil, "subscribers.+12025550102.tone=", "subscribers.+12025550102.rules=[{party: '+12025550199', tone: demo-video}]")
	b.ready(b.lab)
	result := must(dialer.Place(t.Context(), b.lab, dialer.Plan{From: near, To: withTone, Video: true, AnswerAfter: 3 * time.Second, Talk: time.Second}))
	if heard := result.Caller.Heard; len(heard) != 2 || heard[0].Clip != "ringback" || b.metric("tone_fallbacks_total", "reason", "refused") != 1 {
		t.Fatalf("got:\n%s", result)
	}
}
