package isup

import (
	"slices"
	"testing"
)

func TestGroupReset(t *testing.T) {
	for rng := range uint8(40) {
		status := make([]bool, rng+1)
		status[rng] = true
		asked, askErr := overWire(t, NewGRS(1, rng)).Group()
		answered, answerErr := overWire(t, NewGRA(1, Group{rng, status})).Group()
		valid := rng >= 1 && rng <= 31
		if (askErr == nil) != valid || (answerErr == nil) != valid {
			t.Errorf("range %d: %v, %v", rng, askErr, answerErr)
		}
		if valid && (asked.Range != rng || !slices.Equal(answered.Status, status)) {
			t.Errorf("range %d: %+v, %+v", rng, asked, answered)
		}
	}
	short := &Message{Type: GRA, Params: []Param{{ParamRangeAndStatus, []byte{8, 0}}}}
	if g, err := short.Group(); err == nil {
		t.Errorf("nine circuits in one status octet: %+v", g)
	}
}
