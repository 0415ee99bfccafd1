package ranap

import (
	"bytes"
	"net/netip"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"example.org/ringback/internal/testkit"
	_ "example.org/ringback/internal/testkit/seeded"
	"example.org/ringback/sigtran/dtap"
)

const testIMSI = "001010000000100"

var (
	testLAI       = dtap.LAI{PLMN: dtap.PLMN{MCC: "001", MNC: "01"}, LAC: 0x1234}
	testRNC       = GlobalRNCID{PLMN: testLAI.PLMN, ID: 4095}
	serviceAccept = []byte{0x05, 0x21}
	ipv4          = netip.MustParseAddrPort("192.0.2.1:4000")
	ipv6          = netip.MustParseAddrPort("[2001:db8::1]:4002")
	addresses     = cmpopts.EquateComparable(netip.AddrPort{})
)

// samples holds every decoded type, with what tshark must find in it.
var samples = []struct {
	Message
	want testkit.Row
}{
	{Message{Type: Reset, Cause: CauseOMIntervention, RNC: testRNC}, testkit.Row{"ranap.misc": "113", "ranap.rNC_ID": "4095"}},
	{Message{Type: ResetAcknowledge, Domain: PS}, testkit.Row{"ranap.CN_DomainIndicator": "1"}},
	{Message{Type: InitialUEMessage, LAI: testLAI, SAI: SAI{testLAI, 9}, NAS: []byte{0x05, 0x23}, ConnectionID: 0xABCDEF, RNC: testRNC},
		testkit.Row{"ranap.IuSignallingConnectionIdentifier": "abcdef", "ranap.lAC": "4660,4660", "ranap.sAC": "9", "gsm_a.dtap.msg_mm_type": "0x23"}},
	{Message{Type: DirectTransfer, NAS: serviceAccept, SAPI: SAPI3}, testkit.Row{"ranap.SAPI": "1", "gsm_a.dtap.msg_mm_type": "0x21"}},
	{Message{Type: DirectTransfer, NAS: serviceAccept, SAPI: SAPI0, Other: []IE{{55, Ignore, []byte{7}}}}, testkit.Row{"ranap.id": "16,55,59"}},
	{Message{Type: CommonID, IMSI: testIMSI}, testkit.Row{"e212.imsi": testIMSI}},
	{Message{Type: Paging, IMSI: testIMSI[:14], TMSI: new(uint32(258)), LAI: testLAI}, testkit.Row{"e212.imsi": testIMSI[:14], "ranap.lAC": "4660", "ranap.tMSI": "00000102"}},
	{Message{Type: RABAssignmentRequest, RABs: []RAB{VideoRAB(1, ipv4)}}, testkit.Row{
		"ranap.MaxBitrate": "64000", "ranap.GuaranteedBitrate": "64000", "ranap.trafficClass": "0", "ranap.userPlaneMode": "0",
		"ranap.sourceStatisticsDescriptor": "1", "ranap.deliveryOrder": "0", "nsap.ipv4_addr": "192.0.2.1", "ranap.bindingID": "0fa00000"}},
	{Message{Type: RABAssignmentRequest, RABs: []RAB{SpeechRAB(1, ipv6)}},
		testkit.Row{"ranap.subflowSDU_Size": "81,39,103,0,60,0", "ranap.userPlaneMode": "1", "ranap.sourceStatisticsDescriptor": "0"}},
	{Message{Type: RABAssignmentRequest, Release: []RABCause{{1, CauseNormalRelease}, {2, 268}}}, testkit.Row{"ranap.nAS": "83", "ranap.radioNetworkExtension": "268"}},
	{Message{Type: RABAssignmentResponse, RABs: []RAB{{ID: 1, Transport: ipv6}, {ID: 3}}, Failed: []RABCause{{2, CauseTransportFailed}}},
		testkit.Row{"nsap.ipv6_addr": "2001:db8::1", "ranap.rAB_ID": "01,03,02", "ranap.transmissionNetwork": "66"}},
	{Message{Type: RABAssignmentResponse, Released: []uint8{5}, NotReleased: []RABCause{{6, CauseInvalidRABID}}},
		testkit.Row{"ranap.id": "43,42,39,34", "ranap.rAB_ID": "05,06"}},
	{Message{Type: IuReleaseRequest, Cause: CauseRadioConnectionLost}, testkit.Row{"ranap.radioNetwork": "46"}},
	{Message{Type: IuReleaseCommand, Cause: 200}, testkit.Row{"ranap.non_Standard": "200"}},
	{Message{Type: IuReleaseComplete, Extensions: []IE{{60000, Ignore, []byte{1}}}}, testkit.Row{"ranap.id": "60000"}},
	{Message{Type: ErrorIndication, Cause: CauseTransferSyntaxError}, testkit.Row{"ranap.protocol": "97"}},
}

