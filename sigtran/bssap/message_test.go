package bssap

import (
	"bytes"
	"encoding/hex"
	"maps"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"example.org/ringback/internal/testkit"
	_ "example.org/ringback/internal/testkit/seeded"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/sccp"
)

var (
	lai    = dtap.LAI{PLMN: dtap.PLMN{MCC: "001", MNC: "01"}, LAC: 0x1234}
	amr    = Codec{Type: FullRateAMR, FullIP: true, Configurations: AMRFourRates | AMR122Only}
	abort  = []byte{0x05, 0x23} // CM SERVICE ABORT
	fields = "gsm_a.bssmap."
)

// examples has each type, with what tshark must find in it.
var examples = []struct {
	Message
	want testkit.Row
}{
	{Message{Type: Reset, Cause: CauseOMIntervention}, testkit.Row{fields + "cause": "0x07"}},
	{Message{Type: ResetAcknowledge}, nil},
	{Message{Type: ResetIPResource, Cause: CauseEquipmentFailure, CallIDs: []uint32{1, 258}}, testkit.Row{fields + "callid": "1,258"}},
	{Message{Type: ResetIPResourceAcknowledge, CallIDs: []uint32{7}}, testkit.Row{fields + "callid": "7"}},
	{
		Message{Type: Paging, IMSI: "001010000000103", TMSI: new(uint32(9)), Cells: []Cell{{Kind: LACOnly, LAI: dtap.LAI{LAC: 3}}, {Kind: LACOnly, LAI: dtap.LAI{LAC: 4}}}},
		testkit.Row{"e212.imsi": "001010000000103", fields + "cell_lac": "0x0003,0x0004"},
	},
	{Message{Type: Paging, IMSI: "00101000000010", Cells: []Cell{{Kind: AllCells}}}, testkit.Row{"e212.imsi": "00101000000010"}},
	{
		Message{Type: CompleteLayer3, Cell: &Cell{LAI: lai, CI: 5}, NAS: abort, Codecs: []Codec{{Type: EnhancedFullRate, PCMOverTDM: true}, amr}},
		testkit.Row{fields + "cell_lac": "0x1234", fields + "cell_ci": "0x0005", fields + "speech_codec": "2,3", fields + "fi": "0,1", "gsm_a.dtap.msg_mm_type": "0x23"},
	},
	{Message{Type: CommonID, IMSI: "001010000000103"}, testkit.Row{"e212.imsi": "001010000000103"}},
	{
		Message{Type: AssignmentRequest, Channel: AMRChannel(), Transport: netip.MustParseAddrPort("192.0.2.1:4000"), Codecs: []Codec{amr}, CallID: new(uint32(258))},
		testkit.Row{fields + "aoip_trans_ipv4": "192.0.2.1", fields + "aoip_trans_port": "4000", fields + "callid": "258", fields + "perm_speech_v_ind": "0x21"},
	},
	{
		Message{Type: AssignmentComplete, Transport: netip.MustParseAddrPort("[2001:db8::1]:4002"), Chosen: &amr, Other: []Element{{0x21, []byte{0x98}}, {0x40, []byte{0x21}}}},
		testkit.Row{fields + "aoip_trans_ipv6": "2001:db8::1", fields + "speech_codec": "3"},
	},
	{Message{Type: AssignmentFailure, Cause: CauseSpeechVersionMissing}, testkit.Row{fields + "cause": "0x33"}},
	{Message{Type: ClearRequest, Cause: CauseRadioInterfaceFailure}, testkit.Row{fields + "cause": "0x01"}},
	{Message{Type: ClearCommand, Cause: CauseCallControl}, testkit.Row{fields + "cause": "0x09"}},
	{Message{Type: ClearComplete}, nil},
	{Confused(CauseProtocolError, []byte{0, 1, 0x21}), testkit.Row{fields + "cause": "0x60"}},
	{Message{Type: DTAP, NAS: abort}, testkit.Row{"gsm_a.dtap.msg_mm_type": "0x23"}},
}

