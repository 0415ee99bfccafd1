package scenario

import (
	"strings"
	"testing"
)

func TestAClipMayBeOptional(t *testing.T) {
	want := []string{"maybe a or b", "b", "c"}
	for heard, allowed := range map[string]bool{"b c": true, "a b c": true, "b b c": true, "a c": false, "a a b c": false, "b c a": false, "": false} {
		if got := allows(want, strings.Fields(heard)); got != allowed {
			t.Errorf("%q against %q: got %v", heard, want, got)
		}
	}
}
