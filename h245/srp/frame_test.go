package srp

import (
	"bytes"
	"encoding/binary"
	"errors"
	"testing"

	"pgregory.net/rapid"

	"example.org/ringback/internal/crc"
	"example.org/ringback/internal/testkit"
	_ "example.org/ringback/internal/testkit/seeded"
)

// determination is an H.245 masterSlaveDetermination of terminal type 128.
var determination = []byte{0x01, 0x00, 0x80, 0x40, 0x30, 0x39}

func encode(tb testing.TB, f Frame) []byte {
	tb.Helper()
	b, err := f.Append(nil)
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

func withCRC(body ...byte) []byte { return binary.LittleEndian.AppendUint16(body, crc.X25(body)) }

func TestTsharkReadsEveryKind(t *testing.T) {
	cases := []struct {
		frame                      Frame
		header, sequence, terminal string
	}{
		{Frame{Kind: Command, Sequence: 7, Last: true, Segment: determination}, "249", "7", "128"},
		{Frame{Kind: Response}, "251", "", ""},
		{Frame{Kind: NumberedResponse, Sequence: 255}, "247", "255", ""},
		{Frame{Kind: WindowedCommand, Sequence: 1, Last: true, Segment: determination}, "241", "1", "128"},
		{Frame{Kind: WindowedResponse, Sequence: 1}, "243", "1", ""},
	}
	var pdus [][]byte
	for _, c := range cases {
		pdus = append(pdus, encode(t, c.frame))
	}
	rows := testkit.Dissect(t, "srp", pdus, "srp.header", "srp.seqno", "srp.crc", "srp.crc_bad", "h245.terminalType")
	for i, c := range cases {
		r := rows[i]
		if r["srp.header"] != c.header || r["srp.seqno"] != c.sequence || r["h245.terminalType"] != c.terminal ||
			r["srp.crc"] == "" || r["srp.crc_bad"] != "" {
			t.Errorf("%s: %v", c.frame.Kind, r)
		}
	}
}

func TestParseRefuses(t *testing.T) {
	for name, b := range map[string][]byte{
		"nothing":              nil,
		"only a CRC":           withCRC(),
		"wrong CRC":            {0xFB, 0, 0},
		"unknown header":       withCRC(0x42),
		"no CCSRL octet":       withCRC(0xF9, 0),
		"unknown CCSRL octet":  withCRC(0xF9, 0, 0x0F, 1),
		"no sequence number":   withCRC(0xF7),
		"response with a body": withCRC(0xF7, 0, 0),
	} {
		if _, err := Parse(b); !errors.Is(err, ErrMalformed) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestFramesRoundTripAndShowAWrongBit(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		f := Frame{
			Kind:     rapid.SampledFrom([]Kind{Command, WindowedCommand}).Draw(rt, "kind"),
			Sequence: rapid.Byte().Draw(rt, "sequence"),
			Last:     rapid.Bool().Draw(rt, "last"),
			Segment:  rapid.SliceOf(rapid.Byte()).Draw(rt, "segment"),
		}
		b := encode(t, f)
		got, err := Parse(b)
		if err != nil || got.Kind != f.Kind || got.Sequence != f.Sequence || got.Last != f.Last || !bytes.Equal(got.Segment, f.Segment) {
			rt.Fatalf("got %+v, %v", got, err)
		}
		bit := rapid.IntRange(0, 8*len(b)-1).Draw(rt, "bit")
		b[bit/8] ^= 1 << (bit % 8)
		if _, err := Parse(b); err == nil {
			rt.Fatal("a damaged frame was accepted")
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add([]byte{0xF9, 0, 0xFF, 1})
	f.Add([]byte{0xF7, 0})
	f.Fuzz(func(t *testing.T, body []byte) {
		_, _ = Parse(body)
		b := withCRC(bytes.Clone(body)...)
		frame, err := Parse(b)
		if err != nil {
			return
		}
		if again := encode(t, frame); !bytes.Equal(again, b) {
			t.Fatalf("%x became %x", b, again)
		}
		_, _ = NewEndpoint(Config{}).Receive(frame)
	})
}
