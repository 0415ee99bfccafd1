package m3ua

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"example.org/ringback/internal/testkit"
)

var examples = []struct {
	message Message
	tshark  testkit.Row
}{
	{Message{Type: ASPUP, ASPIdentifier: new(uint32(7)), Info: "hello"}, testkit.Row{"asp_identifier": "7", "info_string": "hello"}},
	{Message{Type: ASPUPAck}, nil},
	{Message{Type: ASPAC, TrafficMode: Loadshare, RoutingContexts: []uint32{1, 2}}, testkit.Row{"traffic_mode_type": "2", "routing_context": "1,2"}},
	{Message{Type: ASPACAck, TrafficMode: Override}, testkit.Row{"traffic_mode_type": "1"}},
	{Message{Type: ASPIA}, nil},
	{Message{Type: ASPIAAck}, nil},
	{Message{Type: ASPDN}, nil},
	{Message{Type: ASPDNAck}, nil},
	{Message{Type: BEAT, Heartbeat: []byte{1, 2, 3}}, testkit.Row{"heartbeat_data": "010203"}},
	{Message{Type: BEATAck, Heartbeat: []byte{1}}, testkit.Row{"heartbeat_data": "01"}},
	{notice(ASPending, 4), testkit.Row{"status_type": "1", "status_info": "4", "routing_context": "4"}},
	{notice(AlternateASPActive), testkit.Row{"status_type": "2", "status_info": "2"}},
	{refusal(ErrInvalidRoutingContext, 9), testkit.Row{"error_code": "25", "routing_context": "9"}},
	{Message{Type: ERR, ErrorCode: ErrNoConfiguredAS, Diagnostic: []byte{5}}, testkit.Row{"error_code": "26", "diagnostic_information": "05"}},
	{news(DUNA, 2067), testkit.Row{"affected_point_code_pc": "2067"}},
	{news(DAVA, 1), testkit.Row{"affected_point_code_pc": "1"}},
	{Message{Type: DAUD, Affected: []Destination{{8, 3}}}, testkit.Row{"affected_point_code_mask": "3"}},
	{
		Message{Type: DATA, NetworkAppearance: new(uint32(0)), ProtocolData: &ProtocolData{
			OPC: 101, DPC: 16383, SI: ISUP, NI: National, Priority: 1, SLS: 9, Data: []byte{9, 0, 0x10, 0}, // RLC on circuit 9
		}},
		testkit.Row{
			"network_appearance": "0", "protocol_data_opc": "101", "protocol_data_dpc": "16383",
			"protocol_data_si": "5", "protocol_data_ni": "2", "protocol_data_mp": "1", "protocol_data_sls": "9",
		},
	},
}

func TestTsharkReadsWhatWeWrite(t *testing.T) {
	var pdus [][]byte
	fields, asked := []string{"_ws.col.Info"}, map[string]bool{}
	for _, e := range examples {
		pdus = append(pdus, encode(t, e.message))
		for field := range e.tshark {
			if !asked[field] {
				fields, asked[field] = append(fields, "m3ua."+field), true
			}
		}
	}
	rows := testkit.Dissect(t, "m3ua", pdus, fields...)
	for i, e := range examples {
		if info := strings.TrimSpace(rows[i]["_ws.col.Info"]); e.message.Type != DATA && info != e.message.Type.String() {
			t.Errorf("tshark calls %s %q", e.message.Type, info)
		}
		for field, want := range e.tshark {
			if got := rows[i]["m3ua."+field]; got != want {
				t.Errorf("%s: %s = %q, want %q", e.message.Type, field, got, want)
			}
		}
	}
}

func TestCorpus(t *testing.T) {
	samples := testkit.Corpus(t, "m3ua")
	var ours [][]byte
	for _, s := range samples {
		m, err := Parse(s.Data)
		if err != nil {
			t.Fatalf("%s: %v", s.Name, err)
		}
		b := encode(t, m)
		if len(b) != len(s.Data) {
			t.Errorf("%s: %d octets became %d", s.Name, len(s.Data), len(b))
		}
		if ours = append(ours, b); m.Type != DATA && m.Type.String() != s.Info {
			t.Errorf("%s: read as %s, but tshark says %s", s.Name, m.Type, s.Info)
		}
	}
	for i, row := range testkit.Dissect(t, "m3ua", ours, "m3ua.protocol_data_opc", "m3ua.protocol_data_dpc", "m3ua.protocol_data_sls") {
		if m, _ := Parse(samples[i].Data); m.Type == DATA {
			d := m.ProtocolData
			want := row["m3ua.protocol_data_opc"] + " " + row["m3ua.protocol_data_dpc"] + " " + row["m3ua.protocol_data_sls"]
			if got := fmt.Sprintf("%s %s %d", d.OPC, d.DPC, d.SLS); got != want {
				t.Errorf("%s: label %s, but tshark reads %s", samples[i].Name, got, want)
			}
		}
	}
}

