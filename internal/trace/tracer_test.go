package trace

import (
	"testing"
	"time"

	"example.org/ringback/probe"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
	"example.org/ringback/sigtran/tcap"
)

var names = Names{PointCodes: map[m3ua.PointCode]string{1: "stp", 10: "hlr", 20: "msc-a"}, STPs: map[string]bool{"stp": true}}

// hop is a TCAP Begin to a global title, as one node sees it.
func hop(t testing.TB, node string, sent bool, from, to m3ua.PointCode) probe.Message {
	t.Helper()
	called, calling := sccp.E164("12025550102", sccp.SSNHLR), sccp.E164("19995550020", sccp.SSNMSC)
	begin, _ := (&tcap.Message{Type: tcap.Begin, OTID: []byte{1}}).Append(nil)
	udt, _ := sccp.Message{Type: sccp.UDT, Called: &called, Calling: &calling, Data: begin}.Append(nil)
	data, err := m3ua.Message{Type: m3ua.DATA, ProtocolData: &m3ua.ProtocolData{OPC: from, DPC: to, SI: m3ua.SCCP, Data: udt}}.Append(nil)
	if err != nil {
		t.Fatal(err)
	}
	return probe.Message{Time: time.Unix(1, 0), Node: node, Sent: sent, Protocol: "m3ua", Data: data}
}

func TestAMessageStandsOnceWhicheverNodesSeeIt(t *testing.T) {
	path := []probe.Message{hop(t, "msc-a", true, 20, 1), hop(t, "stp", false, 20, 1), hop(t, "stp", true, 1, 10), hop(t, "hlr", false, 1, 10)}
	for _, c := range []struct {
		seen     []probe.Message
		from, to string
	}{{path, "msc-a", "hlr"}, {path[1:3], "msc-a", "hlr"}, {path[:1], "msc-a", "stp"}, {path[3:], "stp", "hlr"}} {
		tracer := New(names)
		recording := tracer.Record()
		for range 2 { // a repeat is a message of its own
			for _, m := range c.seen {
				tracer.Tap(m)
			}
		}
		steps := recording.Steps(time.Time{})
		if len(steps) != 2 || steps[0].From != steps[1].From || steps[0].To != steps[1].To || steps[0].From != c.from || steps[0].To != c.to {
			t.Errorf("seen %d times: %+v", len(c.seen), []Step(steps))
		}
	}
}

func TestMessagesThatLeaveTheProcessAreForgotten(t *testing.T) {
	tracer := New(names)
	tracer.Attach(func(*Message) {})
	for i := range 5 * maxInFlight {
		tracer.Tap(probe.Message{Sent: true, Protocol: "sip", Data: []byte{byte(i), byte(i >> 8)}})
	}
	if kept := len(tracer.inFlight) + len(tracer.older); kept > 2*maxInFlight {
		t.Errorf("%d messages are kept", kept)
	}
}

func TestLadder(t *testing.T) {
	start := time.Unix(1, 0)
	got := Ladder{
		{Time: start, From: "rnc-a", To: "msc-a", Protocol: "DTAP", Summary: "SETUP"},
		{Time: start, From: "stp", To: "msc-a", Protocol: "M3UA", Summary: "BEAT", Routine: true},
		{Time: start.Add(1500 * time.Millisecond), From: "mrs", To: "rnc-a", Protocol: "SIP", Summary: "BYE"},
	}.String()
	want := "" +
		"   time  rnc-a  msc-a   mrs\n" +
		"  0.000    |----->|      |   DTAP   SETUP\n" +
		"  1.500    |<------------|   SIP    BYE\n"
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
