package imsphone

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"

	"example.org/ringback/internal/cw"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/testkit"
)

// twoCalls has a home gateway talk in one call while another waits, and returns the far ends too.
func twoCalls(t *testing.T) (active, farActive, waiting, farWaiting *Call) {
	t.Helper()
	first, gateway := pair(t, HandsetConfig{}, HandsetConfig{HomeGateway: true, DTMF: ByINFO}, nil)
	farActive, active = talk(t, first, gateway, phone.Options{})
	farWaiting, waiting = ring(t, startPhone(t, "+12025550113", gateway.Addr(), HandsetConfig{}, nil), gateway, phone.Options{})
	if farActive.Report().Waiting || !farWaiting.Report().Waiting || !slices.Equal(gateway.Calls(), []*Call{active, waiting}) {
		t.Fatal("it is not the second call alone that waits")
	}
	return active, farActive, waiting, farWaiting
}

func TestHomeGatewayAimsItsKeys(t *testing.T) {
	t.Parallel()
	active, farActive, _, farWaiting := twoCalls(t)
	for _, keys := range []string{"1R", "62", "3R74", "R65R0", "6"} {
		if keys == "R65R0" {
			eventually(t, "keys at the waiting caller", func() bool { return farWaiting.Report().Keys == "23" })
		}
		must(t, active.Press(keys))
	}
	receive(t, "the refusal", farWaiting.Done())
	eventually(t, "keys in the active call", func() bool { return farActive.Report().Keys == "146" })
	for _, order := range []string{"R0", "R1", "R2", "R6", "R9"} {
		if err := active.Press(order); !errors.Is(err, ErrState) {
			t.Errorf("%s with one call: %v", order, err)
		}
	}
	if farActive.Press("R") == nil {
		t.Error("a plain phone has a recall key")
	}
}

func TestHomeGatewayTakesTheOtherCall(t *testing.T) {
	t.Parallel()
	active, farActive, waiting, farWaiting := twoCalls(t)
	must(t, active.Press("R2"))
	receive(t, "the answer", waiting.Connected())
	eventually(t, "the hold", func() bool { return farActive.Report().Held })
	must(t, active.Press("R1"))
	receive(t, "the second call's end", farWaiting.Done())
	eventually(t, "the first call again", func() bool { return !farActive.Report().Held })
	wantNoFaults(t, active, farActive, waiting, farWaiting)
}

func TestPhoneThatIsToldOfAWaitingCallSaysSoAndChooses(t *testing.T) {
	t.Parallel()
	var w wire
	n := newNetwork(t)
	h := startPhone(t, bob, n.sip.Addr(), HandsetConfig{Alerting: RingingOnly}, w.probe())
	incoming := h.Expect(t.Context(), phone.Behaviour{Never: true})
	n.call(h, cw.Indicate(sip.SDP(n.speaker("demo-audio").sdp)))
	if got := sip.Value(n.next(sip.Progress).Response, "Alert-Info"); got != cw.Alert {
		t.Errorf("Alert-Info is %q", got)
	}
	in := receive(t, "the call", incoming)
	must(t, in.Choose("meeting"))
	if name, _ := cw.ChoiceOf(sip.Relayed(n.next(sip.Requested).Request)); name != "meeting" {
		t.Errorf("it chose %q", name)
	}
	if in.HangUp(); !errors.Is(in.Choose("meeting"), ErrState) {
		t.Error("it chooses for a call that is over")
	}

	var seen []string
	for _, row := range testkit.Dissect(t, "sip", w.all(), "sip.Alert-Info", "sdp.media.media", "xml.tag", "mime_multipart.header.content-type") {
		seen = slices.AppendSeq(seen, maps.Values(row))
	}
	for _, want := range []string{cw.Alert, "audio", "<communication-waiting-indication/>", "application/sdp," + cw.IndicationType} {
		if !strings.Contains(strings.Join(seen, " "), want) {
			t.Errorf("tshark finds no %s in %q", want, seen)
		}
	}
}
