package h245

import (
	"bytes"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"example.org/ringback/internal/per"
	"example.org/ringback/internal/testkit"
	_ "example.org/ringback/internal/testkit/seeded"
	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

// pdu encodes a message that is built from its class down.
func pdu(t rapid.TB, message *per.Value) []byte {
	t.Helper()
	data, err := Message{per.Node("", message)}.Marshal()
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func parse(t rapid.TB, data []byte) Message {
	t.Helper()
	m, err := Parse(data)
	if err != nil {
		t.Fatalf("%x: %v", data, err)
	}
	return m
}

func show(t rapid.TB, m Message) string {
	t.Helper()
	text, err := json.Marshal(m)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func equal(t rapid.TB, got, want any) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatalf("-want +got:\n%s", diff)
	}
}

// anyPDU draws a valid message, or one with a few octets changed.
func anyPDU(t *rapid.T) []byte {
	data, err := messageT.Encode(messageT.Sample(rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))))
	if err != nil {
		t.Fatal(err)
	}
	return damaged(t, data)
}

func damaged(t *rapid.T, data []byte) []byte {
	data = slices.Clone(data)
	for range rapid.IntRange(0, 2).Draw(t, "faults") {
		data[rapid.IntRange(0, len(data)-1).Draw(t, "at")] = rapid.Byte().Draw(t, "octet")
	}
	return data
}

