package scenario

import (
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func load(t *testing.T, text string) (*Scenario, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "own.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Load(path)
}

func run(t *testing.T, text string) (*Outcome, error) {
	t.Helper()
	s, err := load(t, text)
	if err != nil {
		t.Fatal(err)
	}
	return s.Run(t.Context(), "", slog.New(slog.DiscardHandler))
}

func during(to, events string) string {
	return `calls: [{from: "+12025550101", to: "` + to + `", video: true, callee: lets-it-ring, give_up_after: 1s, during: [` + events + `]}]`
}

func TestWrongEventsNameTheirKey(t *testing.T) {
	for events, want := range map[string]string{
		"{after: 1s}":                          "calls.0.during.0: needs exactly one",
		"{stop: mrs, start: hlr}":              "calls.0.during.0: needs exactly one",
		"{restart: mgw-c}":                     `calls.0.during.0.restart: no node "mgw-c"`,
		"{link_down: mrs}":                     "calls.0.during.0.link_down: no MSC, HLR, RNC or BSC is named",
		"{after: 2s, stop: mrs}, {start: mrs}": "calls.0.during.1.after: must be from 2s",
		"{call: {from: nobody}}":               "calls.0.during.0.call.from",
	} {
		if _, err := load(t, during("+12025550102", events)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", events, err, want)
		}
	}
}

func TestAnEventThatCannotBeDoneIsAnError(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		during("+12025550199", "{stop: mrs}"):  "never rang",
		during("+12025550104", "{start: mrs}"): "mrs is running already",
	} {
		if outcome, err := run(t, text); err == nil || !strings.Contains(err.Error(), want) || len(outcome.Calls) != 1 {
			t.Errorf("got %v, want %s\n%s", err, want, outcome)
		}
	}
}

// Each node comes back by itself, and so do the links of the others to it.
func TestTheNextCallWorksAfterARestartOfAnyNode(t *testing.T) {
	t.Parallel()
	for _, node := range []string{"stp", "hlr", "msc-a", "msc-b", "mgw-b", "mrs"} {
		t.Run(node, func(t *testing.T) {
			t.Parallel()
			outcome, err := run(t, `
calls:
  - {from: "+12025550101", to: "+12025550102", video: true, callee: lets-it-ring, give_up_after: 3s, during: [{after: 1s, restart: `+node+`}]}
  - {from: "+12025550101", to: "+12025550102", video: true, answer_after: 100ms, talk: 1s, expect: {answered: true, callee: {hears: [person-1], cause: 16}}}
`)
			if err != nil || len(outcome.Faults) > 0 {
				t.Errorf("%v %q\n%s", err, outcome.Faults, outcome)
			}
		})
	}
}
