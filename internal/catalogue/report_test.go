package catalogue

import (
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"pgregory.net/rapid"

	_ "example.org/ringback/internal/testkit/seeded"
)

func TestReportComesBackAsWritten(t *testing.T) {
	text := rapid.StringOfN(rapid.RuneFrom([]rune(` ;,="%+<`), unicode.Letter), 0, 30, maxReported)
	rapid.Check(t, func(t *rapid.T) {
		want := Report{text.Draw(t, "tone"), text.Draw(t, "rule")}
		value := want.Header().Value()
		if got := parseReport(value); got != want || strings.ContainsAny(value, ` ,"<`) {
			t.Errorf("%q gives %+v", value, got)
		}
	})
}

func TestReportsOfOtherServers(t *testing.T) {
	for value, want := range map[string]Report{
		"a ; x=1 ; RULE = b%20c": {"a", "b c"},
		"%zz;rule=b":             {Rule: "b"},
		"a%00;rule=%ff":          {},
		strings.Repeat("a", 129): {},
	} {
		if got := parseReport(value); got != want {
			t.Errorf("%q gives %+v", value, got)
		}
	}
}

func FuzzReport(f *testing.F) {
	f.Add("demo-video;rule=rule%202")
	f.Fuzz(func(t *testing.T, value string) {
		r := parseReport(value)
		if text := r.Tone + r.Rule; !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl) || len(text) > 2*maxReported {
			t.Errorf("got %q", text)
		}
	})
}
