package isup

import (
	"bytes"
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"example.org/ringback/internal/testkit"
	_ "example.org/ringback/internal/testkit/seeded"
)

func encode(tb rapid.TB, m *Message) []byte {
	tb.Helper()
	b, err := m.Append(nil)
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

// overWire returns m as its receiver sees it.
func overWire(tb rapid.TB, m *Message) *Message {
	tb.Helper()
	got, err := Parse(encode(tb, m))
	if err != nil {
		tb.Fatal(err)
	}
	return got
}

func iam(tb rapid.TB, s Setup) *Message {
	tb.Helper()
	m, err := NewIAM(1, s)
	if err != nil {
		tb.Fatal(err)
	}
	return m
}

func videoSetup() Setup {
	return Setup{
		Called: Called("12025550190"), Calling: Calling("12025550101"), Category: CategoryOrdinary,
		Medium: Medium64kUnrestricted, UserService: VideoService(),
		Forward: ForwardCall{ISUPAllTheWay: true, ISDNAccess: true, Preference: 2},
	}
}

func TestTsharkReadsWhatWeSend(t *testing.T) {
	national := Setup{
		Called:      CalledNumber{Digits: "2025550100", Nature: NatureNational, Plan: PlanE164},
		Calling:     &CallingNumber{Digits: "2025550110", Nature: NatureNational, Plan: PlanE164, Presentation: PresentationRestricted},
		UserService: SpeechService(),
	}
	free := BackwardCall{Charge: 2, SubscriberFree: true, Category: 1, ISUPAllTheWay: true, ISDNAccess: true}
	cases := []struct {
		m    *Message
		want string // field=value, without the "isup." of ISUP's own fields
	}{
		{iam(t, videoSetup()), `called=12025550190F calling=12025550101 called_party_nature_of_address_indicator=4
			transmission_medium_requirement=2 calling_partys_category=0x0a screening_indicator=3 q931.uil1=0x06
			q931.information_transfer_capability=0x08 forw_call_isdn_user_part_indicator=1
			forw_call_isdn_access_indicator=1 forw_call_preferences_indicator=0x0002`},
		{iam(t, national), `called=2025550100 calling=2025550110 address_presentation_restricted_indicator=1
			called_party_nature_of_address_indicator=3 transmission_medium_requirement=0 q931.uil1=0x03`},
		{NewACM(2, free, true), `charge_indicator=0x0002 called_partys_status_indicator=0x0001 inband_information_ind=1
			called_partys_category_indicator=0x0001 backw_call_isdn_user_part_indicator=1 backw_call_isdn_access_indicator=1`},
		{NewCPG(3, EventAlerting, false), "event_ind=1 inband_information_ind="},
		{NewCON(4, BackwardCall{Interworking: true, EchoControl: true}),
			"backw_call_interworking_indicator=1 backw_call_echo_control_device_indicator=1"},
		{NewREL(5, Cause{Value: 17, Location: LocationRemoteNetwork}), "cause_indicator=17 q931.cause_location=4"},
		{NewCFN(6, Cause{Value: 97, Diagnostic: []byte{0xee}}), "cause_indicator=97"},
		{NewGRS(7, 31), "range_indicator=32"},
		{NewGRA(7, Group{Range: 7, Status: []bool{true, false, true}}), "range_indicator=8 bitbucket=5"},
		{NewANM(MaxCIC), ""}, {NewRLC(256), ""}, {NewRSC(0), ""}, {NewUCIC(9), ""},
	}
	var pdus [][]byte
	wants := make([]testkit.Row, len(cases))
	asked := map[string]bool{}
	var fields []string
	for i, c := range cases {
		pdus, wants[i] = append(pdus, encode(t, c.m)), testkit.Row{}
		for pair := range strings.FieldsSeq(fmt.Sprintf("cic=%d message_type=%d %s", c.m.CIC, c.m.Type, c.want)) {
			field, value, _ := strings.Cut(pair, "=")
			if !strings.Contains(field, ".") {
				field = "isup." + field
			}
			if wants[i][field] = value; !asked[field] {
				asked[field], fields = true, append(fields, field)
			}
		}
	}
	rows := testkit.Dissect(t, "isup", pdus, fields...)
	for i, want := range wants {
		for field, value := range want {
			if rows[i][field] != value {
				t.Errorf("%v: %s is %q, want %q", cases[i].m, field, rows[i][field], value)
			}
		}
	}
}

func TestCorpusReadsAsInTshark(t *testing.T) {
	samples := testkit.Corpus(t, "isup")
	var pdus [][]byte
	for _, s := range samples {
		pdus = append(pdus, s.Data)
	}
	rows := testkit.Dissect(t, "isup", pdus, "isup.cic", "isup.parameter_type", "isup.called", "isup.calling", "isup.cause_indicator")
	for i, s := range samples {
		m, err := Parse(s.Data)
		if err != nil || m.Raw != nil {
			t.Errorf("%s: %+v, %v", s.Name, m, err)
			continue
		}
		if again := encode(t, m); !bytes.Equal(again, s.Data) {
			t.Errorf("%s: written back as %x", s.Name, again)
		}
		if m.Type == SDN {
			continue // tshark does not look inside it
		}
		var codes []string
		for _, p := range m.Params {
			codes = append(codes, strconv.Itoa(int(p.Code)))
		}
		got := testkit.Row{"isup.cic": fmt.Sprint(m.CIC), "isup.parameter_type": strings.Join(codes, ",")}
		if setup, err := m.Setup(); m.Type == IAM {
			if err != nil || setup.Calling == nil {
				t.Fatalf("%s: %+v, %v", s.Name, setup, err)
			}
			got["isup.called"], got["isup.calling"] = setup.Called.Digits, setup.Calling.Digits
			if setup.Called.Complete {
				got["isup.called"] += signalST
			}
		}
		if cause, _ := m.Cause(); m.Type == REL {
			got["isup.cause_indicator"] = fmt.Sprint(cause.Value)
		}
		for field, value := range got {
			if want := strings.TrimSuffix(rows[i][field], ",0"); value != want {
				t.Errorf("%s: %s is %q, and %q in tshark", s.Name, field, value, want)
			}
		}
	}
}

func TestEveryLayoutSurvivesTheWire(t *testing.T) {
	value := rapid.SliceOfN(rapid.Byte(), 0, 40)
	rapid.Check(t, func(t *rapid.T) {
		m := &Message{CIC: CIC(rapid.IntRange(0, int(MaxCIC)).Draw(t, "cic")), Type: Type(rapid.IntRange(0, 70).Draw(t, "type"))}
		f, known := m.Type.format()
		for _, code := range f.fixed {
			m.Params = append(m.Params, Param{code, rapid.SliceOfN(rapid.Byte(), fixedSize(code), fixedSize(code)).Draw(t, "fixed")})
		}
		for _, code := range f.variable {
			m.Params = append(m.Params, Param{code, value.Draw(t, "variable")})
		}
		for f.optional && rapid.Bool().Draw(t, "more") {
			m.Params = append(m.Params, Param{Code(rapid.ByteMin(1).Draw(t, "code")), value.Draw(t, "optional")})
		}
		if !known {
			m.Raw = value.Draw(t, "raw")
		}
		if diff := cmp.Diff(m, overWire(t, m), cmpopts.EquateEmpty()); diff != "" {
			t.Fatal(diff)
		}
		damaged := encode(t, m)
		damaged[rapid.IntRange(0, len(damaged)-1).Draw(t, "at")] = rapid.Byte().Draw(t, "octet")
		checkParse(t, damaged[:rapid.IntRange(0, len(damaged)).Draw(t, "size")])
	})
}

func TestParseRefuses(t *testing.T) {
	for name, b := range map[string][]byte{
		"no type":               {1, 0},
		"short fixed part":      {1, 0, byte(ACM), 0},
		"no pointer":            {1, 0, byte(ANM)},
		"null pointer":          {1, 0, byte(REL), 0, 0},
		"pointer to a pointer":  {1, 0, byte(REL), 1, 2, 0x80, 0x90},
		"pointer past the end":  {1, 0, byte(REL), 9, 0, 2, 0x80, 0x90},
		"length past the end":   {1, 0, byte(REL), 2, 0, 3, 0x80, 0x90},
		"short optional part":   {1, 0, byte(ANM), 1, 41, 2, 0},
		"optional past the end": {1, 0, byte(ANM), 5, 0},
		"too long":              make([]byte, maxSize+1),
	} {
		if m, err := Parse(b); err == nil {
			t.Errorf("%s: got %+v", name, m)
		}
	}
}

func TestAppendRefuses(t *testing.T) {
	for name, m := range map[string]*Message{
		"CIC":               NewRSC(MaxCIC + 1),
		"missing mandatory": {Type: REL},
		"fixed size":        {Type: ACM, Params: []Param{{ParamBackwardCall, []byte{0}}}},
		"no optional part":  {Type: RSC, Params: []Param{{ParamCause, nil}}},
		"long value":        NewREL(1, Cause{Diagnostic: make([]byte, 254)}),
		"far pointer":       {Type: REL, Params: []Param{{ParamCause, make([]byte, 255)}, {ParamEvent, nil}}},
	} {
		if b, err := m.Append(nil); err == nil {
			t.Errorf("%s: wrote %x", name, b)
		}
	}
}

// checkParse runs every reader over b. What parses and can be written must
// come back the same.
func checkParse(tb rapid.TB, b []byte) {
	m, err := Parse(b)
	if err != nil {
		return
	}
	_, _ = m.Setup()
	_, _ = m.Group()
	_, _, _ = m.IsVideo(), m.Alerting(), m.InBand()
	for _, p := range m.Params {
		_ = p.Meaning()
	}
	encode(tb, NewCFN(m.CIC, m.Compatibility().Cause))
	if _, err := m.Append(nil); err == nil {
		if diff := cmp.Diff(m, overWire(tb, m), cmpopts.EquateEmpty()); diff != "" {
			tb.Fatal(diff)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(encode(f, iam(f, videoSetup())))
	f.Add(encode(f, NewGRA(1, Group{Range: 9})))
	if os.Getenv("RINGBACK_CORPUS") != "" {
		for _, s := range testkit.Corpus(f, "isup") {
			f.Add(s.Data)
		}
	}
	f.Fuzz(func(t *testing.T, b []byte) { checkParse(t, b) })
}
