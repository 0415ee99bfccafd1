package httpapi

import (
	"net/url"
	"testing"
)

func TestPlusInAQueryMeansAPlus(t *testing.T) {
	for written, want := range map[string]string{
		"+12025550101": "+12025550101", "%2B12025550101": "+12025550101", "202+555+0101": "202 555 0101", "DATA+AT1+now": "DATA AT1 now",
		"2027-03-14T09:30:00+01:00": "2027-03-14T09:30:00+01:00", "2027-03-14T09%3A30%3A00.5+01%3A00": "2027-03-14T09:30:00.5+01:00",
	} {
		if query, err := url.ParseQuery(keepPluses("limit=1&x=" + written)); err != nil || query.Get("x") != want {
			t.Errorf("%s: %v, %v; want %s", written, query, err, want)
		}
	}
}
