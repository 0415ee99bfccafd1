package mscml

import (
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	_ "example.org/ringback/internal/testkit/seeded"
)

func wrap(inner string) []byte {
	return []byte(`<?xml version="1.0" encoding="ISO-8859-1"?>` + "\n" + `<MediaServerControl version="1.0">` + inner + `</MediaServerControl>`)
}

const playCollect = `<request>
  <playcollect id="7" maxdigits="4" firstdigittimer="infinite" interdigittimer="2s" extradigittimer="immediate" barge="no">
    <prompt baseurl="/provisioned/" repeat="3" delay="250" duration="900ms" locale="en_US"><audio url="a"/><audio url="b"/></prompt>
  </playcollect>
</request>`

func TestReadsARequest(t *testing.T) {
	want := &Request{PlayCollect: &Play{
		Command: Command{"7"}, MaxDigits: 4, Barge: "no",
		FirstDigitTimer: new(Infinite), InterDigitTimer: new(Time(2 * time.Second)), ExtraDigitTimer: new(Time(0)),
		Prompt: &Prompt{
			BaseURL: "/provisioned/", Repeat: new(Count(3)), Delay: Time(250 * time.Millisecond), Duration: new(Time(900 * time.Millisecond)),
			Audio: []Audio{{"a"}, {"b"}},
		},
	}}
	if got, err := Parse(wrap(playCollect)); err != nil || !cmp.Equal(got.Request, want) {
		t.Errorf("%+v, %v", got, err)
	}
	got, err := Parse(wrap(`<request><playrecord id="9"/></request>`))
	if err != nil {
		t.Fatal(err)
	}
	if element, id := got.Request.Name(); element != "playrecord" || id != "9" {
		t.Errorf("an unknown command is %s %s", element, id)
	}
}

func TestRefusesWhatIsMalformed(t *testing.T) {
	for _, body := range [][]byte{
		nil, []byte("<other/>"), []byte(`<MediaServerControl version="2.0"><request><stop/></request></MediaServerControl>`),
		wrap(""), wrap("<request/>"), wrap("<request><stop/><stop/></request>"), wrap("<request><stop></request>"),
		wrap(`<request><play offset="-1"/></request>`), wrap(`<request><play offset="2147483647s"/></request>`),
		wrap(`<request><play><prompt repeat="often"/></play></request>`), wrap(`<request><stop id="&entity;"/></request>`),
		wrap("<request>" + strings.Repeat("<a>", maxDepth) + strings.Repeat("</a>", maxDepth) + "</request>"),
		wrap(`<request><stop id="` + strings.Repeat("1", maxSize) + `"/></request>`),
	} {
		if d, err := Parse(body); err == nil {
			t.Errorf("%.150s gives %+v", body, d)
		}
	}
}

func TestDocumentsComeBackAsWritten(t *testing.T) {
	text := rapid.StringMatching(`[ -~]{0,20}`)
	length := rapid.Map(rapid.IntRange(0, 1<<30), func(ms int) Time { return Time(ms) * Time(time.Millisecond) })
	rapid.Check(t, func(t *rapid.T) {
		for _, want := range []Document{
			{Response: &Response{Request: "play", ID: text.Draw(t, "id"), Code: 200, Digits: text.Draw(t, "digits"), PlayOffset: new(length.Draw(t, "offset"))}},
			{Request: &Request{Play: &Play{Prompt: &Prompt{Repeat: new(Forever), Delay: length.Draw(t, "delay"), Audio: []Audio{{text.Draw(t, "url")}}}}}},
		} {
			if got, err := Parse(want.Marshal()); err != nil || !cmp.Equal(*got, want, cmpopts.IgnoreFields(Document{}, "XMLName", "Version")) {
				t.Errorf("%s gives %+v, %v", want.Marshal(), got, err)
			}
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add(wrap(playCollect))
	f.Add(wrap(`<response request="play" code="200" text="OK" reason="EOF" playduration="10"/>`))
	f.Fuzz(func(t *testing.T, body []byte) {
		if d, err := Parse(body); err == nil && (d.Request == nil) == (d.Response == nil) {
			t.Errorf("%+v is neither request nor response", d)
		}
	})
}
