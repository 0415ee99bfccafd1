package sccp

import (
	"errors"
	"testing"

	"example.org/ringback/sigtran/m3ua"
)

func TestLongestPrefixWins(t *testing.T) {
	titles, err := NewTranslator([]Translation{{"+1202555", 2}, {"12025550", 3}, {"+12025550190", 4}})
	if err != nil {
		t.Fatal(err)
	}
	for digits, want := range map[string]m3ua.PointCode{"12025551000": 2, "1202555019": 3, "12025550190": 4, "120255": 0} {
		got, err := titles.Translate(E214(digits, SSNHLR).GT)
		if got != want || errors.Is(err, ReturnNoTranslation) != (want == 0) {
			t.Errorf("%s: got %d, %v; want %d", digits, got, err, want)
		}
	}
	all, _ := NewTranslator([]Translation{{"+", 9}})
	if got, _ := all.Translate(byTitle.GT); got != 9 {
		t.Errorf("the default route gave %d", got)
	}
	if _, err := all.Translate(GlobalTitle{}); !errors.Is(err, ReturnNoTranslationForNature) {
		t.Errorf("no title gave %v", err)
	}
}
