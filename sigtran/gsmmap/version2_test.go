package gsmmap

import (
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"example.org/ringback/internal/testkit"
	"example.org/ringback/sigtran/tcap"
)

func refusalOf(begin *tcap.Message, offer tcap.OID) *tcap.Message {
	return &tcap.Message{Type: tcap.Abort, DTID: begin.OTID, Dialogue: &tcap.DialoguePortion{PDU: tcap.AARE, Context: offer, Refused: true, Diagnostic: 2}}
}

func TestClientFallsBackOnce(t *testing.T) {
	const older = contextPrefix + "5.2"
	onBench(t, Handlers{}, func(b *bench) {
		begin, wait := b.askRouting(b.Context())
		b.send(refusalOf(begin, older))
		begin = b.expect(tcap.Begin, "sendRoutingInfo")
		if arg := Describe(begin)[0].Value; begin.Dialogue.Context != older || !cmp.Equal(arg, &SendRoutingInfoArg{MSISDN: callee}) {
			b.Errorf("asked %+v in %s", arg, begin.Dialogue.Context)
		}
		want := SendRoutingInfoRes{IMSI: testIMSI, RoamingNumber: msrn}
		b.send(firstAnswer(begin, tcap.End, component(b, tcap.ReturnResultLast, sendRoutingInfo, version2(&want))))
		if got, err := wait(); err != nil || !cmp.Equal(want, got) {
			b.Errorf("got %+v, %v", got, err)
		}

		for _, offers := range [][]tcap.OID{{older, older}, {contextPrefix + "5.1"}, {contextPrefix + "1.2"}} {
			begin, wait = b.askRouting(b.Context())
			for i, offer := range offers {
				if i > 0 {
					begin = b.expect(tcap.Begin, "sendRoutingInfo")
				}
				b.send(refusalOf(begin, offer))
			}
			if _, err := wait(); !errors.As(err, new(*tcap.AbortError)) {
				b.Errorf("after %v: %v", offers, err)
			}
		}
	})
}

func TestServerAnswersInVersion2(t *testing.T) {
	const older = contextPrefix + "3.2"
	onBench(t, roamingHandler(ProvideRoamingNumberRes{RoamingNumber: msrn}, nil), func(b *bench) {
		b.send(beginIn(older, b.askRoamingNumber()))
		if m := b.expect(tcap.End, "provideRoamingNumber result"); m.Dialogue.Context != older || m.Components[0].Parameter[0] != 0x04 {
			b.Errorf("got %x in %s", m.Components[0].Parameter, m.Dialogue.Context)
		}
	})
	onBench(t, roamingHandler(ProvideRoamingNumberRes{}, ORNotAllowed), func(b *bench) {
		b.send(beginIn(older, b.askRoamingNumber()))
		b.expect(tcap.End, "systemFailure")
	})
}

func TestTsharkReadsVersion2AndServices(t *testing.T) {
	all := samples(testIMSI, callee)
	cases := []struct {
		op          *operation
		kind        tcap.ComponentType
		p           parameter
		field, want string
	}{
		{sendRoutingInfo, tcap.Invoke, all[0], "e164.msisdn", callee.Digits},
		{sendRoutingInfo, tcap.ReturnResultLast, all[1], "e212.imsi", testIMSI},
		{provideRoamingNumber, tcap.Invoke, all[2], "e212.imsi", testIMSI},
		{provideRoamingNumber, tcap.ReturnResultLast, all[3], "e164.msisdn", callee.Digits},
		{cancelLocation, tcap.Invoke, all[6], "e212.imsi", testIMSI},
		{insertSubscriberData, tcap.Invoke, &InsertSubscriberDataArg{ProvisionedSS: []SSCode{0xfe}}, "gsm_map.ms.ss_Code", "254"},
	}
	var pdus [][]byte
	for _, c := range cases {
		pdus = append(pdus, wire(t, beginIn(withVersion(c.op.context, 2), component(t, c.kind, c.op, version2(c.p)))))
	}
	for i, row := range testkit.Dissect(t, "tcap", pdus, "_ws.col.Info", "e164.msisdn", "e212.imsi", "gsm_map.ms.ss_Code") {
		if c := cases[i]; row[c.field] != c.want || !strings.Contains(row["_ws.col.Info"], c.op.name()) {
			t.Errorf("%v of %s: %v", c.kind, c.op.name(), row)
		}
	}
}
