package number

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
)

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
			if full, err := parseInFull(text, region); full != "+"+text {
				t.Errorf("%s in %s is %s, %v", text, region, full, err)
			}
		}
	}
}
