package gsmmap

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/sms"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/sigtran/internal/sccptest"
	"example.org/ringback/sigtran/tcap"
)

func TestTsharkReadsShortMessagesAndSuppression(t *testing.T) {
	tpdu, err := sms.Deliver{From: "+12025550101", Sent: time.Now(), Text: "Later"}.Marshal()
	if err != nil {
		t.Fatal(err)
	}
	failure := tcap.Component{Type: tcap.ReturnError, Code: &tcap.Code{Local: int(SMDeliveryFailure)}, Parameter: EquipmentNotSMEquipped.Err().Parameter}
	cases := []struct {
		context   tcap.OID
		component tcap.Component
		want      map[string]string
	}{
		{shortMsgGatewayContext, component(t, tcap.Invoke, sendRoutingInfoForSM, &SendRoutingInfoForSMArg{MSISDN: callee, Priority: true, ServiceCentre: msc}),
			map[string]string{"e164.msisdn": callee.Digits + "," + msc.Digits, "gsm_map.sm.sm_RP_PRI": "1"}},
		{shortMsgGatewayContext, component(t, tcap.ReturnResultLast, sendRoutingInfoForSM, &SendRoutingInfoForSMRes{IMSI: testIMSI, MSC: vlr, LMSI: []byte{1, 2, 3, 4}}),
			map[string]string{"e212.imsi": testIMSI, "e164.msisdn": vlr.Digits, "gsm_map.sm.lmsi": "01020304"}},
		{shortMsgMTRelayContext, component(t, tcap.Invoke, mtForwardSM, &MTForwardSMArg{IMSI: testIMSI, ServiceCentre: msc, TPDU: tpdu}),
			map[string]string{"e212.imsi": testIMSI, "gsm_map.sm.sm_RP_OA": "4", "gsm_sms.sms_text": "Later"}},
		{shortMsgMTRelayContext, failure, map[string]string{"gsm_map.er.sm_EnumeratedDeliveryFailureCause": "2"}},
		{locationInfoRetrievalContext, component(t, tcap.Invoke, sendRoutingInfo, &SendRoutingInfoArg{MSISDN: callee, GMSC: msc, SuppressTCSI: true}),
			map[string]string{"gsm_map.ch.suppress_T_CSI_element": "1"}},
	}
	var pdus [][]byte
	var fields []string
	for _, c := range cases {
		pdus = append(pdus, wire(t, beginIn(c.context, c.component)))
		for field := range c.want {
			if !slices.Contains(fields, field) {
				fields = append(fields, field)
			}
		}
	}
	for i, row := range testkit.Dissect(t, "tcap", pdus, fields...) {
		for field, want := range cases[i].want {
			if strings.Replace(row[field], "True", "1", 1) != want { // as newer versions print it
				t.Errorf("message %d has %s %q, want %q", i, field, row[field], want)
			}
		}
	}
}

// forwardSM returns the code that version 2 has for mt-ForwardSM.
func forwardSM() *tcap.Code { return &tcap.Code{Local: 46} }

func TestForwardSMOfVersion2(t *testing.T) {
	const older = contextPrefix + "25.2"
	arg := MTForwardSMArg{IMSI: testIMSI, ServiceCentre: msc, TPDU: []byte{4}}
	absent := Handlers{MTForwardSM: func(context.Context, MTForwardSMArg) error { return AbsentSubscriberSM }}
	onBench(t, absent, func(b *bench) {
		invoke := component(b, tcap.Invoke, mtForwardSM, &arg)
		invoke.Code = forwardSM()
		b.send(beginIn(older, invoke))
		b.expect(tcap.End, "absentSubscriber")

		wait := inBackground(func() (any, error) { return nil, b.provider.MTForwardSM(b.Context(), sccptest.A, arg) })
		b.send(refusalOf(b.expect(tcap.Begin, "mt-ForwardSM"), older))
		begin := b.expect(tcap.Begin, operationNames[forwardSM().Local])
		b.send(firstAnswer(begin, tcap.End, tcap.Component{Type: tcap.ReturnResultLast, InvokeID: begin.Components[0].InvokeID}))
		if _, err := wait(); err != nil {
			b.Error(err)
		}
	})
}

func TestRealShortMessagesAreRead(t *testing.T) {
	read := 0
	for _, s := range testkit.Corpus(t, "tcap") {
		m, _ := tcap.Parse(s.Data)
		if m.Dialogue == nil || family(m.Dialogue.Context) != family(shortMsgMTRelayContext) || !strings.HasPrefix(s.Info, "invoke") {
			continue
		}
		var arg MTForwardSMArg
		err := unmarshal(m.Components[0].Parameter, &arg)
		d, bad := sms.ParseDeliver(arg.TPDU)
		if err = errors.Join(err, bad); err != nil || arg.IMSI == "" || arg.ServiceCentre.Digits == "" || d.Text == "" {
			t.Errorf("%s: %+v, %+v, %v", s.Name, arg, d, err)
		}
		read++
	}
	if read == 0 {
		t.Error("the corpus has no delivery")
	}
}
