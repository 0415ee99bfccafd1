package payload

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"example.org/ringback/internal/media"
)

var (
	h264Sets = []byte("\x00\x00\x00\x01\x67\x42\x00\x00\x00\x01\x68\xce")
	largeIDR = append([]byte("\x00\x00\x00\x01\x65\x88"), bytes.Repeat([]byte{7}, 3000)...)
)

func TestH264Fragments(t *testing.T) {
	format := Format{Codec: media.H264, Config: h264Sets}
	parts := packets(t, format, []media.Frame{{Data: largeIDR}})
	if len(parts) != 3 {
		t.Fatalf("%d payloads", len(parts))
	}
	u, whole, lost := format.NewUnpacker(), 0, 0
	for n := range 9 {
		if n == 4 { // the middle of the second picture
			continue
		}
		frames, err := u.Unpack(Packet{Sequence: uint16(n), Timestamp: uint32(n / 3), Marker: n%3 == 2, Payload: parts[n%3].Payload})
		if errors.Is(err, ErrLost) {
			lost++
		}
		for _, f := range frames {
			if whole++; !f.Key || !bytes.Equal(f.Data, slices.Concat(h264Sets, largeIDR)) {
				t.Errorf("packet %d gave a picture of %d octets", n, len(f.Data))
			}
		}
	}
	if whole != 2 || lost != 1 {
		t.Errorf("%d pictures, %d lost", whole, lost)
	}
	if _, err := (Format{Codec: media.H264, SingleNAL: true}).PackAll(nil, largeIDR, nil); !errors.Is(err, ErrUnsupported) {
		t.Errorf("mode 0: %v", err)
	}
}

func TestH264AggregatesAndBrokenFragments(t *testing.T) {
	const code, slice, start, end = "\x00\x00\x00\x01", "\x41\x9a", "\x5c\x81\x9a", "\x5c\x41ab"
	for name, c := range map[string]struct {
		payloads []string // of one picture
		want     string   // empty if it is lost
	}{
		"an aggregate":         {[]string{"\x18\x00\x02\x09\x10\x00\x02" + slice + "\x00\x02\x41\x1a"}, code + slice + code + "\x41\x1a"},
		"a cut aggregate":      {[]string{"\x18\x00\x03" + slice}, ""},
		"fragments":            {[]string{start, end}, code + slice + "ab"},
		"no first fragment":    {[]string{end}, ""},
		"no last fragment":     {[]string{slice, start}, ""},
		"two first fragments":  {[]string{start, start, end}, ""},
		"a unit in a fragment": {[]string{start, slice, end}, ""},
		"interleaved mode":     {[]string{"\x19\x00\x00\x00\x02" + slice}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			var all []Packet
			for i, payload := range c.payloads {
				all = append(all, Packet{Sequence: uint16(i), Marker: i == len(c.payloads)-1, Payload: []byte(payload)})
			}
			all = append(all, Packet{Sequence: uint16(len(all)), Marker: true, Payload: []byte(slice)})
			f, next := Format{Codec: media.H264}, media.Frame{Data: []byte(code + slice)}
			if c.want == "" {
				expect(t, f, all, []media.Frame{next}, ErrLost)
			} else {
				expect(t, f, all, []media.Frame{{Data: []byte(c.want)}, next})
			}
		})
	}
}

func unpackAnyH264(fail func(...any), payloads [][]byte) {
	u := Format{Codec: media.H264}.NewUnpacker()
	for i, b := range payloads {
		frames, err := u.Unpack(Packet{Sequence: uint16(i), Marker: len(b)%2 == 0, Payload: b})
		if err != nil && !errors.Is(err, ErrLost) || len(frames) > 0 && media.SplitH264(frames[0].Data) == nil {
			fail(frames, err)
		}
	}
}

func TestAnyH264PayloadGivesAPictureOrALoss(t *testing.T) {
	octet := rapid.OneOf(rapid.Byte(), rapid.SampledFrom([]byte{0, 1, 5, 24, 28, 0x85, 0x45}))
	rapid.Check(t, func(t *rapid.T) { unpackAnyH264(t.Fatal, rapid.SliceOf(rapid.SliceOf(octet)).Draw(t, "payloads")) })
}

func FuzzUnpackH264(f *testing.F) {
	f.Add([]byte("\x7c\x85\x88"), []byte("\x7c\x45ab"))
	f.Fuzz(func(t *testing.T, a, b []byte) { unpackAnyH264(t.Fatal, [][]byte{a, b}) })
}
