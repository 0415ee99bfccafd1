package mgprofile

import (
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"example.org/ringback/h245"
	"example.org/ringback/h248"
	"example.org/ringback/internal/testkit"
	_ "example.org/ringback/internal/testkit/seeded"
)

var (
	sound    = h245.Channel{Number: 1, Codec: h245.AMR, H223: h245.H223Parameters{Layer: h245.AL2WithoutSequenceNumbers}}
	pictures = h245.Channel{
		Number: 65535, Codec: h245.MPEG4, H223: h245.H223Parameters{Layer: h245.AL2WithSequenceNumbers, Segmentable: true},
		MaxBitRate: 48000, MaxSDU: 256, Config: []byte{0, 0, 1, 0xB0, 8, 0, 0, 1, 0x20},
	}
)

func encode(t *testing.T, c h248.Command) []byte {
	t.Helper()
	m := h248.Message{Version: 2, MID: "[192.0.2.1]", Transactions: []h248.Transaction{
		{Kind: h248.KindRequest, ID: 1, Actions: []h248.Action{In(1, c)}},
	}}
	text, err := m.Append(nil)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func overTheWire(t *testing.T, c h248.Command) h248.Command {
	t.Helper()
	m, err := h248.Parse(encode(t, c))
	if err != nil {
		t.Fatal(err)
	}
	return m.Transactions[0].Actions[0].Commands[0]
}

func TestMuxChangeGathersASessionsOutputs(t *testing.T) {
	entry := func(number uint8, channel uint16) h245.MuxEntry {
		return h245.MuxEntry{Number: number, Elements: []h245.MuxElement{{Channel: channel}}}
	}
	var change MuxChange
	change.Apply(
		h245.Send{PDU: []byte{1}},
		h245.PeerCapabilities{},
		h245.TableChanged{Direction: h245.Incoming, Entries: []h245.MuxEntry{entry(1, 1), entry(2, 1)}},
		h245.TableChanged{Direction: h245.Incoming, Entries: []h245.MuxEntry{entry(2, 2)}},
		h245.ChannelOpened{Direction: h245.Incoming, Channel: sound},
		h245.ChannelClosed{Direction: h245.Incoming, Channel: sound},
		h245.ChannelOpened{Direction: h245.Outgoing, Channel: pictures},
		h245.Settled{},
		h245.Send{PDU: []byte{2}},
	)
	c, err := change.Take("mux/1")
	if err != nil || !change.Empty() {
		t.Fatalf("error %v, emptied %v", err, change.Empty())
	}
	c = overTheWire(t, c)

	value, _ := c.Media.State.Properties.Get(PropertyTableIn)
	table, _ := ReadTable(value)
	nsrp, _ := c.Media.State.Properties.Get(PropertyNSRP)
	closed, _ := ReadChannel(*c.Media.Streams[0].Local)
	opened, _ := ReadChannel(*c.Media.Streams[1].Remote)
	first, _ := ReadH245(c.Signals.List[0].Parameters)
	second, _ := ReadH245(c.Signals.List[1].Parameters)
	want := []any{[]h245.MuxEntry{entry(1, 1), entry(2, 2)}, "off", h245.Channel{}, pictures, []byte{1}, []byte{2}}
	if diff := cmp.Diff(want, []any{table, nsrp, closed, opened, first, second}); diff != "" {
		t.Error(diff)
	}
}

func TestChannelWithoutACodecOfOursIsAnError(t *testing.T) {
	var change MuxChange
	change.Apply(h245.ChannelOpened{Channel: h245.Channel{Number: 1, Codec: h245.G7231, H223: sound.H223}})
	if _, err := change.Take("mux/1"); err == nil {
		t.Error("no error")
	}
}

func TestTsharkReadsALogicalChannel(t *testing.T) {
	var change MuxChange
	change.Apply(h245.ChannelOpened{Channel: pictures})
	c, _ := change.Take("mux/1")
	row := testkit.Dissect(t, "megaco", [][]byte{encode(t, c)}, "h245.adaptationLayerType", "h245.segmentableFlag")[0]
	if flag := row["h245.segmentableFlag"]; row["h245.adaptationLayerType"] != "4" || flag != "1" && flag != "True" {
		t.Errorf("tshark read %v", row)
	}
}

func TestEventsKeepTheirOrder(t *testing.T) {
	events := []Event{{Name: EventLevel}, {Name: EventH245, PDU: []byte{0x20, 0x80}}, {Name: EventKeyFrame}}
	if diff := cmp.Diff(events, ReadNotify(overTheWire(t, Notify("mux/1", 1, events)))); diff != "" {
		t.Error(diff)
	}
}

func descriptorSeeds() []string {
	channel, _ := DescribeChannel(pictures)
	return []string{channel, *DataBearer.Add("").Media.Streams[0].Local, sipAnswer, "1000000000"}
}

// checkReaders holds for any text: what a reader accepts can be written again.
func checkReaders(t interface{ Fatalf(string, ...any) }, text string) {
	_, _ = ReadTable(text)
	if ch, err := ReadChannel(text); err == nil && ch.Number != 0 {
		again, _ := DescribeChannel(ch)
		if back, err := ReadChannel(again); ch.H223.Layer != h245.OtherAL && (err != nil || back.Number != ch.Number || back.H223 != ch.H223) {
			t.Fatalf("%+v reads back as %+v, %v", ch, back, err)
		}
	}
	if r, err := ReadRTP(text); err == nil {
		if back, err := ReadRTP(r.String()); err != nil || len(r.Formats) > 0 && back.Formats[0].Type != r.Formats[0].Type {
			t.Fatalf("%+v reads back as %+v, %v", r, back, err)
		}
	}
}

func TestDamagedDescriptors(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.SampledFrom(descriptorSeeds()).Draw(t, "descriptor")
		for range 4 {
			from := rapid.IntRange(0, len(text)).Draw(t, "from")
			to := min(len(text), from+rapid.IntRange(0, 5).Draw(t, "length"))
			text = text[:from] + rapid.StringMatching(`[0-9A-F$ \n=-]{0,3}`).Draw(t, "piece") + text[to:]
			checkReaders(t, text)
		}
	})
}

func FuzzDescriptors(f *testing.F) {
	for _, text := range descriptorSeeds() {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) { checkReaders(t, text) })
}