func marshal(tb interface{ Fatal(...any) }, m Message) []byte {
	b, err := m.Marshal()
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

func TestExamplesComeBack(t *testing.T) {
	for _, e := range examples {
		if got, err := Parse(marshal(t, e.Message)); err != nil || !reflect.DeepEqual(got, e.Message) {
			t.Errorf("%v came back as %#v, %v", e.Message, got, err)
		}
	}
}

func TestTsharkAgrees(t *testing.T) {
	asked := map[string]string{"_ws.col.Info": ""}
	var pdus [][]byte
	for _, e := range examples {
		maps.Copy(asked, e.want)
		at := &sccp.Address{PC: 1, SSN: sccp.SSNBSSAP}
		pdu, err := sccp.Message{Type: sccp.UDT, Called: at, Calling: at, Data: marshal(t, e.Message)}.Append(nil)
		if err != nil {
			t.Fatal(err)
		}
		pdus = append(pdus, pdu)
	}
	for i, row := range testkit.Dissect(t, "sccp", pdus, slices.Collect(maps.Keys(asked))...) {
		e := examples[i]
		if !strings.Contains(row["_ws.col.Info"], e.String()) {
			t.Errorf("%v is %q to tshark", e.Message, row["_ws.col.Info"])
		}
		for name, want := range e.want {
			if row[name] != want {
				t.Errorf("%v: %s is %q, want %q", e.Message, name, row[name], want)
			}
		}
	}
}

func TestCorpus(t *testing.T) {
	for _, s := range testkit.Corpus(t, "bssmap") {
		m, err := ParseBSSMAP(s.Data)
		if err != nil || !strings.HasPrefix(s.Info, "(BSSMAP) "+m.String()) {
			t.Errorf("%s parsed as %v, %v", s.Name, m, err)
		} else if b := marshal(t, m); !bytes.Equal(b[2:], s.Data) {
			t.Errorf("%s: % x came back as % x", s.Name, s.Data, b)
		}
	}
}

func TestBadMessagesAreNamed(t *testing.T) {
	for pdu, want := range map[string]string{
		"":                       "empty",
		"000230":                 "not as long",
		"0100020500ff":           "not as long",
		"020130":                 "discriminator",
		"000130":                 "cause: missing",
		"0003300402":             "element 0x04: too short",
		"000430040180":           "cause: too short",
		"00042f0801f4":           "another kind of identity",
		"00052f080209a1":         "digits",
		"00095705020501170205ff": "cell identifier: wrong length",
	} {
		b, _ := hex.DecodeString(pdu)
		if _, err := Parse(b); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", pdu, err, want)
		}
	}
}

func TestUnreadableOptionalElementStaysRaw(t *testing.T) {
	m, err := ParseBSSMAP([]byte{0x02, idTransport, 1, 9, idChosen, 1, 0x87, 0xEE, 1, 2})
	if err != nil || m.Transport.IsValid() || m.Chosen != nil || len(m.Other) != 3 {
		t.Errorf("got %#v, %v", m, err)
	}
}

func TestMarshalRefuses(t *testing.T) {
	for _, m := range []Message{
		{Type: DTAP}, {Type: DTAP, NAS: make([]byte, 256)}, {Type: DTAP + 1}, {Type: CommonID, IMSI: "12a"}, {Type: Reset, Cause: 0x80},
		{Type: Paging, IMSI: "001011"}, {Type: Paging, IMSI: "001011", Cells: []Cell{{Kind: LACOnly}, {Kind: CIOnly}}},
		{Type: AssignmentComplete, Chosen: &Codec{Type: 7}}, {Type: ClearComplete, Other: []Element{{ID: 0x01}}},
	} {
		if b, err := m.Marshal(); err == nil {
			t.Errorf("%#v became % x", m, b)
		}
	}
}

// checkStable requires that whatever parses can be written, and then stays the same.
func checkStable(t interface{ Fatal(...any) }, b []byte) {
	m, err := Parse(b)
	if err != nil {
		return
	}
	once := marshal(t, m)
	if m, err = Parse(once); err != nil || !bytes.Equal(marshal(t, m), once) {
		t.Fatal(b, "became", once, err)
	}
}

func TestDamagedMessages(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for _, e := range examples {
			b := marshal(t, e.Message)
			for range rapid.IntRange(1, 3).Draw(t, "changes") {
				b[rapid.IntRange(0, len(b)-1).Draw(t, "at")] = rapid.Byte().Draw(t, "octet")
			}
			checkStable(t, b)
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, e := range examples {
		f.Add(marshal(f, e.Message))
	}
	f.Fuzz(func(t *testing.T, b []byte) { checkStable(t, b) })
}
