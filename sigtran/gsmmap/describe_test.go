package gsmmap

import (
	"os"
	"slices"
	"strings"
	"testing"

	"example.org/ringback/internal/testkit"
	"example.org/ringback/sigtran/tcap"
)

func wire(tb testing.TB, m *tcap.Message) []byte {
	tb.Helper()
	b, err := m.Append(nil)
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

func beginIn(context tcap.OID, c ...tcap.Component) *tcap.Message {
	return &tcap.Message{Type: tcap.Begin, OTID: peerID, Dialogue: &tcap.DialoguePortion{PDU: tcap.AARQ, Context: context}, Components: c}
}

func component(tb testing.TB, t tcap.ComponentType, op *operation, p parameter) tcap.Component {
	tb.Helper()
	return tcap.Component{Type: t, InvokeID: 1, Code: new(op.tcapCode()), Parameter: encode(tb, p)}
}

func TestTsharkReadsEveryField(t *testing.T) {
	const imsi = "e212.imsi=" + testIMSI
	cases := []struct {
		op   *operation
		kind tcap.ComponentType
		want string
	}{
		{sendRoutingInfo, tcap.Invoke, `gsm_map.ch.msisdn=912120550501f2 gsm_map.ch.interrogationType=0 e164.msisdn=12025550102,12025550181
			gsm_map.ch.callReferenceNumber=0908 gsm_map.ext_BearerService=31 gsm_map.protocolId=4 q931.uil1=0x06`},
		{sendRoutingInfo, tcap.ReturnResultLast, imsi + ` gsm_map.ch.roamingNumber=912120550501f2 gsm_map.ss.SS_Code=65,254
			gsm_map.ext_Teleservice=17 gsm_map.ch.vmsc_Address=912120550581f1`},
		{provideRoamingNumber, tcap.Invoke, imsi + ` gsm_map.ch.msc_Number=912120550581f1 gsm_map.ch.msisdn=912120550501f2
			gsm_map.ch.lmsi=01020304 gsm_map.protocolId=1,4 gsm_map.ch.gmsc_Address=912120550581f2 gsm_map.ch.callReferenceNumber=0908`},
		{provideRoamingNumber, tcap.ReturnResultLast, "gsm_map.ch.roamingNumber=912120550501f2"},
		{updateLocation, tcap.Invoke, imsi + " gsm_map.ms.msc_Number=912120550581f1 gsm_map.ms.vlr_Number=912120550501f2 gsm_map.ms.lmsi=01020304"},
		{updateLocation, tcap.ReturnResultLast, "gsm_map.ms.hlr_Number=912120550501f2"},
		{cancelLocation, tcap.Invoke, imsi + " gsm_map.ms.cancellationType=1"},
		{cancelLocation, tcap.ReturnResultLast, "gsm_old.localValue=3"},
		{insertSubscriberData, tcap.Invoke, imsi + ` gsm_map.ms.msisdn=912120550501f2 gsm_map.ms.category=0a gsm_map.ms.subscriberStatus=0
			gsm_map.ms.Ext_BearerServiceCode=31 gsm_map.ms.Ext_TeleserviceCode=17,33`},
	}
	fields := []string{"_ws.col.Info"}
	var pdus [][]byte
	for i, p := range samples(testIMSI, callee) {
		c := cases[i]
		pdus = append(pdus, wire(t, beginIn(c.op.context, component(t, c.kind, c.op, p))))
		for pair := range strings.FieldsSeq(c.want) {
			if field, _, _ := strings.Cut(pair, "="); !slices.Contains(fields, field) {
				fields = append(fields, field)
			}
		}
	}
	rows := testkit.Dissect(t, "tcap", pdus, fields...)
	for i, c := range cases {
		if info := rows[i]["_ws.col.Info"]; !strings.Contains(info, c.kind.String()+" "+c.op.name()) {
			t.Errorf("%v of %s is %q", c.kind, c.op.name(), info)
		}
		for pair := range strings.FieldsSeq(c.want) {
			if field, want, _ := strings.Cut(pair, "="); rows[i][field] != want {
				t.Errorf("%v of %s: %s is %q, want %q", c.kind, c.op.name(), field, rows[i][field], want)
			}
		}
	}
}

func TestCorpusOperations(t *testing.T) {
	decoded := map[string]int{}
	for _, s := range testkit.Corpus(t, "tcap") {
		m, err := tcap.Parse(s.Data)
		if err != nil {
			t.Fatalf("%s: %v", s.Name, err)
		}
		for i, d := range Describe(m) {
			if d.Type == tcap.ReturnError || d.Name == "" {
				continue
			}
			// With no context, tshark has one name for both directions.
			ours := d.Name == mtForwardSM.name() || slices.ContainsFunc(operations, func(op *operation) bool {
				return slices.Contains(strings.Fields(s.Info), op.name())
			})
			if ours != (d.Value != nil) || !ours && len(d.Raw) != len(m.Components[i].Parameter) {
				t.Errorf("%s: %+v", s.Name, d)
			}
			// Version 2 has one forwardSM where version 3 has mo-ForwardSM.
			name := strings.ToLower(strings.TrimPrefix(strings.TrimPrefix(d.Name, "mo-"), "mt-"))
			if !strings.HasPrefix(name, "operation ") && !strings.Contains(strings.ToLower(s.Info), name) {
				t.Errorf("%s: named %s, and %q in tshark", s.Name, d.Name, s.Info)
			}
			if ours {
				decoded[d.String()]++
			}
		}
	}
	for _, label := range []string{"sendRoutingInfo", "provideRoamingNumber result", "updateLocation", "updateLocation result", "insertSubscriberData", "sendRoutingInfoForSM", "sendRoutingInfoForSM result"} {
		if decoded[label] == 0 {
			t.Errorf("no %s was decoded", label)
		}
	}
}

func TestLabels(t *testing.T) {
	release := tcap.Component{Type: tcap.Invoke, Code: &tcap.Code{Local: 22}, Parameter: []byte{4, 2, 0x80, 0x90}}
	for want, m := range map[string]*tcap.Message{
		"updateLocation result":        {Components: []tcap.Component{component(t, tcap.ReturnResultLast, updateLocation, &UpdateLocationRes{HLR: hlr})}},
		"result":                       {Components: []tcap.Component{{Type: tcap.ReturnResultLast}}},
		"absentSubscriber":             {Components: []tcap.Component{{Type: tcap.ReturnError, Code: &tcap.Code{Local: 27}}}},
		"reject unrecognizedOperation": {Components: []tcap.Component{{Type: tcap.Reject, Problem: new(tcap.UnrecognizedOperation)}}},
		"purgeMS":                      beginIn("0.4.0.0.1.0.27.3", tcap.Component{Type: tcap.Invoke, Code: &tcap.Code{Local: 67}}),
		"operation 22":                 {Components: []tcap.Component{release}},
		"operation 24":                 beginIn("0.4.0.0.1.0.50.1", tcap.Component{Type: tcap.Invoke, Code: &tcap.Code{Local: 24}}),
	} {
		if got := Describe(m)[0].String(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func FuzzDescribe(f *testing.F) {
	f.Add(wire(f, beginIn(sendRoutingInfo.context, component(f, tcap.Invoke, sendRoutingInfo, samples(testIMSI, callee)[0]))))
	if os.Getenv("RINGBACK_CORPUS") != "" {
		for _, s := range testkit.Corpus(f, "tcap") {
			f.Add(s.Data)
		}
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		m, err := tcap.Parse(b)
		if err != nil {
			return
		}
		for i, d := range Describe(m) {
			if d.String() == "" || m.Components[i].Parameter != nil && d.Value == nil && d.Raw == nil {
				t.Fatalf("%x: component %d became %+v", b, i, d)
			}
		}
	})
}
