package sip

import (
	"slices"
	"strings"
	"testing"

	"example.org/ringback/internal/testkit"
)

func TestNewLegCarriesOnlyWhatIsEndToEnd(t *testing.T) {
	in := mustParse(t, request("INVITE", 9, "x", "", "Max-Forwards: 1", "route: <sip:192.0.2.9;lr>", "x: 90",
		"Require: 100rel, precondition, timer", "X-Unknown: a, b", theirSDP)).(*Request)
	leg, ok := NewLeg(in, Relayed(in))
	if !ok {
		t.Fatal("the last hop was refused")
	}
	var names []string
	for _, h := range leg.Headers() {
		names = append(names, h.Name())
	}
	want := strings.Fields("Max-Forwards From To Call-ID CSeq Require X-Unknown Content-Type Content-Length")
	if !slices.Equal(names, want) || Value(leg, "Require") != Precondition || leg.CallID().Value() == "call-1" ||
		Tag(leg.From().Params) == "theirs" || leg.From().Address.User != "+12025550101" || string(leg.Body()) != string(in.Body()) {
		t.Errorf("the leg is\n%s", leg)
	}
	if _, ok := NewLeg(leg, Content{}); ok {
		t.Error("Max-Forwards 0 went on")
	}
}

func TestTransparentEndpointPassesWhatItDoesNotKnow(t *testing.T) {
	onBench(t, Config{Transparent: true}, func(b *bench) {
		call, tag := b.established()
		b.deliver(request("FROB", 2, "a", tag, "Require: frobbing", "Content-Type: text/frob", "\r\nfrob"))
		b.deliver(request("OPTIONS", 3, "b", tag))
		b.wantEvents(Requested, Requested)
		call.HangUp()
	})
}

// TestCorpusPassesThroughUnchanged compares each header as a proxy writes it with
// the text that came, apart from white space, quotes and letter case.
func TestCorpusPassesThroughUnchanged(t *testing.T) {
	plain := strings.NewReplacer(" ", "", "\t", "", "\r", "", "\n", "", `"`, "", "<", "", ">", "")
	for _, sample := range testkit.Corpus(t, "sip") {
		msg, err := Parse(sample.Data)
		if err != nil {
			t.Fatal(err)
		}
		came := strings.ToLower(plain.Replace(string(sample.Data)))
		for _, h := range headersOf(msg) {
			if !named(h, "Content-Length") && !strings.Contains(came, strings.ToLower(plain.Replace(h.Value()))) {
				t.Errorf("changed to %s in\n%.600s", h, sample.Data)
			}
		}
	}
}