func unhex(tb testing.TB, text string) []byte {
	tb.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

func TestParseErrors(t *testing.T) {
	for name, c := range map[string]struct {
		hex  string
		want error
	}{
		"short":             {"01000301", ErrProtocol},
		"version":           {"02000301 00000008", ErrInvalidVersion},
		"length too great":  {"01000301 ffffffff", ErrProtocol},
		"length too small":  {"01000301 00000008 00040004", ErrProtocol},
		"parameter length":  {"01000301 0000000c 00040003", ErrParameterField},
		"parameter overrun": {"01000301 0000000c 00040008", ErrParameterField},
		"stray octets":      {"01000301 0000000a 0004", ErrParameterField},
		"short label":       {"01000101 00000010 02100008 00000001", ErrParameterField},
		"no protocol data":  {"01000101 00000008", ErrMissingParameter},
		"repeated":          {"01000401 00000018 00060008 00000001 00060008 00000002", ErrUnexpectedParameter},
		"too many":          {"01000301 0000010c" + strings.Repeat("77770004", 65), ErrUnexpectedParameter},
		"no final padding":  {"01000303 0000000d 00090005 aa", nil},
		"uncounted padding": {"01000303 0000000d 00090005 aa000000", nil},
		"unknown type":      {"01000901 0000000c 02070004", nil},
	} {
		if _, err := Parse(unhex(t, c.hex)); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func TestAppendRefusesWhatCannotBeRead(t *testing.T) {
	for _, m := range []Message{{Type: DATA}, {Type: BEAT, Heartbeat: make([]byte, maxMessage)}} {
		if b, err := m.Append([]byte{1}); err == nil || !bytes.Equal(b, []byte{1}) {
			t.Errorf("%s: got %d octets and error %v", m.Type, len(b), err)
		}
	}
}

type failer interface{ Fatalf(string, ...any) }

// checkStable asserts that whatever parses can be written and read back.
func checkStable(t failer, b []byte) {
	m, err := Parse(b)
	if err != nil {
		if _, ok := errors.AsType[ErrorCode](err); !ok {
			t.Fatalf("%v has no error code for the peer", err)
		}
		return
	}
	if b, err = m.Append(nil); err != nil {
		t.Fatalf("append: %v", err)
	}
	if again, err := Parse(b); err != nil || !cmp.Equal(m, again) {
		t.Fatalf("changed (error %v):\n%s", err, cmp.Diff(m, again))
	}
}

func TestDataRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		d := rapid.Make[ProtocolData]().Draw(t, "data")
		d.Data = append(d.Data, 0)
		want := Message{Type: DATA, ProtocolData: &d, RoutingContexts: rapid.SliceOfN(rapid.Uint32(), 1, 4).Draw(t, "contexts")}
		b, err := want.Append([]byte{0xff})
		if err != nil || len(b)%4 != 1 {
			t.Fatalf("%d octets, error %v", len(b), err)
		}
		if got, err := Parse(b[1:]); err != nil || !cmp.Equal(want, got) {
			t.Fatalf("changed (error %v):\n%s", err, cmp.Diff(want, got))
		}
	})
}

func TestDamagedMessages(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		for _, e := range examples {
			b := encode(t, e.message)
			for range rapid.IntRange(0, 3).Draw(rt, "changes") {
				b[rapid.IntRange(0, len(b)-1).Draw(rt, "at")] = rapid.Byte().Draw(rt, "octet")
			}
			checkStable(rt, b)
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, e := range examples {
		f.Add(encode(f, e.message))
	}
	if os.Getenv("RINGBACK_CORPUS") != "" {
		for _, s := range testkit.Corpus(f, "m3ua") {
			f.Add(s.Data)
		}
	}
	f.Fuzz(func(t *testing.T, b []byte) { checkStable(t, b) })
}
