package sccp

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"example.org/ringback/internal/pcap"
	"example.org/ringback/internal/testkit"
	_ "example.org/ringback/internal/testkit/seeded"
)

// Subsystems that tshark has no dissector for, so that any data will do.
const (
	ssnA SSN = 200
	ssnB SSN = 201
)

var (
	byTitle = new(E164("12025550100", ssnA))
	byCode  = &Address{PC: 2067, SSN: ssnB}
	some    = []byte{0xee, 0xee, 0xee}
)

var examples = []struct {
	message Message
	tshark  testkit.Row
}{
	{
		Message{Type: UDT, Class: 1, ReturnOnError: true, Called: byTitle, Calling: byCode, Data: some},
		testkit.Row{
			"class": "0x01", "handling": "0x08", "called.ri": "0x00", "called.digits": "12025550100", "called.np": "0x01",
			"called.nai": "0x04", "called.ssn": "200", "calling.ri": "0x01", "calling.pc": "2067", "calling.ssn": "201",
		},
	},
	{
		Message{Type: UDTS, ReturnCause: new(ReturnNoTranslation), Called: new(E214("120255501000", ssnA)), Calling: byTitle, Data: some},
		testkit.Row{"return_cause": "0x01", "called.digits": "120255501000", "called.np": "0x07", "called.es": "0x02", "calling.es": "0x01"},
	},
	{
		Message{
			Type: XUDT, Class: 1, HopCounter: 15, Data: some, Segmentation: &Segmentation{First: true, Class: 1, Remaining: 2, Reference: 0x010203},
			Called:  &Address{RouteOnGT: true, SSN: ssnA, GT: GlobalTitle{Indicator: 1, Nature: 3, Digits: "2025550"}},
			Calling: &Address{RouteOnGT: true, SSN: ssnB, GT: GlobalTitle{Indicator: 2, TranslationType: 9, Digits: "2025550100"}},
		},
		testkit.Row{
			"hops": "0x0f", "segmentation.first": "0x01", "segmentation.class": "0x01", "segmentation.remaining": "0x02",
			"segmentation.slr": "0x010203", "called.digits": "2025550", "called.nai": "0x03", "calling.tt": "0x09", "calling.digits": "2025550100",
		},
	},
	{
		Message{
			Type: XUDTS, ReturnCause: new(ReturnHopCounterViolation), HopCounter: 1, Calling: byCode, Data: some, Other: []Parameter{{pImportance, []byte{5}}},
			Called: &Address{RouteOnGT: true, SSN: ssnA, GT: GlobalTitle{Indicator: 3, Plan: 1, Digits: "12025550100"}},
		},
		testkit.Row{"return_cause": "0x0c", "importance": "0x05", "called.gti": "0x03", "called.digits": "12025550100"},
	},
	{
		Message{Type: LUDT, HopCounter: 3, Called: byCode, Calling: byTitle, Data: bytes.Repeat(some, 200), Other: []Parameter{{pImportance, []byte{2}}}},
		testkit.Row{"hops": "0x03", "importance": "0x02", "calling.digits": "12025550100"},
	},
	{Message{Type: LUDTS, ReturnCause: new(ReturnMTPFailure), HopCounter: 3, Called: byCode, Calling: byCode, Data: some}, testkit.Row{"return_cause": "0x05"}},
	{
		Message{Type: CR, SourceReference: 0x123456, Class: 2, Called: byTitle, Calling: byCode, Data: some, HopCounter: 9},
		testkit.Row{"slr": "0x123456", "class": "0x02", "calling.pc": "2067", "hops": "0x09"},
	},
	{Message{Type: CC, DestinationReference: 0x123456, SourceReference: 2, Class: 2}, testkit.Row{"dlr": "0x123456", "slr": "0x000002"}},
	{Message{Type: CREF, DestinationReference: 1, RefusalCause: new(RefusalUnequippedUser)}, testkit.Row{"refusal_cause": "0x13"}},
	{Message{Type: DT1, DestinationReference: 2, More: true, Data: some}, testkit.Row{"more": "0x01", "dlr": "0x000002"}},
	{
		Message{Type: IT, DestinationReference: 2, SourceReference: 1, Class: 2, Other: []Parameter{{pSequencing, []byte{0, 0}}, {pCredit, []byte{0}}}},
		testkit.Row{"class": "0x02", "credit": "0x00"},
	},
	{Message{Type: RLSD, DestinationReference: 2, SourceReference: 1, ReleaseCause: new(ReleaseInactivity)}, testkit.Row{"release_cause": "0x0d"}},
	{Message{Type: RLC, DestinationReference: 1, SourceReference: 2}, testkit.Row{"dlr": "0x000001", "slr": "0x000002"}},
	{Message{Type: ERR, DestinationReference: 1, Other: []Parameter{{pErrorCause, []byte{2}}}}, testkit.Row{"error_cause": "0x02"}},
}

