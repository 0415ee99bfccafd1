package directory

import "testing"

func TestCacheDropsWhatWasUsedLongestAgo(t *testing.T) {
	c := newCache(10, func(weight int) int { return weight })
	c.put("a", 4)
	c.put("b", 4)
	c.put("b", 3)
	c.get("a")
	c.put("c", 4)
	for key, want := range map[string]bool{"a": true, "b": false, "c": true} {
		if _, got := c.get(key); got != want {
			t.Errorf("has %s: %v", key, got)
		}
	}
	if c.put("huge", 11); c.weight != 0 || len(c.entries) != 0 {
		t.Errorf("%d entries weigh %d", len(c.entries), c.weight)
	}
}
