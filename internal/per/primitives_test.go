package per

import (
	"bytes"
	"encoding/hex"
	"errors"
	"math"
	"testing"

	_ "example.org/ringback/internal/testkit/seeded"
	"pgregory.net/rapid"
)

// Each field follows a single 1 bit, which shows whether it aligns.
func TestFieldLayouts(t *testing.T) {
	for _, c := range []struct {
		name  string
		write func(*Writer)
		want  string
	}{
		{"range of 1 takes no bits", func(w *Writer) { w.Int(7, 7, 7) }, "80"},
		{"range of 255 is a bit field", func(w *Writer) { w.Int(255, 1, 255) }, "ff00"},
		{"range of 256 is an aligned octet", func(w *Writer) { w.Int(5, 0, 255) }, "8005"},
		{"range of 257 is two octets", func(w *Writer) { w.Int(5, 0, 256) }, "800005"},
		{"range of 65536 is two octets", func(w *Writer) { w.Int(65535, 0, 65535) }, "80ffff"},
		{"larger ranges have a length", func(w *Writer) { w.Int(256, 0, 65536) }, "a00100"},
		{"negative lower bound", func(w *Writer) { w.Int(-1, -2, 1) }, "a0"},
		{"small 63", func(w *Writer) { w.Small(63) }, "bf"},
		{"small 64", func(w *Writer) { w.Small(64) }, "c00140"},
		{"length 127", func(w *Writer) { w.Length(127, 0, Unbounded) }, "807f"},
		{"length 128", func(w *Writer) { w.Length(128, 0, Unbounded) }, "808080"},
		{"two fixed octets do not align", func(w *Writer) { w.OctetString([]byte{0xFF, 0}, 2, 2) }, "ff8000"},
		{"three fixed octets align", func(w *Writer) { w.OctetString([]byte{1, 2, 3}, 3, 3) }, "80010203"},
		{"variable octets align", func(w *Writer) { w.OctetString([]byte{1}, 1, 2) }, "8001"},
		{"16 fixed bits do not align", func(w *Writer) { w.BitString([]byte{0xFF, 0xFF}, 16, 16, 16) }, "ffff80"},
		{"17 fixed bits align", func(w *Writer) { w.BitString([]byte{0xFF, 0xFF, 0xFF}, 17, 17, 17) }, "80ffff80"},
		{"an empty encoding is one octet", func(w *Writer) { w.Nested(func(*Writer) {}) }, "800100"},
		{"second of two additions", func(w *Writer) { w.Extensions([][]byte{nil, {0xAB}}) }, "814001ab"},
	} {
		var w Writer
		w.Bool(true)
		c.write(&w)
		if got, err := w.Bytes(); err != nil || hex.EncodeToString(got) != c.want {
			t.Errorf("%s: got %x, %v; want %s", c.name, got, err, c.want)
		}
	}
}

func TestLongStringsComeInFragments(t *testing.T) {
	for size, headers := range map[int]map[int]byte{
		16383: {0: 0xBF, 1: 0xFF},
		16384: {0: 0xC1, 16385: 0},
		81925: {0: 0xC4, 65537: 0xC1, 81922: 5},
	} {
		data := bytes.Repeat([]byte{0x55}, size)
		var w Writer
		w.Open(data)
		encoding, _ := w.Bytes()
		for at, want := range headers {
			if encoding[at] != want {
				t.Errorf("size %d: octet %d is %#x, want %#x", size, at, encoding[at], want)
			}
		}
		if r := NewReader(encoding); !bytes.Equal(r.Open(), data) || r.Consumed() != len(encoding) {
			t.Errorf("size %d does not read back: %v", size, r.Err())
		}
	}
}

func TestFieldsReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		offset := rapid.IntRange(0, 7).Draw(t, "offset")
		lo := rapid.Int64Range(math.MinInt32, math.MaxInt32).Draw(t, "lo")
		hi := lo + rapid.Int64Range(0, 1<<40).Draw(t, "span")
		bounded := rapid.Int64Range(lo, hi).Draw(t, "bounded")
		small := rapid.IntRange(0, 65535).Draw(t, "small")
		data := rapid.SliceOfN(rapid.Byte(), 0, 300).Draw(t, "data")
		least := rapid.IntRange(0, len(data)).Draw(t, "least")
		most := rapid.SampledFrom([]int{len(data), 300, 70000, Unbounded}).Draw(t, "most")
		additions := make([][]byte, rapid.IntRange(1, 100).Draw(t, "additions"))
		additions[len(additions)-1] = []byte{1}

		var w Writer
		w.Bits(0, offset)
		w.Int(bounded, lo, hi)
		w.OctetString(data, least, most)
		w.Small(small)
		w.BitString([]byte{0xFF, 0xFF}, 11, 1, 160)
		w.Extensions(additions)
		encoding, err := w.Bytes()
		if err != nil {
			t.Fatal(err)
		}

		r := NewReader(encoding)
		r.Bits(offset)
		if r.Int(lo, hi) != bounded || !bytes.Equal(r.OctetString(least, most), data) || r.Small() != small {
			t.Fatalf("%x reads back wrong: %v", encoding, r.Err())
		}
		if bits, n := r.BitString(1, 160); n != 11 || !bytes.Equal(bits, []byte{0xFF, 0xE0}) {
			t.Fatalf("bit string %x of %d", bits, n)
		}
		if len(r.Extensions()) != len(additions) || r.Consumed() != len(encoding) {
			t.Fatalf("%x reads back wrong: %v", encoding, r.Err())
		}
	})
}

func TestReaderFailuresStick(t *testing.T) {
	for _, c := range []struct {
		input string
		read  func(*Reader)
		want  error
	}{
		{"ff", func(r *Reader) { r.Int(0, 4) }, ErrRange},
		{"ff", func(r *Reader) { r.Int(0, 65535) }, ErrTruncated},
		{"0501", func(r *Reader) { r.Open() }, ErrTruncated},
		{"c5ff", func(r *Reader) { r.Open() }, ErrRange},
		{"c1ff", func(r *Reader) { r.Length(0, Unbounded) }, ErrLimit},
		{"00ff", func(r *Reader) { r.OctetString(1, Unbounded) }, ErrRange},
		{"80bfff", func(r *Reader) { r.Extensions() }, ErrTruncated},
	} {
		input, _ := hex.DecodeString(c.input)
		r := NewReader(input)
		c.read(r)
		if r.Bool() || !errors.Is(r.Err(), c.want) {
			t.Errorf("%s: got %v, want %v", c.input, r.Err(), c.want)
		}
	}
}

func TestWriterRefusesValuesOutOfRange(t *testing.T) {
	for i, write := range []func(*Writer){
		func(w *Writer) { w.Int(3, 0, 2) },
		func(w *Writer) { w.Small(-1) },
		func(w *Writer) { w.OctetString([]byte{1}, 2, 2) },
		func(w *Writer) { w.BitString([]byte{1}, 9, 0, 16) },
		func(w *Writer) { w.Nested(func(w *Writer) { w.Int(0, 1, 2) }) },
	} {
		var w Writer
		write(&w)
		if _, err := w.Bytes(); !errors.Is(err, ErrRange) {
			t.Errorf("case %d: got %v", i, err)
		}
	}
}
