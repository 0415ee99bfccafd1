package scenario

import (
	"fmt"
	"slices"
	"strings"

	"example.org/ringback/internal/trace"
)

// difference is where a call first went another way than expected.
type difference struct {
	// step is its place in the ladder, or the last step before it; -1 for none.
	step int
	// wrong says that the step itself is at fault.
	wrong bool
	text  string
}

// firstDifference finds the earliest in the ladder. One that is not about
// messages stands at the end, in the words of the call's first fault.
func (e Expectation) firstDifference(ladder trace.Ladder, fault string) *difference {
	first := e.missing(ladder)
	for _, p := range e.Never {
		if i := slices.IndexFunc(ladder, p.matches); i >= 0 && (first == nil || i <= first.step) {
			first = &difference{i, true, fmt.Sprintf("against never: %q", p)}
		}
	}
	if first == nil {
		first = &difference{step: len(ladder) - 1, text: fault}
	}
	return first
}

// missing follows Messages as far as they hold.
func (e Expectation) missing(ladder trace.Ladder) *difference {
	last := -1
	for _, p := range e.Messages {
		rest := ladder[last+1:]
		if i := slices.IndexFunc(rest, p.matches); i >= 0 {
			last += 1 + i
			continue
		}
		expected := fmt.Sprintf("expected %q", p)
		kind := Pattern{from: p.from, to: p.to, words: p.words[:min(1, len(p.words))]}
		if i := slices.IndexFunc(rest, p.names); i >= 0 {
			return &difference{last + 1 + i, true, expected + p.nearMiss(rest)}
		}
		if slices.ContainsFunc(ladder[:last+1], p.matches) {
			return &difference{step: last, text: expected + " after this, but it came before"}
		}
		if i := slices.IndexFunc(rest, kind.names); i >= 0 {
			return &difference{last + 1 + i, true, expected}
		}
		if last < 0 {
			return &difference{step: last, text: expected + ", which never came"}
		}
		return &difference{step: last, text: expected + " after this, but it never came"}
	}
	return nil
}

// drawIn draws a ladder with the difference marked, if there is one.
func (d *difference) drawIn(ladder trace.Ladder) string {
	if d == nil {
		return ladder.String()
	}
	ladder = slices.Clone(ladder)
	if d.step >= 0 && (d.wrong || d.step < len(ladder)-1) {
		ladder[d.step].Routine = false // so that it is drawn
	}
	row := 0 // the heading
	for _, s := range ladder[:d.step+1] {
		if !s.Routine {
			row++
		}
	}
	rows := strings.SplitAfter(ladder.String(), "\n")
	if d.wrong {
		rows[row] = strings.TrimSuffix(rows[row], "\n") + "  <<<\n"
	}
	return strings.Join(slices.Insert(rows, row+1, ">>>>>>> first difference: "+d.text+"\n"), "")
}
