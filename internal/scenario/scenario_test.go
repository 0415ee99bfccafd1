package scenario

import (
	"slices"
	"strings"
	"testing"

	"example.org/ringback/mrs"
)

const shortCall = `from: "+12025550111", to: "+12025550112"`

func TestWrongKeysAreNamed(t *testing.T) {
	call := func(keys string) string { return "calls: [{" + shortCall + ", " + keys + "}]" }
	for text, want := range map[string]string{
		call("during: [{caller_presses: x}]"):                   "calls.0.during.0.caller_presses: the keys are",
		call("during_talk: [{hold: operator}]"):                 "calls.0.during_talk.0.hold",
		call("during_talk: [{hold: caller, resume: caller}]"):   "calls.0.during_talk.0: needs exactly one",
		call("change: {nobody: {tone: x}}"):                     "calls.0.change.nobody",
		call(`expect: {subscribers: {"+12025550111": {x: 1}}}`): "calls.0.expect.subscribers.+12025550111.x: unknown key",
		call("at: noon"): "calls.0.at",
		call("talk: 1s") + "\nvariants: [{set: {}}]": "variants.0: needs a name",
		"variants: [{name: a, calls: [{from: x}]}]":  "variants.0.calls.0.from",
		"variants: [{name: a}]":                      "calls: a scenario needs at least one",
	} {
		if _, err := load(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestAVariantsChangesAreItsOwn(t *testing.T) {
	s, err := load(t, `
set: {nodes.spare: {kind: mrs, max_calls: 1}}
variants: [{name: more, set: {nodes.spare.max_calls: 2}}, {name: same}]
calls: [{`+shortCall+`}]`)
	if err != nil {
		t.Fatal(err)
	}
	var got []int
	for _, v := range s.variants() {
		got = append(got, v.lab.Nodes["spare"].Settings.(*mrs.Config).MaxCalls)
	}
	if !slices.Equal(got, []int{2, 1}) || s.callCount() != 2 {
		t.Errorf("max_calls %v in %d calls", got, s.callCount())
	}
}

func TestTheDefaultLabServesSubscribersOfAScenariosOwn(t *testing.T) {
	t.Parallel()
	outcome, err := run(t, `
set: {subscribers.+12025550111: null, subscribers.+12025550112: {imsi: "001010000000112"}}
calls: [{from: "+12025550101", to: "+12025550111", video: true, expect: {caller: {cause: 1}}}]`)
	if err != nil || len(outcome.Faults) > 0 {
		t.Errorf("%v %q\n%s", err, outcome.Faults, outcome)
	}
}

func TestIMSPhonesAreWorkedDuringACall(t *testing.T) {
	t.Parallel()
	outcome, err := run(t, `
only: [cscf, as, mrs, ims-phones]
calls:
  - {`+shortCall+`, answer_after: 1s, talk: 3s,
     change: {"+12025550112": {tone: "", rules: [{days: [sun], tone: demo-audio}, {days: [mon], tone: demo-audio-2}]}},
     at: 2026-01-05T09:00:00Z,
     during_talk: [{callee_presses: "42"}, {after: 1s, hold: caller}, {after: 2s, resume: caller}],
     expect: {
       messages: [+12025550112 -> cscf 200 INVITE, cscf -> +12025550111 200 INVITE, as -> cscf INVITE with body=sendonly, as -> cscf INVITE with To=tag without body=sendonly],
       caller: {ringing: {hears: [demo-audio-2]}, keys: "42", status: 200},
       record: {tone: demo-audio-2, rule: rule 2},
       subscribers: {"+12025550112": {tone: ""}}}}`)
	if err != nil || len(outcome.Faults) > 0 {
		t.Errorf("%v %q\n%s", err, outcome.Faults, outcome)
	}
}

func TestOtherPhonesOfTheCalleeRingTooAndAreCancelled(t *testing.T) {
	t.Parallel()
	outcome, err := run(t, `
only: [cscf, as, mrs, ims-phones, tablet]
set:
  nodes.tablet: {kind: ims-phones, proxy: "127.0.0.1:5060", password: ringback, media_ip: 127.0.0.1,
                 handsets: [{number: "+12025550112", answer_after: 1ms}]}
calls:
  - {`+shortCall+`, answer_after: 1s, talk: 1s,
     expect: {messages: [tablet -> cscf 180, ims-phones -> cscf 200 INVITE, cscf -> tablet CANCEL], never: ["+12025550111 -> cscf 180"], caller: {hears: [demo-video, person-2]}}}`)
	if err != nil || len(outcome.Faults) > 0 {
		t.Errorf("%v %q\n%s", err, outcome.Faults, outcome)
	}
}

func TestAServerThatStartsLateWritesRecords(t *testing.T) {
	t.Parallel()
	outcome, err := run(t, `
only: [cscf, mrs, ims-phones]
set: {nodes.cscf.timers.server: 1s}
calls:
  - {`+shortCall+`, callee: lets-it-ring, give_up_after: 100ms, during: [{start: as}]}
  - {`+shortCall+`, callee: lets-it-ring, give_up_after: 3s}
  - {`+shortCall+`, answer_after: 1s, talk: 100ms, expect: {record: {tone: demo-video}}}`)
	if err != nil || len(outcome.Faults) > 0 {
		t.Errorf("%v %q\n%s", err, outcome.Faults, outcome)
	}
}

func TestASubscriberWithoutKeysFailsItsChoice(t *testing.T) {
	t.Parallel()
	outcome, err := run(t, `
only: [cscf, as, mrs, ims-phones]
calls: [{`+shortCall+`, callee: rejects, answer_after: 1ms, expect: {either: [{subscribers: {"+12025550111": null}}]}}]`)
	if want := []string{"either 1: subscribers.+12025550111: expected keys with values here"}; err != nil || !slices.Equal(outcome.Faults, want) {
		t.Errorf("%v %q, want %q", err, outcome.Faults, want)
	}
}
