package cw

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.org/ringback/internal/sip"
	_ "example.org/ringback/internal/testkit/seeded"
)

func TestIndicationJoinsTheOfferOnce(t *testing.T) {
	offer := sip.Content{Type: "application/sdp", Body: []byte("v=0\r\n")}
	parts, err := Indicate(Indicate(offer)).Parts()
	if err != nil || len(parts) != 2 || string(parts[0].Body) != "v=0\r\n" || parts[1].Disposition != "render;handling=optional" {
		t.Errorf("%+v, %v", parts, err)
	}
	if Indicated(offer) || !Indicated(Indicate(offer)) || !Indicated(Indicate(sip.Content{})) {
		t.Error("the indication is not told from its absence")
	}
}

func TestIndicationIsReadAsXML(t *testing.T) {
	for body, want := range map[string]bool{
		`<w:ims-cw xmlns:w="urn:3gpp:ns:cw:1.0"> <w:communication-waiting-indication/> </w:ims-cw>`: true,
		`<ims-cw xmlns="urn:3gpp:ns:cw:1.0"/>`:                                                      false,
		`<ims-cw xmlns="urn:other"><communication-waiting-indication/></ims-cw>`:                    false,
		indication + strings.Repeat(" ", maxIndication):                                             false,
	} {
		if Indicated(sip.Content{Type: IndicationType, Body: []byte(body)}) != want {
			t.Errorf("%.100s: want %v", body, want)
		}
	}
}

func TestChoiceRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.StringMatching(`[a-z0-9_-]{1,100}`).Draw(t, "name")
		if got, ok := ChoiceOf(Choice(name)); !ok || got != name {
			t.Fatalf("got %q, %v", got, ok)
		}
	})
}

func TestCutIndicationIsNone(t *testing.T) {
	whole := strings.TrimSpace(indication)
	rapid.Check(t, func(t *rapid.T) {
		if cut := whole[:rapid.IntRange(0, len(whole)-1).Draw(t, "length")]; Indicated(sip.Content{Type: IndicationType, Body: []byte(cut)}) {
			t.Fatalf("%q is taken for one", cut)
		}
	})
}

func FuzzBodies(f *testing.F) {
	f.Add([]byte(indication))
	f.Add(Choice("meeting").Body)
	f.Fuzz(func(t *testing.T, body []byte) {
		if name, ok := ChoiceOf(sip.Content{Type: ChoiceType, Body: body}); !ok || len(name) > maxName || strings.Contains(name, "\n") {
			t.Errorf("got %q, %v", name, ok)
		}
		Indicated(sip.Content{Type: IndicationType, Body: body})
	})
}
