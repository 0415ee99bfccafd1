package isup

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

func verdict(action Action, notify bool, cause uint8, diagnostic ...byte) Verdict {
	return Verdict{action, notify, Cause{Value: cause, Location: LocationRemoteNetwork, Diagnostic: diagnostic}}
}

func TestUnknownParametersFollowTheirInstructions(t *testing.T) {
	const a, b = 0xe0, 0xe1
	for name, c := range map[string]struct {
		instructions []byte
		want         Verdict
	}{
		"none given":             {nil, verdict(Proceed, true, 99, a, b)},
		"discard quietly":        {[]byte{a, 0x90, b, 0x90}, Verdict{}},
		"discard and notify":     {[]byte{a, 0x90, b, 0x94}, verdict(Proceed, true, 99, b)},
		"discard the message":    {[]byte{a, 0x94, b, 0x8c}, verdict(Discard, true, 110, b)},
		"release outranks":       {[]byte{a, 0x82, b, 0x8c}, verdict(Release, false, 99, a)},
		"pass on, else release":  {[]byte{a, 0x80, b, 0x90}, verdict(Release, false, 99, a)},
		"pass on, else discard":  {[]byte{a, 0xa0, b, 0x90}, Verdict{Action: Discard}},
		"pass on, else ignore":   {[]byte{a, 0xc0, b, 0xc0}, Verdict{}},
		"two instruction octets": {[]byte{a, 0x10, b, b, 0x82}, verdict(Release, false, 99, b)},
	} {
		m := NewANM(1)
		m.Params = []Param{{a, nil}, {b, []byte{1}}, {ParamParameterCompatibility, c.instructions}}
		if diff := cmp.Diff(c.want, overWire(t, m).Compatibility()); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestUnknownMessagesFollowTheirInstructions(t *testing.T) {
	const unknown = 0xee
	with := func(instruction byte) []byte { return []byte{1, byte(ParamMessageCompatibility), 1, instruction, 0} }
	for name, c := range map[string]struct {
		raw    []byte
		action Action
		notify bool
	}{
		"none given":            {[]byte{0}, Discard, true},
		"unreadable":            {[]byte{9, 9}, Discard, true},
		"release":               {with(0x8a), Release, false},
		"discard":               {with(0x88), Discard, false},
		"pass on, else release": {with(0x80), Release, false},
		"pass on, else discard": {with(0x94), Discard, true},
	} {
		got := overWire(t, &Message{Type: unknown, Raw: c.raw}).Compatibility()
		if diff := cmp.Diff(verdict(c.action, c.notify, 97, unknown), got); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestConfusionAndReleaseDrawNoConfusion(t *testing.T) {
	for _, m := range []*Message{NewCFN(1, Cause{}), NewREL(1, Cause{}), NewRLC(1)} {
		m.Params = append(m.Params, Param{Code: 0xe0})
		if diff := cmp.Diff(Verdict{}, m.Compatibility()); diff != "" {
			t.Errorf("%v: %s", m, diff)
		}
	}
}
