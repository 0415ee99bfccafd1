package subscriber

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

const imsFields = `
clip: f
clip_form: Download
sip_password: secret
filter_criteria:
  - {priority: 2, case: Terminating, server: "sip:as@[::1]:5070;transport=tcp", methods: [invite, message]}
  - {priority: 1, case: terminating, server: as, service: tone, default_handling: terminate}
  - {case: originating}
`

func TestCriteria(t *testing.T) {
	for text, want := range map[string]string{
		"":                                  "[] []",
		"audio_tone: a":                     "[] [case=terminating service=tone]",
		"waiting: off":                      "[] []",
		"screening: true":                   "[] [case=terminating]",
		"waiting: busy\ntone: a":            "[case=originating service=waiting] [case=terminating]",
		"waiting: any\nclip: a":             "[case=originating] [case=terminating]",
		"clip: a":                           "[case=originating service=clip] []",
		"calling_rules: [{choice: filter}]": "[case=originating service=tone] []",
		"clip: a\ncalling_rules: [{tone: a}]\nrules: [{tone: a}]": "[case=originating] [case=terminating service=tone]",
		"tone: a\nfilter_criteria: [{case: originating}]":         "[case=originating] []",
		imsFields: "[case=originating] [priority=1 case=terminating server=as service=tone default_handling=terminate " +
			"priority=2 case=terminating server=sip:as@[::1]:5070;transport=tcp methods=INVITE,MESSAGE]",
	} {
		s := fromYAML(t, "number: '"+bob+"'\n"+text)
		if err := s.Normalise(""); err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(s.Criteria(Originating), s.Criteria(Terminating)); got != want {
			t.Errorf("%q: %s; want %s", text, got, want)
		}
	}
}

func TestCriterionMatchesInviteUnlessItListsMethods(t *testing.T) {
	bare, listed := Criterion{}, Criterion{Methods: []string{"MESSAGE"}}
	if !bare.Matches("INVITE") || bare.Matches("MESSAGE") || listed.Matches("INVITE") || !listed.Matches("MESSAGE") {
		t.Error("a method matches wrongly")
	}
}

func TestFaultsOfIMSFields(t *testing.T) {
	for text, field := range map[string]string{
		"clip: ../a":                      "clip",
		"clip_form: stream":               "clip_form",
		`sip_password: "a\nb"`:            "sip_password",
		"filter_criteria: [{server: as}]": "filter_criteria.0.case",
		"filter_criteria: [{case: originating, priority: -1}]":                             "filter_criteria.0.priority",
		"filter_criteria: [{case: originating, server: 'sip:a>, <sip:b'}]":                 "filter_criteria.0.server",
		"filter_criteria: [{case: originating, server: '192.0.2.1:5070'}]":                 "filter_criteria.0.server",
		"filter_criteria: [{case: originating, methods: [a b]}]":                           "filter_criteria.0.methods.0",
		"filter_criteria: [{case: originating, default_handling: retry}]":                  "filter_criteria.0.default_handling",
		"filter_criteria: [" + strings.Repeat("{case: originating},", maxCriteria+1) + "]": "filter_criteria",
	} {
		err := fromYAML(t, "number: '"+bob+"'\n"+text).Normalise("")
		if fault, ok := errors.AsType[*FieldError](err); !ok || fault.Field != field {
			t.Errorf("%s: %v; want a fault in %s", text, err, field)
		}
	}
}

func TestCloneSharesNoIMSField(t *testing.T) {
	s, want := fromYAML(t, imsFields), fromYAML(t, imsFields)
	c := s.Clone()
	*c.SIPPassword, c.FilterCriteria[0].Methods[0], c.FilterCriteria[1].Server = "", "", ""
	if !s.Equal(want) {
		t.Errorf("the original became %v", s)
	}
}

func checkCriterionText(t interface{ Fatalf(string, ...any) }, text string) {
	c, err := ParseCriterion(text)
	if err != nil || c.normalise() != nil {
		return
	}
	if back, err := ParseCriterion(c.String()); err != nil || !back.equal(c) {
		t.Fatalf("%q became %q, which reads as %v, %v", text, c, back, err)
	}
}

func TestCriterionTextProperty(t *testing.T) {
	words := rapid.SampledFrom([]string{
		"priority=7", "priority=x", "server=as", "server=sips:as.example;lr", "service=TONE", "methods=info,bye", "methods=,", "=", "default_handling=terminate",
	})
	rapid.Check(t, func(t *rapid.T) {
		checkCriterionText(t, "case=originating "+strings.Join(rapid.SliceOfN(words, 0, 4).Draw(t, "words"), " "))
	})
}

func FuzzParseCriterion(f *testing.F) {
	f.Add("priority=1 case=terminating server=sip:192.0.2.1;transport=tcp methods=INVITE,MESSAGE")
	f.Fuzz(func(t *testing.T, text string) { checkCriterionText(t, text) })
}

func TestCriteriaMustCoverWaitingAndScreening(t *testing.T) {
	tone, every := Criterion{Case: Terminating, Service: ServiceTone}, Criterion{Case: Terminating}
	for _, c := range []struct {
		criteria []Criterion
		update   Subscriber
		missing  string
	}{
		{[]Criterion{tone}, Subscriber{}, ""},
		{[]Criterion{tone}, Subscriber{Screening: true}, "case=terminating service=screening"},
		{[]Criterion{tone}, Subscriber{Waiting: WaitingAny}, "case=terminating service=waiting"},
		{[]Criterion{{Case: Terminating, Methods: []string{"MESSAGE"}}}, Subscriber{Screening: true}, "service=screening"},
		{[]Criterion{tone, {Case: Terminating, Service: ServiceScreening}}, Subscriber{Screening: true}, ""},
		{[]Criterion{every}, Subscriber{Screening: true, Waiting: WaitingAny}, ""},
		{[]Criterion{{Case: Originating}}, Subscriber{Waiting: WaitingBusy}, "case=terminating service=waiting"},
		{nil, Subscriber{Screening: true, Waiting: WaitingBusy}, ""},
	} {
		c.update.Number = "+12025550101"
		whole, merging := Merge(&Subscriber{FilterCriteria: c.criteria}, &c.update, FieldScreening|FieldWaiting)
		for _, err := range []error{merging, whole.Normalise("US")} {
			if (err == nil) != (c.missing == "") || err != nil && !strings.Contains(err.Error(), c.missing) {
				t.Errorf("%v with %+v: got %v, want %q missing", c.criteria, c.update, err, c.missing)
			}
		}
	}
}
