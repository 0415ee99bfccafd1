package scenario

import (
	"context"
	"strings"
	"testing"

	"example.org/ringback/internal/dialer"
)

func TestVerdictsAndAlternatives(t *testing.T) {
	won, late := Expectation{Decisions: []string{"200 decided"}}, Expectation{Decisions: []string{"409"}, Answered: new(true)}
	race := Expectation{Either: []Expectation{won, late}}
	for name, c := range map[string]struct {
		want     Expectation
		verdicts []string
		answered bool
		faults   int
	}{
		"accepted, unasked":      {Expectation{}, []string{"200 decided", "200 ringing"}, false, 0},
		"refused, unasked":       {Expectation{}, []string{"409 answered"}, true, 1},
		"another outcome":        {won, []string{"200 answered"}, false, 1},
		"none was sent":          {won, nil, false, 1},
		"one too many":           {won, []string{"200 decided", "200 decided"}, false, 1},
		"the first choice":       {race, []string{"200 decided"}, false, 0},
		"the second choice":      {race, []string{"409 answered"}, true, 0},
		"half of a choice":       {race, []string{"409 answered"}, false, 2},
		"a choice, not the rest": {Expectation{Answered: new(true), Either: race.Either}, []string{"200 decided"}, false, 1},
	} {
		call := placed{result: &dialer.Result{Answered: c.answered}, verdicts: c.verdicts}
		if got := call.faults(t.Context(), c.want, nil, nil, ""); len(got) != c.faults {
			t.Errorf("%s: got %q, want %d faults", name, got, c.faults)
		}
	}
}

func TestATextMayComeLateButMustCome(t *testing.T) {
	var texts []string
	arriving := func() (got []string) {
		got, texts = texts, []string{"Later"}
		return got
	}
	if faults := checkTexts(t.Context(), []string{"Later"}, arriving); faults != nil {
		t.Error(faults)
	}
	over, cancel := context.WithCancel(t.Context())
	cancel()
	for _, want := range [][]string{{}, {"Sooner"}, {"Later", "Later"}} {
		if faults := checkTexts(over, want, arriving); len(faults) != 1 || !strings.Contains(faults[0], `got the texts ["Later"]`) {
			t.Errorf("%q: got %q", want, faults)
		}
	}
}

func TestAClientsWrongAnswerFailsTheCall(t *testing.T) {
	t.Parallel()
	outcome, err := run(t, `
only: [cscf, as, mrs, ims-phones]
calls:
  - {`+shortCall+`, callee: lets-it-ring, give_up_after: 100ms,
     before: [{callee_client: {post: texts, body: {text: Later}, save: later}}, {caller_client: {delete: texts/$later}}],
     afterwards: [{callee_client: {delete: texts/$later}}, {decide: {action: reject}}]}`)
	faults := strings.Join(outcome.Faults, "\n")
	if err != nil || len(outcome.Faults) != 2 || !strings.Contains(faults, "+12025550111: DELETE texts/$later: status 404") || !strings.Contains(faults, `the decisions got ["404`) {
		t.Errorf("%v\n%s", err, faults)
	}
}
