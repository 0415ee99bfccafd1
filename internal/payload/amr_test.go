package payload

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"example.org/ringback/internal/media"
)

var amrFrame = rapid.Custom(func(t *rapid.T) []byte {
	kind := rapid.SampledFrom([]media.AMRType{0, 1, 2, 3, 4, 5, 6, 7, 8, 15}).Draw(t, "type")
	frame := rapid.SliceOfN(rapid.Byte(), kind.Size(), kind.Size()).Draw(t, "bits")
	frame[len(frame)-1] &= 0xFF << (-kind.Bits() & 7)
	frame[0] = kind.Header(rapid.Bool().Draw(t, "good"))
	return frame
})

func binaryText(b []byte) string {
	var text strings.Builder
	for _, octet := range b {
		fmt.Fprintf(&text, "%08b", octet)
	}
	return text.String()
}

// spell writes a payload out bit by bit, as RFC 4867 draws it.
func spell(frames [][]byte, octetAlign bool) string {
	pad := func(s string) string { return s + strings.Repeat("0", -len(s)&7) }
	fields := []string{"1111"}
	for i, f := range frames {
		fields = append(fields, fmt.Sprint(min(1, len(frames)-1-i))+binaryText(f[:1])[1:6])
	}
	for _, f := range frames {
		fields = append(fields, binaryText(f[1:])[:media.AMRTypeOf(f[0]).Bits()])
	}
	for i := range fields {
		if octetAlign {
			fields[i] = pad(fields[i])
		}
	}
	return pad(strings.Join(fields, ""))
}

func TestAMRLayoutProperty(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f := Format{Codec: media.AMR, OctetAlign: rapid.Bool().Draw(t, "aligned")}
		frames := rapid.SliceOfN(amrFrame, 1, maxAMRFrames).Draw(t, "frames")
		packet, _, err := f.Pack([]byte("header"), slices.Concat(frames...))
		payload := bytes.TrimPrefix(packet, []byte("header"))
		if want := spell(frames, f.OctetAlign); err != nil || binaryText(payload) != want {
			t.Fatalf("got %s, %v\nwant %s", binaryText(payload), err, want)
		}
		got, err := f.NewUnpacker().Unpack(Packet{Payload: payload})
		if err != nil || len(got) != len(frames) {
			t.Fatalf("%d frames, %v", len(got), err)
		}
		for i, frame := range got {
			if !bytes.Equal(frame.Data, frames[i]) || frame.Time != time.Duration(i)*media.AudioFrame {
				t.Fatalf("frame %d is %x at %v", i, frame.Data, frame.Time)
			}
		}
	})
}

func TestModeSetIsHonoured(t *testing.T) {
	f := Format{Codec: media.AMR, ModeSet: 1<<0 | 1<<2}
	if _, _, err := f.Pack(nil, media.Silence(media.AMR)); !errors.Is(err, ErrMode) {
		t.Errorf("12.2 outside the mode set: %v", err)
	}
	for _, kind := range []media.AMRType{2, media.AMRSID, media.AMRNoData} {
		frame := make([]byte, kind.Size())
		frame[0] = kind.Header(true)
		if _, _, err := f.Pack(nil, frame); err != nil {
			t.Errorf("type %d: %v", kind, err)
		}
	}
}

func TestBadAMRPayloadIsRefused(t *testing.T) {
	aligned, efficient := Format{Codec: media.AMR, OctetAlign: true}, Format{Codec: media.AMR}
	good, _, _ := aligned.Pack(nil, media.Silence(media.AMR))
	for name, c := range map[string]struct {
		format  Format
		payload []byte
	}{
		"empty":         {aligned, nil},
		"short":         {aligned, good[:len(good)-1]},
		"long":          {aligned, append(slices.Clone(good), 0)},
		"reserved type": {aligned, []byte{0xF0, 13 << 3}},
		"endless table": {efficient, bytes.Repeat([]byte{0xFF}, 1000)},
		"other packing": {efficient, good},
	} {
		if frames, err := c.format.NewUnpacker().Unpack(Packet{Payload: c.payload}); len(frames) > 0 || !errors.Is(err, ErrMalformed) {
			t.Errorf("%s: %d frames, %v", name, len(frames), err)
		}
	}
	for _, frames := range [][]byte{nil, {0x3C, 1}, bytes.Repeat([]byte{0x7C}, maxAMRFrames+1)} {
		if _, _, err := aligned.Pack(nil, frames); !errors.Is(err, ErrMalformed) {
			t.Errorf("packing %x: %v", frames, err)
		}
	}
}
