package subscriber

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"example.org/ringback/internal/number"
)

func TestParseNumber(t *testing.T) {
	for _, c := range []struct{ text, region, want string }{
		{"12025550101", "", "+12025550101"},
		{"(202) 555-0101", "US", "+12025550101"},
		{"0012025550101", "GB", "+12025550101"},
		{"tel:+1-202-555-0101", "DE", "+12025550101"},
		{"+44 (0)20 7946 0123", "US", "+442079460123"},
		{"(0)20 7946 0123", "GB", "+442079460123"},
	} {
		if got, err := ParseNumber(c.text, c.region); got != c.want || err != nil {
			t.Errorf("%q in %s: %q, %v; want %s", c.text, c.region, got, err, c.want)
		}
	}
	for _, text := range []string{"1.2E+10", "1,20256E+10", "1e10", "+1.2025550101e+10"} {
		if _, err := ParseNumber(text, "US"); err == nil || !strings.Contains(err.Error(), "spreadsheet") || !strings.Contains(err.Error(), text) {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func TestShortcutAgreesWithTheFullParser(t *testing.T) {
	if !plans()["US"].lacksOnlyPlus("12025550101") {
		t.Fatal("a home number does not take the shortcut")
	}
	random := rand.New(rand.NewPCG(1, 2))
	for _, region := range slices.Sorted(maps.Keys(plans())) {
		p := plans()[region]
		for range 100 {
			text := p.countryCode
			for length := p.longest + 1 + random.IntN(4); len(text) < length; {
				text += strconv.Itoa(random.IntN(10))
			}
			if !p.lacksOnlyPlus(text) {
				continue
			}
			if full, err := number.Parse(text, region); full != "+"+text {
				t.Errorf("%s in %s is %s, %v", text, region, full, err)
			}
		}
	}
}
