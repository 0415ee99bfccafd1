package sdp

import (
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func streamWith(t interface{ Fatal(...any) }, lines ...string) *Session {
	s, err := Parse([]byte("v=0\nm=audio 4000 RTP/AVP 8\na=" + strings.Join(lines, "\na=")))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestPreconditionsFromOfferToMet(t *testing.T) {
	s := streamWith(t, "ptime:20")
	step := func(p Preconditions, met bool, lines ...string) Preconditions {
		t.Helper()
		s.Media[0].SetPreconditions(p)
		if want := streamWith(t, append([]string{"ptime:20"}, lines...)...); s.String() != want.String() || s.PreconditionsMet() != met {
			t.Errorf("met is %v in\n%swant\n%s", s.PreconditionsMet(), s, want)
		}
		p, _ = s.Media[0].Preconditions()
		return p
	}
	p := step(OfferPreconditions(false), false,
		"curr:qos local none", "curr:qos remote none", "des:qos mandatory local sendrecv", "des:qos optional remote sendrecv")
	p = step(p.Answer(true), false, "curr:qos local sendrecv", "curr:qos remote none",
		"des:qos mandatory local sendrecv", "des:qos mandatory remote sendrecv", "conf:qos remote sendrecv")
	step(p.Answer(true), true, "curr:qos local sendrecv", "curr:qos remote sendrecv",
		"des:qos mandatory local sendrecv", "des:qos mandatory remote sendrecv")
	if s.RemovePreconditions(); s.HasPreconditions() || len(s.Media[0].Attributes) != 1 {
		t.Errorf("left\n%s", s)
	}
}

func TestEndToEndPreconditionsWithALineForEachWay(t *testing.T) {
	for current, met := range map[string]bool{"none": false, "send": true, "recv": false} {
		s := streamWith(t, "curr:qos e2e "+current, "des:qos mandatory e2e send", "des:QoS Mandatory e2e recv", "des:qos")
		if p, _ := s.Media[0].Preconditions(); p.Met() || p.Answer(true).Met() != met {
			t.Errorf("with %s, %+v is answered by %+v", current, p, p.Answer(true))
		}
	}
}

func TestPreconditionsReadBack(t *testing.T) {
	line := rapid.StringMatching(`(curr:qos|conf:qos|des:qos (mandatory|optional|none)) (local|remote|e2e|x) (none|send|recv|sendrecv|)`)
	rapid.Check(t, func(t *rapid.T) {
		m := streamWith(t, rapid.SliceOfN(line, 1, 8).Draw(t, "lines")...).Media[0]
		want, _ := m.Preconditions()
		m.SetPreconditions(want)
		if got, _ := m.Preconditions(); got != want {
			t.Fatalf("%+v became %+v", want, got)
		}
	})
}
