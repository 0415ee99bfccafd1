package rtpio

import (
	"bytes"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/pion/rtp"
	"pgregory.net/rapid"
)

func TestPacketsAgreeWithPion(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.Make[Packet]().Draw(t, "packet")
		want.PayloadType &^= markerBit
		theirs := rtp.Packet{Payload: want.Payload, Header: rtp.Header{
			Version: 2, Marker: want.Marker, PayloadType: want.PayloadType,
			SequenceNumber: want.Sequence, Timestamp: want.Timestamp, SSRC: want.SSRC,
		}}
		if plain, _ := theirs.Marshal(); !bytes.Equal(plain, want.append(nil)) {
			t.Fatalf("we write % x, and pion % x", want.append(nil), plain)
		}
		theirs.CSRC = rapid.SliceOfN(rapid.Uint32(), 0, 15).Draw(t, "sources")
		theirs.Header.PaddingSize = rapid.Byte().Draw(t, "padding")
		theirs.Padding = theirs.Header.PaddingSize > 0
		if extension := rapid.SliceOfN(rapid.Byte(), 0, 16).Draw(t, "extension"); len(extension) > 0 {
			_ = theirs.SetExtension(1, extension) // it fits
		}
		datagram, _ := theirs.Marshal()
		got, err := parsePacket(datagram)
		if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); err != nil || diff != "" {
			t.Fatalf("%v\n%s", err, diff)
		}
	})
}

func FuzzParsePacket(f *testing.F) {
	f.Add(rtpPacket(1, "payload"))
	f.Add([]byte{0xB1, 97, 0, 2, 0, 0, 0, 9, 0, 0, 0, 7, 0, 0, 0, 8, 0x12, 0x34, 0, 1, 1, 2, 3, 4, 'o', 'k', 0, 2})
	f.Fuzz(func(t *testing.T, datagram []byte) {
		p, err := parsePacket(datagram)
		if err != nil {
			return
		}
		if again, err := parsePacket(p.append(nil)); err != nil || !cmp.Equal(p, again) {
			t.Fatalf("%+v comes back as %+v, %v", p, again, err)
		}
	})
}
