package subscriber

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "example.org/ringback/internal/testkit/seeded"
)

func TestRuleText(t *testing.T) {
	for text, want := range map[string]string{
		"Party = (202) 555-0101  TONE=a":           "party=+12025550101 choice=caller tone=a",
		"tones=a, b days=mon, tue,wed , sat-sun":   "days=mon-wed,sat,sun choice=caller tones=a,b order=turn",
		"choice=filter dates=..2027-01-01":         "dates=..2027-01-01 choice=filter",
		"time=22:00 - 6:00 choice=callee days=sun": "days=sun time=22:00-06:00 choice=callee",
	} {
		r, err := ParseRule(text)
		if fault := r.normalise("US", true); err != nil || fault != nil || r.String() != want {
			t.Errorf("%q: %q, %v, %v", text, r, err, fault)
		}
	}
	for _, text := range []string{"", "demo", "tone=", "tone=a tone=b", "colour=red", "party= tone=a", "party==a", "x tone=a"} {
		if r, err := ParseRule(text); err == nil {
			t.Errorf("%q became %q", text, r)
		}
	}
}

// checkRuleText requires that a rule which is accepted survives as text.
func checkRuleText(t interface{ Fatalf(string, ...any) }, text string) {
	r, err := ParseRule(text)
	if err != nil || r.normalise("US", true) != nil {
		return
	}
	back, err := ParseRule(r.String())
	if fault := back.normalise("US", true); err != nil || fault != nil || !back.equal(r) {
		t.Fatalf("%q became %q, then %q: %v, %v", text, r, back, err, fault)
	}
}

var ruleWords = []string{
	"party=2025550101", "group=g", "days=sat-tue", "days=wed,fri", "time=22:00-0:00", "time=0:00-24:00", "dates=12-24..01-01",
	"dates=2027-01-01..", "choice=filter", "choice=prefer-callee", "tone=a", "tones=a,b", "order=random", "=", ",",
}

func TestRuleTextProperty(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		checkRuleText(t, strings.Join(rapid.SliceOfN(rapid.SampledFrom(ruleWords), 0, 4).Draw(t, "words"), " ")+" tone=z")
		checkRuleText(t, rapid.String().Draw(t, "text"))
	})
}

func FuzzParseRule(f *testing.F) {
	for _, word := range ruleWords {
		f.Add(word + " tone=a")
	}
	f.Fuzz(func(t *testing.T, text string) { checkRuleText(t, text) })
}