func TestParseErrors(t *testing.T) {
	whole := pdu(t, msd(128, 70000))
	for want, data := range map[string][]byte{
		"h245: truncated": nil,
		"h245: statusDeterminationNumber: truncated":         whole[:len(whole)-1],
		"h245: 1 octets left over":                           append(slices.Clone(whole), 0),
		"h245: request: value out of range":                  {0x0F, 0},
		"h245: 65537 octets: too large or too deeply nested": make([]byte, maxMessageSize+1),
	} {
		if _, err := Parse(data); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func nested(depth int) []MuxElement {
	if depth == 1 {
		return []MuxElement{{Channel: 1, Repeat: 1}, {Channel: 2, Repeat: 1}}
	}
	return []MuxElement{{Channel: 1, Repeat: 1}, {Sub: nested(depth - 1), Repeat: 2}}
}

func TestParseLimitsDepth(t *testing.T) {
	table := func(depth int) []byte {
		return pdu(t, muxEntrySend("request.multiplexEntrySend", 0, []MuxEntry{{1, nested(depth)}}))
	}
	if _, err := Parse(table(100)); !errors.Is(err, per.ErrLimit) {
		t.Errorf("got %v", err)
	}
	// A terminal may declare 15 levels of sub-lists.
	entries, _ := parse(t, table(16)).MuxEntries()
	equal(t, entries, []MuxEntry{{1, nested(16)}})
}

func TestUnknownPartsAreKept(t *testing.T) {
	for want, data := range map[string][]byte{
		`{"request":{"extension9":{"raw":"abcd"}}}`:                                            {0x11, 0x20, 2, 0xAB, 0xCD},
		`{"extension0":{"raw":"ab"}}`:                                                          {0x80, 1, 0xAB},
		`{"request":{"roundTripDelayRequest":{"sequenceNumber":7,"extension0":{"raw":"ab"}}}}`: {0x09, 0x80, 7, 0x01, 1, 0xAB},
		`{"indication":{"vendorIdentification":{"vendor":{"object":{"raw":"41ff"}}}}}`: pdu(t,
			per.Data("indication.vendorIdentification.vendor.object", []byte{0x41, 0xFF})),
	} {
		m := parse(t, data)
		equal(t, show(t, m), want)
		again, _ := m.Marshal()
		equal(t, again, data)
	}
}

func TestSplit(t *testing.T) {
	first, second := pdu(t, msd(128, 1)), pdu(t, per.Node("command.endSessionCommand.disconnect"))
	pdus, err := Split(slices.Concat(first, second, first))
	if err != nil {
		t.Fatal(err)
	}
	equal(t, pdus, [][]byte{first, second, first})

	pdus, err = Split(slices.Concat(second, first[:2]))
	if !errors.Is(err, per.ErrTruncated) {
		t.Errorf("got %v", err)
	}
	equal(t, pdus, [][]byte{second, first[:2]})
}

func TestCorpusSplitsAndEncodesAgain(t *testing.T) {
	var want [][]byte
	for _, sample := range testkit.Corpus(t, "h245") {
		want = append(want, sample.Data)
		checkParse(t, sample.Data)
	}
	got, err := Split(bytes.Join(want, nil))
	if err != nil {
		t.Fatal(err)
	}
	equal(t, got, want)
}

func TestTypedViews(t *testing.T) {
	config := []byte{0, 0, 1, 0xB0, 8}
	al3 := H223Parameters{Layer: AL3, Segmentable: true, ControlFieldOctets: 1, SendBufferSize: 2048}
	open := parse(t, pdu(t, olc(9, format{codec: MPEG4, maxBitRate: 48000, config: config}, al3)))
	channel, _ := open.Channel()
	equal(t, channel, Channel{Number: 9, Codec: MPEG4, H223: al3, MaxBitRate: 48000, Config: config})
	equal(t, open.String(), "openLogicalChannel 9 mpeg4")

	number, _ := parse(t, pdu(t, clc(9))).ClosedChannel()
	equal(t, number, uint16(9))

	other := parse(t, pdu(t, msdAck("slave")))
	_, isChannel := other.Channel()
	_, isClose := other.ClosedChannel()
	_, isTable := other.MuxEntries()
	equal(t, []any{other.String(), isChannel, isClose, isTable}, []any{"masterSlaveDeterminationAck slave", false, false, false})
}

func TestTablesAndParametersOnTheirOwn(t *testing.T) {
	entries := []MuxEntry{{1, []MuxElement{{Channel: 0, Repeat: 3}, {Sub: nested(2)}}}, {Number: 15}}
	data, err := MarshalMuxTable(entries)
	if err != nil {
		t.Fatal(err)
	}
	back, _ := ParseMuxTable(data)
	equal(t, back, entries)
	for _, bad := range [][]MuxEntry{nil, {{Number: 16}}, {{1, []MuxElement{{Sub: []MuxElement{{}}}}}}} {
		if _, err := MarshalMuxTable(bad); err == nil {
			t.Errorf("%v is accepted", bad)
		}
	}

	for layer := AL1Framed; layer <= AL3; layer++ {
		data, _ := H223Parameters{Layer: layer, Segmentable: true}.Marshal()
		back, _ := ParseH223Parameters(data)
		equal(t, back, H223Parameters{Layer: layer, Segmentable: true})
	}
	if _, err := (H223Parameters{}).Marshal(); err == nil {
		t.Error("a layer with no name is accepted")
	}
}

// checkParse holds that no input harms a decoder, and that a message which
// parses means the same after Marshal.
func checkParse(t rapid.TB, data []byte) {
	if pdus, _ := Split(data); !bytes.Equal(bytes.Join(pdus, nil), data) {
		t.Fatalf("%x splits into %x", data, pdus)
	}
	if entries, err := ParseMuxTable(data); err == nil {
		again, _ := MarshalMuxTable(entries)
		back, _ := ParseMuxTable(again)
		equal(t, back, entries)
	}
	if p, err := ParseH223Parameters(data); err == nil && p.Layer != OtherAL {
		again, _ := p.Marshal()
		back, _ := ParseH223Parameters(again)
		equal(t, back, p)
	}
	m, err := Parse(data)
	if err != nil {
		return
	}
	again, err := m.Marshal()
	if err != nil || m.String() == "" {
		t.Fatalf("%x, named %q: %v", data, m, err)
	}
	equal(t, show(t, parse(t, again)), show(t, m))
}

func TestParseAnyInput(t *testing.T) {
	table, _ := MarshalMuxTable([]MuxEntry{{1, nested(3)}})
	rapid.Check(t, func(t *rapid.T) {
		checkParse(t, anyPDU(t))
		checkParse(t, damaged(t, table))
		checkParse(t, rapid.SliceOf(rapid.Byte()).Draw(t, "noise"))
	})
}

func addSeeds(f *testing.F) {
	for _, data := range settledPair(f).wire {
		f.Add(data)
	}
	if os.Getenv("RINGBACK_CORPUS") != "" {
		for _, sample := range testkit.Corpus(f, "h245") {
			f.Add(sample.Data)
		}
	}
}

func FuzzParse(f *testing.F) {
	addSeeds(f)
	f.Fuzz(func(t *testing.T, data []byte) { checkParse(t, data) })
}
