package msc

import (
	"fmt"
	"strings"
	"testing"

	"example.org/ringback/sigtran/isup"
)

func TestAnalysis(t *testing.T) {
	n := &Node{cfg: Config{VLR: VLR{FirstMSRN: "+19995552000", MSRNs: 1000}, Analysis: []NumberRule{
		{Prefix: "+1202555", Digits: 11, To: "hlr"},
		{Prefix: "+1202555", From: "barred", To: "refuse", Cause: 21},
		{Prefix: "+44", MinDigits: 6, MaxDigits: 8, To: "route"},
		{Prefix: "8", From: fromPhones, Digits: 4, Strip: 1, Prepend: "+12025550", To: "hlr"},
		{Prefix: "911", Digits: 3, To: "route"},
	}}}
	n.vlr = &vlr{roaming: newRoamingNumbers(n.cfg.VLR.FirstMSRN, n.cfg.VLR.MSRNs, 0)}
	const international, national, unknown = isup.NatureInternational, isup.NatureNational, isup.NatureUnknown
	for _, c := range []struct {
		address
		completeness
		want string
	}{
		{address{"12025550102", international, "ab"}, whole, "hlr +12025550102"},
		{address{"2025550102", national, "ab"}, whole, "hlr +12025550102"},
		{address{"202555", national, "ab"}, tooShort, "cause 28"},
		{address{"2025", unknown, "ab"}, tooShort, "cause 1"},
		{address{"12025550102", international, "barred"}, whole, "cause 21"},
		{address{"120255501021", international, "ab"}, whole, "cause 28"},
		{address{"44123", international, "ab"}, tooShort, "cause 28"},
		{address{"441234", international, "ab"}, perhapsWhole, "route +441234"},
		{address{"44123456", international, "ab"}, whole, "route +44123456"},
		{address{"19995552007", international, "ab"}, whole, "visitor +19995552007"},
		{address{"19995552", international, "ab"}, tooShort, "cause 1"},
		{address{"19995553", international, "ab"}, whole, "cause 1"},
		{address{"8102", unknown, fromPhones}, whole, "hlr +12025550102"},
		{address{"8102", unknown, "ab"}, whole, "cause 1"},
		{address{"8102", international, fromPhones}, whole, "hlr +8102"},
		{address{"911", unknown, fromPhones}, whole, "route 911"},
		{address{"*", unknown, fromPhones}, whole, "cause 28"},
		{address{"", international, "ab"}, tooShort, "cause 1"},
	} {
		d, err := n.analyse(c.address)
		got := []string{askHLR: "hlr ", useRoute: "route ", toVisitor: "visitor "}[d.action] + d.number
		if err != nil {
			got = fmt.Sprint("cause ", clearingOf(err).cause)
		}
		if state := n.completeness(c.address); got != c.want || state != c.completeness {
			t.Errorf("%+v: %s, completeness %d", c, got, state)
		}
	}
}

func TestBadAnalysisNamesItsKey(t *testing.T) {
	for want, rule := range map[string]NumberRule{
		"analysis.0.prefix:": {Prefix: "1x", To: "hlr"},
		"analysis.0.to:":     {Prefix: "+1"},
		"analysis.0.from:":   {Prefix: "+1", To: "hlr", From: "nowhere"},
		"analysis.0.strip:":  {Prefix: "+1", To: "hlr", Strip: -1},
		"analysis.0.cause:":  {Prefix: "+1", To: "refuse", Cause: 128},
		"analysis.0:":        {Prefix: "+1202", To: "hlr", Digits: 3},
	} {
		cfg := Config{Analysis: []NumberRule{rule}}
		if err := cfg.checkAnalysis(); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%+v: %v", rule, err)
		}
	}
}
