package subscriber

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"example.org/ringback/internal/yamlfile"
)

const (
	alice = "+12025550101"
	bob   = "+12025550102"
	carol = "+12025550103"
)

func fromYAML(t *testing.T, text string) *Subscriber {
	t.Helper()
	var s Subscriber
	file, err := yamlfile.Parse("record", []byte(text))
	if err == nil {
		err = file.Decode(&s)
	}
	if err != nil {
		t.Fatal(err)
	}
	return &s
}

const untidy = `
number: (202) 555-0102
imsi: 001 01 0000000102
domain: IMS
time_zone: Europe/Paris
tone: a
audio_tone: b
groups: {family: [202 555 0103, "+12025550101", 12025550101], nobody: []}
rules:
  - {party: "tel:+1-202-555-0101", tones: [c], order: random}
  - {group: family, days: [Friday-mon], time: 9:00 - 0:00, dates: 2027-07-01 .. 2027-07-01, tones: [a, d]}
calling_rules:
  - {days: [sun], choice: Filter}
  - {tone: e}
`

// The JSON is what stores and backups hold, so it may only ever gain keys.
func TestStoredForm(t *testing.T) {
	const want = `{"msisdn":"+12025550102","imsi":"001010000000102","domain":"ims","video":true,"time_zone":"Europe/Paris",` +
		`"tone":"a","audio_tone":"b","groups":{"family":["+12025550101","+12025550103"],"nobody":[]},` +
		`"rules":[{"party":"+12025550101","tone":"c"},{"group":"family","days":["mon","fri","sat","sun"],` +
		`"time":"09:00-24:00","dates":"2027-07-01","tones":["a","d"],"order":"turn"}],` +
		`"calling_rules":[{"days":["sun"],"choice":"filter"},{"choice":"caller","tone":"e"}]}`
	s := fromYAML(t, untidy)
	for _, region := range []string{"US", "DE"} { // a second pass changes nothing
		if err := s.Normalise(region); err != nil {
			t.Fatal(err)
		}
		if got, _ := json.Marshal(s); string(got) != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
	if got := s.ToneNames(); !slices.Equal(got, []string{"a", "b", "c", "d", "e"}) {
		t.Errorf("tones %v", got)
	}
	if uses := s.ToneUses(); !slices.Contains(uses, ToneUse{"rules.1.tones.1", "d"}) {
		t.Errorf("uses %v", uses)
	}
}

func TestFaultsNameTheirField(t *testing.T) {
	list := func(item string, n int) string { return "[" + strings.Repeat(item+",", n) + "]" }
	var groups strings.Builder
	for i := range maxGroups + 1 {
		fmt.Fprintf(&groups, "g%d: [],", i)
	}
	for _, c := range [][3]string{
		{"imsi: 12345", "imsi", "6 to 15 digits"},
		{"imsi: 3.1E+14", "imsi", "spreadsheet"},
		{"domain: volte", "domain", "not cs or ims"},
		{"time_zone: Local", "time_zone", "not a time zone"},
		{"time_zone: ../UTC", "time_zone", "not a time zone"},
		{"time_zone: Mars/Olympus", "time_zone", "not a time zone"},
		{"tone: =A1", "tone", "not a name"},
		{"audio_tone: " + strings.Repeat("a", maxName+1), "audio_tone", "not a name"},
		{"groups: {a b: []}", "groups", "not a name"},
		{"groups: {g: [2025550101, x]}", "groups.g.1", "not a telephone number"},
		{"groups: {g: " + list("123", maxMembers+1) + "}", "groups", "limit"},
		{"groups: {" + groups.String() + "}", "groups", "limit"},
		{"rules: " + list("{tone: a}", maxRules+1), "rules", "limit"},
		{"rules: [{tones: " + list("a", maxTones+1) + "}]", "rules.0.tones", "limit"},
		{"rules: [{tone: a}, {}]", "rules.1.tone", "needs a tone"},
		{"rules: [{party: x, tone: a}]", "rules.0.party", "not a telephone number"},
		{"rules: [{group: g, tone: a}]", "rules.0.group", "no group"},
		{"rules: [{party: 123, group: g, tone: a}]", "rules.0.group", "not both"},
		{"rules: [{tone: a, tones: [b]}]", "rules.0.tones", "not both"},
		{"rules: [{tones: [a, '']}]", "rules.0.tones.1", "not a name"},
		{"rules: [{tones: [a, b], order: best}]", "rules.0.order", "not turn or random"},
		{"rules: [{days: [mo], tone: a}]", "rules.0.days", "not a day"},
		{"rules: [{time: 9-17, tone: a}]", "rules.0.time", "not a time range"},
		{"rules: [{time: 09:00-24:01, tone: a}]", "rules.0.time", "not a time range"},
		{"rules: [{time: 09:00-09:00, tone: a}]", "rules.0.time", "whole day"},
		{"rules: [{dates: 2027-02-29, tone: a}]", "rules.0.dates", "not a date"},
		{"rules: [{dates: 01/02/2027, tone: a}]", "rules.0.dates", "not a date"},
		{"rules: [{dates: 12-24.., tone: a}]", "rules.0.dates", "not a date"},
		{"rules: [{dates: .., tone: a}]", "rules.0.dates", "not a date"},
		{"rules: [{dates: 2027-02-02..2027-02-01, tone: a}]", "rules.0.dates", "ends before"},
		{"rules: [{choice: filter}]", "rules.0.choice", "only a calling rule"},
		{"calling_rules: [{choice: filter, tone: a}]", "calling_rules.0.tone", "no tone of its own"},
		{"calling_rules: [{choice: prefer-callee}]", "calling_rules.0.tone", "needs a tone"},
	} {
		err := fromYAML(t, "number: 2025550101\n"+c[0]).Normalise("US")
		if e, ok := errors.AsType[*FieldError](err); !ok || e.Field != c[1] || !strings.Contains(e.Err.Error(), c[2]) {
			t.Errorf("%.60s: %v; want %s: %s", c[0], err, c[1], c[2])
		}
	}
	if e, ok := errors.AsType[*FieldError](new(Subscriber).Normalise("")); !ok || e.Field != "msisdn" || e.Key() != "number" {
		t.Errorf("no number: %v", e)
	}
}

func TestMergeTakesOnlyWhatIsGiven(t *testing.T) {
	old, blank := fromYAML(t, untidy+imsFields+serviceFields), &Subscriber{Number: bob, SIPPassword: new("")}
	old.Video = new(false)
	if err := errors.Join(old.Normalise("US"), blank.Normalise("US")); err != nil {
		t.Fatal(err)
	}
	if whole, err := Merge(nil, old, AllFields); err != nil || !whole.Equal(old) {
		t.Errorf("all fields: %v, %v", whole, err)
	}
	if fresh, err := Merge(nil, old, 0); err != nil || !fresh.Equal(blank) {
		t.Errorf("no fields: %v, %v", fresh, err)
	}
	for field := Fields(1); AllFields.Has(field); field <<= 1 {
		cleared, err := Merge(old, blank, field)
		if (err != nil) != (field == FieldGroups) { // a rule needs the group
			t.Errorf("field %b: %v", field, err)
		}
		if restored, _ := Merge(&cleared, old, field); cleared.Equal(old) || !restored.Equal(old) {
			t.Errorf("field %b: cleared %v, restored %v", field, cleared, restored)
		}
	}
}

func TestCloneSharesNothing(t *testing.T) {
	s, want := fromYAML(t, untidy+"video: true"), fromYAML(t, untidy+"video: true")
	c := s.Clone()
	*c.Video, c.Groups["family"][0], c.Rules[1].Days[0], c.Rules[1].Tones[0], c.CallingRules[1].Tone = false, "", "", "", ""
	if !s.Equal(want) {
		t.Errorf("the original became %v", s)
	}
}

func TestRefusedNameComesWithOneThatWouldDo(t *testing.T) {
	for typed, want := range map[string]string{"Für Elise (live)": "Fur-Elise-live", "_intro": "intro", "彩铃": "holiday"} {
		if err := CheckName(typed); err == nil || !strings.HasSuffix(err.Error(), "as in "+want) || CheckName(want) != nil {
			t.Errorf("%s: %v; want a refusal that offers %s", typed, err, want)
		}
	}
}
