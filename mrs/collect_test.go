package mrs

import (
	"testing"

	"example.org/ringback/internal/mscml"
)

func TestCollector(t *testing.T) {
	now := new(mscml.Time(0))
	for _, c := range []struct {
		request                    mscml.Play
		keys, reason, digits, rest string
	}{
		{mscml.Play{}, "12", "", "12", ""},
		{mscml.Play{}, "12#3", mscml.ReturnKey, "12", "3"},
		{mscml.Play{}, "12*", mscml.EscapeKey, "", ""},
		{mscml.Play{ReturnKey: "0", EscapeKey: "9"}, "*#0", mscml.ReturnKey, "*#", ""},
		{mscml.Play{MaxDigits: 2}, "12", "", "12", ""},
		{mscml.Play{MaxDigits: 2}, "12#", mscml.ReturnKey, "12", ""},
		{mscml.Play{MaxDigits: 2}, "123", mscml.Match, "12", "3"},
		{mscml.Play{MaxDigits: 1, ExtraDigitTimer: now}, "1*", mscml.Match, "1", "*"},
	} {
		collector := newCollector(&c.request)
		if rest, reason := collector.take(c.keys); rest != c.rest || reason != c.reason || collector.digits != c.digits {
			t.Errorf("%q gives %q, %q, and leaves %q", c.keys, reason, collector.digits, rest)
		}
	}
}