func marshal(tb testing.TB, m Message) []byte {
	tb.Helper()
	b, err := m.Marshal()
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

func TestEveryTypeSurvivesARoundTrip(t *testing.T) {
	seen := map[Type]bool{}
	for _, s := range samples {
		seen[s.Type] = true
		got, err := Parse(marshal(t, s.Message))
		if diff := cmp.Diff(s.Message, got, addresses); err != nil || diff != "" {
			t.Errorf("%v: %v\n%s", s.Type, err, diff)
		}
	}
	if len(seen) != len(layouts) {
		t.Errorf("samples cover %d of %d types", len(seen), len(layouts))
	}
}

func TestTsharkReadsEveryType(t *testing.T) {
	var pdus [][]byte
	fields, asked := []string{"_ws.col.Info"}, map[string]bool{}
	for _, s := range samples {
		pdus = append(pdus, marshal(t, s.Message))
		for f := range s.want {
			if !asked[f] {
				fields, asked[f] = append(fields, f), true
			}
		}
	}
	rows := testkit.Dissect(t, "ranap", pdus, fields...)
	for i, s := range samples {
		if info := rows[i]["_ws.col.Info"]; !strings.HasPrefix(info, s.Type.String()) {
			t.Errorf("%v: tshark calls it %q", s.Type, info)
		}
		for f, want := range s.want {
			if got := rows[i][f]; got != want {
				t.Errorf("%v: %s = %q, want %q", s.Type, f, got, want)
			}
		}
	}
}

func TestUnknownProcedureStaysRaw(t *testing.T) {
	wire := []byte{0x20, 200, 0x80, 2, 0xAB, 0xCD}
	m, err := Parse(wire)
	if err != nil || m.String() != "successfulOutcome of procedure 200" || m.Criticality != Notify || !bytes.Equal(marshal(t, m), wire) {
		t.Fatalf("got %#v, %v", m, err)
	}
}

func TestParseFaults(t *testing.T) {
	for want, data := range map[string][]byte{
		"truncated":        {0x00, 0x01},
		"unknown kind":     {0x80, 0x01, 0x00},
		"over the limit":   make([]byte, maxLength+1),
		"Cause is missing": {0x00, 0x01, 0x00, 3, 0, 0, 0},
		"too large":        {0x00, 0x01, 0x00, 3, 0, 0xFF, 0xFF},
		"comes twice":      marshal(t, Message{Type: IuReleaseCommand, Cause: 1, Other: []IE{{4, Ignore, []byte{0, 0}}}}),
		"item 1":           marshal(t, Message{Type: RABAssignmentResponse, Other: []IE{{52, Ignore, []byte{0, 0, 0}}}}),
	} {
		if _, err := Parse(data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestMarshalFaults(t *testing.T) {
	for want, m := range map[string]Message{
		"NAS-PDU is missing": {Type: DirectTransfer},
		"not decimal":        {Type: CommonID, IMSI: "00101abc"},
		"Cause: value":       {Type: IuReleaseCommand, Cause: 513},
		"GlobalRNC-ID":       {Type: ResetAcknowledge, RNC: GlobalRNCID{testLAI.PLMN, 4096}},
		"type 0x0000":        {},
	} {
		if _, err := m.Marshal(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestEveryCauseSurvives(t *testing.T) {
	for c := Cause(1); c <= 512; c++ {
		if m, err := Parse(marshal(t, Message{Type: IuReleaseCommand, Cause: c})); err != nil || m.Cause != c {
			t.Errorf("%d came back as %d, %v", c, m.Cause, err)
		}
	}
}

// checkParse holds for any input: once written by us, a PDU is a fixed point.
func checkParse(t rapid.TB, data []byte) {
	m, err := Parse(data)
	if err != nil {
		return
	}
	first, err := m.Marshal()
	if err != nil {
		return
	}
	if m, err = Parse(first); err != nil {
		t.Fatalf("% x was written as % x: %v", data, first, err)
	}
	if second, err := m.Marshal(); err != nil || !bytes.Equal(first, second) {
		t.Fatalf("% x became % x: %v", first, second, err)
	}
}

func TestDamagedMessages(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		for _, s := range samples {
			b := marshal(t, s.Message)
			for range 8 {
				b[rapid.IntRange(0, len(b)-1).Draw(r, "at")] ^= 1 << rapid.IntRange(0, 7).Draw(r, "bit")
				checkParse(r, b)
			}
			checkParse(r, b[:rapid.IntRange(0, len(b)).Draw(r, "length")])
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, s := range samples {
		f.Add(marshal(f, s.Message))
	}
	f.Fuzz(func(t *testing.T, data []byte) { checkParse(t, data) })
}
