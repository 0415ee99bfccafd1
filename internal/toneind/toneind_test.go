package toneind

import (
	"net/netip"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
	_ "example.org/ringback/internal/testkit/seeded"
)

func invite(header, contact string) sip.Message {
	return sip.NewRequest(sip.INVITE, sip.AnonymousURI(), sip.AnonymousURI(),
		sip.With(sip.NewHeader("tone-indicator", header), sip.NewHeader("Contact", contact)))
}

func TestIndicatorOfAMessage(t *testing.T) {
	for _, c := range []struct {
		header, contact string
		want            Indicator
	}{
		{"", "<sip:a@h>", None},
		{"CALLER ;x=1", "<sip:a@h>", Caller},
		{"filter", "<sip:a@h>;tone=caller", Filter},
		{"loud", `<sip:a@h>;audio; Tone="callee"`, Callee},
		{"", "<sip:a@h;tone=filter>", Filter},
		{"", "sip:a@h;tone=caller", Caller},
		{"", `"x;tone=caller;" <sip:a@h>`, None},
		{"", "<sip:a@h>;ringtone=caller", None},
	} {
		if got := Of(invite(c.header, c.contact)); got != c.want {
			t.Errorf("%q, %q: %q; want %q", c.header, c.contact, got, c.want)
		}
	}
}

func TestNeedless(t *testing.T) {
	for text, want := range map[string]string{
		"case=terminating service=tone":   "caller filter",
		"case=originating service=tone":   "callee filter",
		"case=originating service=filter": "filter",
		"case=originating service=clip":   "",
		"case=terminating":                "",
	} {
		criterion, err := subscriber.ParseCriterion(text)
		var got []string
		for _, i := range []Indicator{None, Caller, Callee, Filter} {
			if i.Needless(criterion) {
				got = append(got, string(i))
			}
		}
		if err != nil || strings.Join(got, " ") != want {
			t.Errorf("%s: %q, %v; want %q", text, got, err, want)
		}
	}
}

func TestMarksReplaceEachOther(t *testing.T) {
	s := sdp.New(netip.MustParseAddr("192.0.2.1"), sdp.NewMedia("audio", 4000), sdp.NewMedia("video", 4002))
	if IsTone(s) || IsClip(s) || IsTone(nil) || Owner(s) != Callee {
		t.Errorf("unmarked:\n%s", s)
	}
	if MarkTone(s, Caller); !IsTone(s) || Owner(s) != Caller || strings.Count(s.String(), "a=content:g.3gpp.cat\r\na=tone-owner:caller\r\n") != 2 {
		t.Errorf("the caller's tone:\n%s", s)
	}
	if MarkClip(s); !IsClip(s) || IsTone(s) || strings.Contains(s.String(), "tone-owner") {
		t.Errorf("a clip:\n%s", s)
	}
}

func checkOnlyWhatIsWritten(t interface{ Fatalf(string, ...any) }, header, contact string) {
	if got := Of(invite(header, contact)); !strings.Contains(strings.ToLower(header+contact), string(got)) {
		t.Fatalf("%q, %q: %q", header, contact, got)
	}
}

func TestIndicatorProperty(t *testing.T) {
	text := rapid.StringMatching(`([<>;=", \\]|tone|caller|FILTER|sip:a){0,12}`)
	rapid.Check(t, func(t *rapid.T) { checkOnlyWhatIsWritten(t, text.Draw(t, "header"), text.Draw(t, "contact")) })
}

func FuzzOf(f *testing.F) {
	f.Add("caller", `"a" <sip:a@h>;tone=filter`)
	f.Fuzz(func(t *testing.T, header, contact string) { checkOnlyWhatIsWritten(t, header, contact) })
}
