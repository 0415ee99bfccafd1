package payload

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"example.org/ringback/internal/media"
)

func TestH264Fragments(t *testing.T) {
	config := []byte("\x00\x00\x00\x01\x67\x42\x00\x00\x00\x01\x68\xce")
	picture := append([]byte("\x00\x00\x00\x01\x65\x88"), bytes.Repeat([]byte{7}, 3000)...)
	format := Format{Codec: media.H264, Config: config}
	parts, err := format.PackH264(picture)
	if err != nil || len(parts) != 3 {
		t.Fatalf("%d payloads, %v", len(parts), err)
	}
	u, whole, lost := format.NewUnpacker(), 0, 0
	for n := range 9 {
		if n == 4 { // the middle of the second picture
			continue
		}
		frames, err := u.Unpack(Packet{Sequence: uint16(n), Timestamp: uint32(n / 3), Marker: n%3 == 2, Payload: parts[n%3]})
		if errors.Is(err, ErrLost) {
			lost++
		}
		for _, f := range frames {
			if whole++; !f.Key || !bytes.Equal(f.Data, slices.Concat(config, picture)) {
				t.Errorf("packet %d gave a picture of %d octets", n, len(f.Data))
			}
		}
	}
	if whole != 2 || lost != 1 {
		t.Errorf("%d pictures, %d lost", whole, lost)
	}
	if _, err := (Format{Codec: media.H264, SingleNAL: true}).PackH264(picture); !errors.Is(err, ErrUnsupported) {
		t.Errorf("mode 0: %v", err)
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
