package m3ua

import (
	"strconv"
	"testing"
)

func TestOwnersAreBounded(t *testing.T) {
	var o owners
	p := new(peer)
	const last = 2 * ownersKept
	for i := range last + 1 {
		o.set(strconv.Itoa(i), p)
	}
	if o.of("0") != nil || o.of(strconv.Itoa(last-ownersKept)) != p {
		t.Error("it should keep the latest owners, and only those")
	}
	if o.forget(p); len(o.newer)+len(o.older) > 0 {
		t.Error("an ASP that has gone still owns exchanges")
	}
}
