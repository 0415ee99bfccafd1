package h223

import (
	"slices"
	"testing"
)

func TestNestedEntryUnrolls(t *testing.T) {
	tab := newTable()
	inner := Element{Nested: []Element{{Channel: 2, Repeat: 10}, {Channel: 3, Repeat: 20}}, Repeat: 2}
	err := tab.set(1, []Element{
		{Channel: 1, Repeat: 32},
		{Nested: []Element{inner, {Channel: 4, Repeat: 100}}, Repeat: UntilClosingFlag},
		{Channel: 5, Repeat: 1},
	})
	want := []slot{{1, 32}, {2, 10}, {3, 20}, {2, 10}, {3, 20}, {4, 100}, {2, 10}, {3, 20}, {2, 10}, {3, 20}, {4, 3}}
	if err != nil || !slices.Equal(tab[1], want) {
		t.Fatalf("got %v, %v", tab[1], err)
	}
}

func TestTableLimits(t *testing.T) {
	nest := func(depth int) []Element {
		elements := []Element{{Channel: 1, Repeat: 1}}
		for range depth {
			elements = []Element{{Nested: elements, Repeat: 65535}}
		}
		return elements
	}
	tab := newTable()
	if err := tab.set(1, nest(maxNesting)); err != nil || len(tab[1]) != maxPayload {
		t.Errorf("deepest entry: %d slots, %v", len(tab[1]), err)
	}
	for name, err := range map[string]error{
		"entry 0":  tab.set(0, nest(0)),
		"entry 16": tab.set(16, nest(0)),
		"too deep": tab.set(1, nest(maxNesting+1)),
		"too wide": tab.set(1, make([]Element, maxElements+1)),
		"negative": tab.set(1, []Element{{Repeat: -1}}),
	} {
		if err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}
