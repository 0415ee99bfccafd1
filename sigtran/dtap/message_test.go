package dtap

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"example.org/ringback/internal/testkit"
	_ "example.org/ringback/internal/testkit/seeded"
)

var (
	testLAI   = LAI{PLMN: PLMN{MCC: "001", MNC: "01"}, LAC: 0x1234}
	testIMSI  = Identity{Type: IMSI, Digits: "001010000000100"}
	testTMSI  = Identity{Type: TMSI, TMSI: 0x01020304}
	classmark = []byte{0x50, 0x18, 0x80}
	reply     = Transaction{ID: 2, ToOriginator: true}
)

// samples holds every decoded type, with what tshark must find in it.
var samples = []struct {
	Message
	want testkit.Row
}{
	{Message{Type: LocationUpdatingRequest, Update: IMSIAttach, FollowOn: true, KeySequence: NoKey, LAI: testLAI, Classmark: classmark[:1], Identity: testIMSI},
		testkit.Row{"gsm_a.dtap.updating_type": "2", "gsm_a.lac": "0x1234", "e212.imsi": testIMSI.Digits, "gsm_a.dtap.follow_on_request": "1"}},
	{Message{Type: LocationUpdatingAccept, LAI: LAI{PLMN{"310", "260"}, 7}}, testkit.Row{"e212.lai.mcc": "310", "e212.lai.mnc": "260"}},
	{Message{Type: LocationUpdatingAccept, LAI: testLAI, Identity: testTMSI}, testkit.Row{"3gpp.tmsi": "16909060"}},
	{Message{Type: LocationUpdatingReject, Reject: RejectIMSIUnknownInHLR}, testkit.Row{"gsm_a.dtap.rej_cause": "2"}},
	{Message{Type: IMSIDetachIndication, Classmark: classmark[:1], Identity: Identity{Type: IMSI, Digits: "00101000000010"}}, testkit.Row{"e212.imsi": "00101000000010"}},
	{Message{Type: IdentityRequest, Identity: Identity{Type: IMEI}}, testkit.Row{"gsm_a.dtap.type_of_identity": "2"}},
	{Message{Type: IdentityResponse, Sequence: 1, Identity: testIMSI}, testkit.Row{"gsm_a.dtap.seq_no": "1"}},
	{Message{Type: TMSIReallocationCommand, LAI: testLAI, Identity: testTMSI}, testkit.Row{"3gpp.tmsi": "16909060"}},
	{Message{Type: TMSIReallocationComplete, Sequence: 3}, testkit.Row{"gsm_a.dtap.seq_no": "3"}},
	{Message{Type: CMServiceRequest, Service: OriginatingCall, KeySequence: NoKey, Classmark: classmark, Identity: testIMSI}, testkit.Row{"gsm_a.dtap.service_type": "1"}},
	{Message{Type: CMServiceAccept}, nil},
	{Message{Type: CMServiceReject, Reject: RejectCongestion}, testkit.Row{"gsm_a.dtap.rej_cause": "22"}},
	{Message{Type: CMServiceAbort}, nil},
	{Message{Type: Abort, Reject: RejectNetworkFailure}, testkit.Row{"gsm_a.dtap.rej_cause": "17"}},
	{Message{Type: MMStatus, Reject: RejectUnknownMessage}, testkit.Row{"gsm_a.dtap.rej_cause": "97"}},
	{Message{Type: PagingResponse, KeySequence: NoKey, Classmark: classmark, Identity: testIMSI}, testkit.Row{"e212.imsi": testIMSI.Digits}},
	{Message{Type: Setup, Sequence: 1, Bearers: []BearerCapability{VideoBearer()}, Called: InternationalNumber("12025550100"), Other: []Element{{0x15, []byte{1}}}},
		testkit.Row{"gsm_a.dtap.cld_party_bcd_num": "12025550100", "gsm_a.dtap.other_rate_adaption": "1", "gsm_a.dtap.fixed_network_user_rate": "8"}},
	{Message{Type: Setup, Repeat: 4, Bearers: []BearerCapability{VideoBearer(), SpeechBearer()}, Other: []Element{{idSignal, []byte{1}}},
		Calling: &Number{Type: National, Plan: PlanE164, Presentation: 1, Screening: 3, Digits: "2025550100"}},
		testkit.Row{"gsm_a.dtap.clg_party_bcd_num": "2025550100", "gsm_a.dtap.present_ind": "0x01", "gsm_a.dtap.itc": "0x01,0x00"}},
	{Message{Type: CallProceeding, Transaction: reply}, testkit.Row{"gsm_a.dtap.tio": "2", "gsm_a.dtap.ti_flag": "1"}},
	{Message{Type: CallConfirmed, Transaction: Transaction{ID: 100}, Cause: &Cause{Value: CauseUserBusy}}, testkit.Row{"gsm_a.dtap.tie": "100", "gsm_a.dtap.cause": "0x11"}},
	{Message{Type: Alerting, Progress: &ProgressIndicator{LocationLocalNetwork, ProgressInBand}}, testkit.Row{"gsm_a.dtap.progress_description": "8"}},
	{Message{Type: Progress, Progress: &ProgressIndicator{Description: ProgressMultimediaCAT}}, testkit.Row{"gsm_a.dtap.progress_description": "9"}},
	{Message{Type: Connect}, nil},
	{Message{Type: ConnectAcknowledge, Sequence: 2}, nil},
	{Message{Type: Disconnect, Cause: &Cause{Location: LocationRemoteNetwork, Value: CauseUnassignedNumber}}, testkit.Row{"gsm_a.dtap.cause": "0x01"}},
	{Message{Type: Release, Cause: &Cause{Value: CauseTimerExpiry, Diagnostics: []byte("305")}}, testkit.Row{"gsm_a.dtap.cause": "0x66"}},
	{Message{Type: ReleaseComplete}, nil},
	{Message{Type: StatusEnquiry}, nil},
	{Message{Type: Status, Cause: &Cause{Value: CauseStatusEnquiryResponse}, State: StateActive}, testkit.Row{"gsm_a.dtap.call_state": "10"}},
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
		if diff := cmp.Diff(s.Message, got); err != nil || diff != "" {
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
	rows := testkit.Dissect(t, "gsm_a_dtap", pdus, fields...)
	for i, s := range samples {
		if info := rows[i]["_ws.col.Info"]; !strings.Contains(strings.ToUpper(info), s.Type.String()) {
			t.Errorf("%v: tshark calls it %q", s.Type, info)
		}
		for f, want := range s.want {
			if got := rows[i][f]; got != want {
				t.Errorf("%v: %s = %q, want %q", s.Type, f, got, want)
			}
		}
	}
}

func TestCorpusParsesAndEncodesToTheSameOctets(t *testing.T) {
	for _, s := range testkit.Corpus(t, "dtap") {
		m, err := Parse(s.Data)
		if err != nil {
			t.Errorf("%s: %v", s.Name, err)
			continue
		}
		if name := strings.TrimPrefix(m.String(), "SS "); !strings.Contains(strings.ToUpper(s.Info), name) {
			t.Errorf("%s: we call it %q, tshark %q", s.Name, m, s.Info)
		}
		if b := marshal(t, m); !bytes.Equal(b, s.Data) {
			t.Errorf("%s: % x came back as % x", s.Name, s.Data, b)
		}
	}
}

func TestParseFaults(t *testing.T) {
	for name, c := range map[string]struct {
		data   []byte
		header Type
	}{
		"empty":              {nil, 0},
		"skip indicator":     {[]byte{0x15, 0x21}, 0},
		"cut extended TI":    {[]byte{0x73, 0x88}, 0},
		"too long":           {append([]byte{0x09, 0x01}, make([]byte, maxLength)...), 0},
		"no cause":           {[]byte{0x03, 0x25}, Disconnect},
		"cause has no value": {[]byte{0x03, 0x25, 1, 0xE0}, Disconnect},
		"element overruns":   {[]byte{0x03, 0x05, 0x04, 9, 0xA0}, Setup},
		"letter in IMSI":     {[]byte{0x05, 0x19, 2, 0x09, 0xA1}, IdentityResponse},
		"short TMSI":         {[]byte{0x05, 0x19, 2, 0xF4, 1}, IdentityResponse},
	} {
		if m, err := Parse(c.data); err == nil || m.Type != c.header {
			t.Errorf("%s: got %v, %v", name, m, err)
		}
	}
}

func TestWronglyCodedOptionalElementCountsAsAbsent(t *testing.T) {
	m, err := Parse([]byte{0x83, 0x01, 0x1E, 1, 0xE2})
	if err != nil || m.Progress != nil || len(m.Other) != 1 {
		t.Fatalf("got %+v, %v", m.Other, err)
	}
}

func TestMarshalFaults(t *testing.T) {
	for want, m := range map[string]Message{
		"cause: missing":  {Type: Disconnect},
		"not a digit":     {Type: Setup, Called: InternationalNumber("+12025550100")},
		"not a PLMN":      {Type: LocationUpdatingAccept},
		"3 octets long":   {Type: IMSIDetachIndication, Classmark: classmark, Identity: testIMSI},
		"out of range":    {Type: Connect, Transaction: Transaction{ID: 128}},
		"more than two":   {Type: Setup, Bearers: []BearerCapability{{1}, {2}, {3}}},
		"256 octets long": {Type: Connect, Other: []Element{{0x7E, make([]byte, 256)}}},
	} {
		if _, err := m.Marshal(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestNumbersAndIdentitiesKeepTheirDigits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		transaction := Transaction{ID: rapid.Uint8Max(127).Draw(t, "ti"), ToOriginator: rapid.Bool().Draw(t, "flag")}
		for _, m := range []Message{
			{Type: Setup, Transaction: transaction, Sequence: rapid.Uint8Max(3).Draw(t, "sequence"),
				Called: InternationalNumber(rapid.StringMatching(`[0-9*#abc]{0,40}`).Draw(t, "number"))},
			{Type: IdentityResponse, Identity: Identity{Type: IMSI, Digits: rapid.StringMatching(`[0-9]{6,15}`).Draw(t, "imsi")}},
		} {
			b, err := m.Marshal()
			got, _ := Parse(b)
			if diff := cmp.Diff(m, got); err != nil || diff != "" {
				t.Fatalf("%v\n%s", err, diff)
			}
		}
	})
}

// checkParse holds for any input: what parses can be written, and read again.
func checkParse(t rapid.TB, data []byte) {
	m, err := Parse(data)
	if err != nil {
		return
	}
	for _, c := range m.Bearers {
		if c.IsSpeech() && c.IsVideo() {
			t.Fatalf("% x is both speech and video", c)
		}
	}
	b, err := m.Marshal()
	if err != nil {
		t.Fatalf("% x parses but cannot be written: %v", data, err)
	}
	if again, err := Parse(b); err != nil || again.Type != m.Type || !cmp.Equal(again.Called, m.Called) || !cmp.Equal(again.Cause, m.Cause) {
		t.Fatalf("% x was written as % x: %v", data, b, err)
	}
}

func TestDamagedMessages(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		for _, s := range samples {
			b := marshal(t, s.Message)
			b[rapid.IntRange(0, len(b)-1).Draw(r, "at")] = rapid.Byte().Draw(r, "octet")
			b = append(b, rapid.SliceOfN(rapid.Byte(), 0, 6).Draw(r, "tail")...)
			for n := range len(b) + 1 {
				checkParse(r, b[:n])
			}
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, s := range samples {
		f.Add(marshal(f, s.Message))
	}
	if os.Getenv("RINGBACK_CORPUS") != "" {
		for _, s := range testkit.Corpus(f, "dtap") {
			f.Add(s.Data)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) { checkParse(t, data) })
}
