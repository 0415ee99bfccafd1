package isup

import "testing"

func TestAlertingAndInBand(t *testing.T) {
	for i, c := range []struct {
		m                *Message
		alerting, inBand bool
	}{
		{NewACM(1, BackwardCall{}, false), false, false},
		{NewACM(1, BackwardCall{SubscriberFree: true}, true), true, true},
		{NewCPG(1, EventAlerting, false), true, false},
		{NewCPG(1, EventAlerting|0x80, false), true, false}, // presentation restricted
		{NewCPG(1, EventProgress, true), false, true},
		{NewCPG(1, EventInBand, false), false, true},
	} {
		if m := overWire(t, c.m); m.Alerting() != c.alerting || m.InBand() != c.inBand {
			t.Errorf("case %d: alerting %v, in band %v", i, m.Alerting(), m.InBand())
		}
	}
}

func TestBackwardSurvivesTheWire(t *testing.T) {
	for _, want := range []BackwardCall{
		{Charge: 2, SubscriberFree: true, ISUPAllTheWay: true, EchoControl: true},
		{Category: 2, Interworking: true, ISDNAccess: true},
	} {
		if got, err := overWire(t, NewCON(1, want)).Backward(); got != want || err != nil {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
}
