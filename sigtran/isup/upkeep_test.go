package isup

import (
	"slices"
	"testing"

	"example.org/ringback/internal/testkit"
)

func TestSupervisionAndSAMAsTsharkReadsThem(t *testing.T) {
	odd, _ := NewSAM(1, "120", false)
	last, _ := NewSAM(1, "5", true)
	group := Group{Range: 2, Status: []bool{true, false, true}}
	cases := []struct {
		m           *Message
		field, want string
	}{
		{odd, "isup.subsequent_number", "120"},
		{last, "isup.subsequent_number", "5F"},
		{NewGroupSupervision(CGB, 1, true, group), "isup.cgs_message_type", "1"},
		{NewGroupSupervision(CGUA, 1, false, group), "isup.range_indicator", "3"},
		{NewCQR(1, []CircuitState{CircuitOutgoing | CircuitBlockedRemotely}), "isup.call_processing_state", "2"},
		{NewCQR(1, []CircuitState{CircuitIdle | CircuitBlockedRemotely}), "isup.mtc_blocking_state", "2"},
		{NewCQR(1, []CircuitState{CircuitIdle | CircuitFailedLocally}), "isup.hw_blocking_state", "1"},
		{NewHold(1, true), "isup.notification_indicator", "121"},
		{NewHold(1, false), "isup.notification_indicator", "122"},
	}
	var pdus [][]byte
	var fields []string
	for _, c := range cases {
		if pdus = append(pdus, encode(t, c.m)); !slices.Contains(fields, c.field) {
			fields = append(fields, c.field)
		}
	}
	for i, row := range testkit.Dissect(t, "isup", pdus, fields...) {
		if c := cases[i]; row[c.field] != c.want {
			t.Errorf("%v: %s is %q, want %q", c.m, c.field, row[c.field], c.want)
		}
	}
}

func TestSubsequentNumber(t *testing.T) {
	for _, want := range []string{"", "0", "10", "100"} {
		for _, st := range []bool{false, true} {
			m, _ := NewSAM(1, want, st)
			if got, last, err := m.Subsequent(); got != want || last != st || err != nil {
				t.Errorf("%q, %v came back as %q, %v, %v", want, st, got, last, err)
			}
		}
	}
	if _, _, err := (&Message{Type: SAM, Params: []Param{{ParamSubsequentNumber, nil}}}).Subsequent(); err == nil {
		t.Error("an empty subsequent number was read")
	}
}

func TestGroupSupervisionRefusesWhatQ764Discards(t *testing.T) {
	for name, g := range map[string]Group{
		"no range":    {Status: []bool{true}},
		"33 circuits": {Range: 32, Status: slices.Repeat([]bool{true}, 33)},
	} {
		if _, _, err := NewGroupSupervision(CGB, 1, false, g).GroupSupervision(); err == nil {
			t.Errorf("%s was taken", name)
		}
	}
	wide := Group{Range: 255, Status: append(make([]bool, 255), true)}
	if g, hardware, err := NewGroupSupervision(CGB, 1, true, wide).GroupSupervision(); err != nil || !hardware || !slices.Equal(g.Status, wide.Status) {
		t.Errorf("a wide range came back as %v, %v, %v", g, hardware, err)
	}
}
