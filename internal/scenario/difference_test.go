package scenario

import (
	"strings"
	"testing"

	"example.org/ringback/internal/trace"
)

func TestFirstDifferenceIsMarkedWhereItIs(t *testing.T) {
	ladder := trace.Ladder{
		{From: "a", To: "b", Summary: "IAM video"},
		{From: "b", To: "a", Summary: "ack", Routine: true},
		{From: "b", To: "a", Summary: "ACM"},
		{From: "b", To: "a", Summary: "REL cause 17"},
		{From: "a", To: "b", Summary: "RLC"},
	}
	patterns := func(texts string) (all []Pattern) {
		for text := range strings.FieldsFuncSeq(texts, func(r rune) bool { return r == ';' }) {
			var p Pattern
			if err := p.UnmarshalText([]byte(text)); err != nil {
				t.Fatal(err)
			}
			all = append(all, p)
		}
		return all
	}
	for _, c := range []struct{ messages, never, above, note string }{
		{"a -> b IAM;b -> a ACM;b -> a ANM", "", "ACM", `expected "b -> a ANM" after this, but it never came`},
		{"a -> b IAM;b -> a REL cause 16", "", "REL cause 17  <<<", `expected "b -> a REL cause 16"`},
		{"b -> a ACM;a -> b IAM", "", "ACM", `expected "a -> b IAM" after this, but it came before`},
		{"a -> b SETUP", "", "b", `expected "a -> b SETUP", which never came`},
		{"a -> b RLC;a -> b IAM", "* -> a REL;b -> a ack", "ack  <<<", `against never: "b -> a ack"`},
		{"a -> b IAM;b -> a ANM", "* -> a REL", "IAM video", `expected "b -> a ANM" after this, but it never came`},
		{"a -> b IAM", "", "RLC", "another fault"},
	} {
		drawn := Expectation{Messages: patterns(c.messages), Never: patterns(c.never)}.firstDifference(ladder, "another fault").drawIn(ladder)
		if !strings.Contains(drawn, c.above+"\n>>>>>>> first difference: "+c.note+"\n") || strings.Count(drawn, "first difference") != 1 {
			t.Errorf("%s, never %s: want %q under %q in\n%s", c.messages, c.never, c.note, c.above, drawn)
		}
	}
	if drawn := (Expectation{}).firstDifference(nil, "no call").drawIn(nil); drawn != ">>>>>>> first difference: no call\n" {
		t.Errorf("an empty ladder is drawn as %q", drawn)
	}
}
