package decode

import (
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/sms"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/gsmmap"
)

func TestLadderNamesShortMessagesWithoutTheirWords(t *testing.T) {
	parts, err := sms.Split("+12025550102", time.Date(2026, 1, 5, 9, 0, 0, 0, time.UTC), strings.Repeat("later ", 30), 1)
	if err != nil {
		t.Fatal(err)
	}
	tpdu, err := parts[1].Marshal()
	if err != nil {
		t.Fatal(err)
	}
	const second = "from +12025550102 part 2/2"
	for want, relay := range map[string]sms.Relay{
		"CP-DATA RP-DATA " + second: {Type: sms.DataToPhone, Centre: "+12025550100", TPDU: tpdu},
		"CP-DATA RP-DATA":           {Type: sms.DataToPhone, Centre: "+12025550100", TPDU: tpdu[:4]},
		"CP-DATA RP-ACK":            {Type: sms.AckFromPhone},
		"CP-DATA RP-ERROR cause 22": {Type: sms.ErrorFromPhone, Cause: sms.CauseMemoryExceeded},
	} {
		message, err := relay.Wrap(dtap.Transaction{})
		if err != nil {
			t.Fatal(err)
		}
		wire, _ := message.Marshal()
		if pdu, err := decodeDTAP(wire); err != nil || pdu.Summary != want {
			t.Errorf("got %+v, %v; want %q", pdu, err, want)
		}
	}
	if got := mapDetail(&gsmmap.MTForwardSMArg{IMSI: "001010000000101", TPDU: tpdu}); got != "001010000000101 "+second {
		t.Errorf("mt-ForwardSM: got %q", got)
	}
}
