package phone

import (
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/sms"
	"example.org/ringback/sigtran/dtap"
)

// text sends a TPDU, and returns the phone's report.
func (l *leg) text(reference uint8, tpdu []byte) sms.Relay {
	l.n.Helper()
	l.send(must(sms.Relay{Type: sms.DataToPhone, Reference: reference, Centre: "+12025550180", TPDU: tpdu}.Wrap(l.transaction)))
	l.expect(sms.CPAck)
	return must(sms.Unwrap(l.expect(sms.CPData).Body))
}

func TestPartsAreJoinedInAnyOrderAndRepeatsCountOnce(t *testing.T) {
	n := attachedNetwork(t, nil)
	changed := n.alice.Changed()
	n.page(n.alice.cfg.IMSI)
	l, _ := n.accept(dtap.PagingResponse)
	long := strings.Repeat("I will call back. ", 10)
	parts := append(must(sms.Split(bob, time.Now(), long, 1)), sms.Deliver{From: bob, Text: "Soon"})
	for _, i := range []uint8{1, 2, 2, 0} {
		if got := l.text(i, must(parts[i].Marshal())); got.Type != sms.AckFromPhone || got.Reference != i {
			t.Errorf("got %+v", got)
		}
	}
	if got := l.text(9, []byte{4, 1}); got.Type != sms.ErrorFromPhone {
		t.Errorf("a cut message got %+v", got)
	}
	l.send(dtap.Message{Type: sms.CPData, Body: []byte{200}})
	l.expect(sms.CPError)
	l.release()
	await(t, "a change", changed)
	if got := n.alice.Texts(); len(got) != 2 || got[0].Body != "Soon" || got[1].Body != long || got[1].From != bob {
		t.Errorf("got %+v", got)
	}
}