func encode(tb testing.TB, m Message) []byte {
	tb.Helper()
	b, err := m.Append(nil)
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

func TestTsharkReadsWhatWeWrite(t *testing.T) {
	var pdus [][]byte
	fields := []string{"sccp.message_type"}
	for _, e := range examples {
		pdus = append(pdus, encode(t, e.message))
		for field := range e.tshark {
			fields = append(fields, "sccp."+field)
		}
	}
	slices.Sort(fields)
	rows := testkit.Dissect(t, "sccp", pdus, slices.Compact(fields)...)
	for i, e := range examples {
		if got := rows[i]["sccp.message_type"]; got != fmt.Sprintf("%#02x", uint8(e.message.Type)) {
			t.Errorf("%s has type %s", e.message.Type, got)
		}
		for field, want := range e.tshark {
			if got := rows[i]["sccp."+field]; got != want {
				t.Errorf("%s: %s = %q, want %q", e.message.Type, field, got, want)
			}
		}
	}
}

func TestExamplesRoundTrip(t *testing.T) {
	for _, e := range examples {
		if got, err := Parse(encode(t, e.message)); err != nil || !cmp.Equal(e.message, got) {
			t.Errorf("%s (error %v):\n%s", e.message.Type, err, cmp.Diff(e.message, got))
		}
	}
}

func TestCorpus(t *testing.T) {
	samples := testkit.Corpus(t, "sccp")
	var packets []pcap.Packet
	var messages []Message
	for _, s := range samples {
		m, err := Parse(s.Data)
		if err != nil {
			t.Fatalf("%s: %v", s.Name, err)
		}
		checkStable(t, s.Data)
		messages = append(messages, m)
		packets = append(packets, pcap.Packet{Dissector: "sccp", Data: s.Data})
	}
	for i, row := range testkit.Tshark(quiet{t}, testkit.Capture(t, packets), "sccp.called.digits", "sccp.calling.digits", "sccp.dlr") {
		m := messages[i]
		for field, a := range map[string]*Address{"sccp.called.digits": m.Called, "sccp.calling.digits": m.Calling} {
			if a != nil && a.GT.Raw == "" && a.GT.Digits != row[field] {
				t.Errorf("%s: %s %q, but tshark reads %q", samples[i].Name, field, a.GT.Digits, row[field])
			}
		}
		if dlr := row["sccp.dlr"]; dlr != "" && dlr != fmt.Sprintf("%#06x", m.DestinationReference) {
			t.Errorf("%s: reference %#x, but tshark reads %s", samples[i].Name, m.DestinationReference, dlr)
		}
	}
}

// quiet overlooks what tshark thinks of other people's messages.
type quiet struct{ testing.TB }

func (quiet) Errorf(string, ...any) {}

func unhex(tb testing.TB, text string) []byte {
	tb.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

func TestParseErrors(t *testing.T) {
	for name, text := range map[string]string{
		"empty":                 "",
		"unknown type":          "15",
		"short fixed part":      "05 010000 0200",
		"no pointers":           "09 00 03",
		"pointer to a pointer":  "09 00 01 03 05 02 4206 02 4207 01 ee",
		"pointer past the end":  "06 010000 00 09 01 ee",
		"length past the end":   "06 010000 00 01 02 ee",
		"empty address":         "09 00 03 03 05 00 02 4207 01 ee",
		"half a point code":     "09 00 03 05 07 02 4306 02 4207 01 ee",
		"short optional":        "02 010000 020000 02 01 0f 05 ee",
		"mandatory as optional": "02 010000 020000 02 01 05 01 02 00",
		"long hop counter":      "01 010000 02 02 04 02 4206 11 02 0101 00",
		"too many optional":     "02 010000 020000 02 01" + strings.Repeat("7700", 33),
	} {
		if m, err := Parse(unhex(t, text)); err == nil {
			t.Errorf("%s: read as %+v", name, m)
		}
	}
}

func TestAppendErrors(t *testing.T) {
	for name, m := range map[string]Message{
		"unknown type":     {},
		"no address":       {Type: UDT, Called: byCode, Data: some},
		"long data":        {Type: DT1, Data: make([]byte, 256)},
		"far optional":     {Type: XUDT, Called: byCode, Calling: byCode, Data: make([]byte, 255), Segmentation: &Segmentation{}},
		"plus in a title":  {Type: CR, Called: new(E164("+12025550100", ssnA))},
		"wide point code":  {Type: CR, Called: &Address{PC: 1 << 14}},
		"digits in no GTI": {Type: CR, Called: &Address{GT: GlobalTitle{Digits: "12"}}},
	} {
		if b, err := m.Append(nil); err == nil {
			t.Errorf("%s: wrote % x", name, b)
		}
	}
}

type failer interface{ Fatalf(string, ...any) }

// checkStable asserts that what parses is read back the same once written.
func checkStable(t failer, b []byte) {
	m, err := Parse(b)
	if err != nil {
		return
	}
	out, err := m.Append(nil)
	if errors.Is(err, errTooLong) {
		return // the sender's parts overlapped, or came in a tighter order
	}
	if again, errAgain := Parse(out); err != nil || errAgain != nil || !cmp.Equal(m, again) {
		t.Fatalf("% x changed (errors %v, %v):\n%s", b, err, errAgain, cmp.Diff(m, again))
	}
}

func TestDigitsOfAnyCount(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := E164(rapid.StringMatching(`[0-9bc]{0,12}[01]0{0,3}`).Draw(t, "digits"), SSN(rapid.Byte().Draw(t, "ssn")))
		b, err := want.append(nil)
		if err != nil || len(want.GT.Digits)%2 == 1 && b[len(b)-1]>>4 != 0 {
			t.Fatalf("% x, error %v", b, err)
		}
		if got, err := parseAddress(b); err != nil || *got != want {
			t.Fatalf("got %+v, %v", got, err)
		}
	})
}

func damage(t *rapid.T, b []byte) []byte {
	for range rapid.IntRange(0, 3).Draw(t, "changes") {
		b[rapid.IntRange(0, min(len(b)-1, 50)).Draw(t, "at")] = rapid.Byte().Draw(t, "octet")
	}
	return b[:len(b)-rapid.IntRange(0, 1).Draw(t, "cut")]
}

func TestDamagedMessages(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		for _, e := range examples {
			checkStable(rt, damage(rt, encode(t, e.message)))
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, e := range examples {
		f.Add(encode(f, e.message))
	}
	if os.Getenv("RINGBACK_CORPUS") != "" {
		for _, s := range testkit.Corpus(f, "sccp") {
			f.Add(s.Data)
		}
	}
	f.Fuzz(func(t *testing.T, b []byte) { checkStable(t, b) })
}
