package payload

import (
	"bytes"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/tones"
)

// demoTrack has key frames that need more than one packet.
func demoTrack(codec media.Codec) *media.Track {
	clip, _ := tones.Builtin("person-2")
	return clip.Track(codec)
}

// packets packs frames as a sender would, with counters that soon wrap.
func packets(t failer, f Format, frames []media.Frame) (all []Packet) {
	for _, frame := range frames {
		_, err := f.PackAll(nil, frame.Data, func(payload []byte, last bool) {
			if len(payload) > MaxSize {
				t.Fatalf("payload of %d octets", len(payload))
			}
			all = append(all, Packet{
				Sequence: uint16(len(all) - 5), Timestamp: Ticks(f.Codec, frame.Time) - 1000,
				Marker: last && f.Codec.IsVideo(), Payload: slices.Clone(payload),
			})
		})
		if err != nil {
			t.Fatalf("%v", err)
		}
	}
	return all
}

func unpack(f Format, all []Packet) (frames []media.Frame, errs []error) {
	u := f.NewUnpacker()
	for _, p := range all {
		got, err := u.Unpack(p)
		if err != nil {
			errs = append(errs, err)
		}
		for _, frame := range got {
			frame.Data = slices.Clone(frame.Data)
			frames = append(frames, frame)
		}
	}
	return frames, errs
}

func sameFrame(a, b media.Frame) bool {
	return a.Time == b.Time && a.Key == b.Key && bytes.Equal(a.Data, b.Data)
}

func expect(t *testing.T, f Format, all []Packet, want []media.Frame, wantErrs ...error) {
	t.Helper()
	got, errs := unpack(f, all)
	if !slices.EqualFunc(got, want, sameFrame) {
		t.Errorf("%s frames (-want +got):\n%s", f.Codec, cmp.Diff(want, got))
	}
	if !slices.EqualFunc(errs, wantErrs, errors.Is) {
		t.Errorf("%s errors %v, want %v", f.Codec, errs, wantErrs)
	}
}

func TestClipsSurviveWithTheirTimes(t *testing.T) {
	for _, codec := range codecs {
		f, frames := Format{Codec: codec}, demoTrack(codec).Frames
		expect(t, f, packets(t, f, frames), frames)
	}
}

func TestLossDropsExactlyTheDamagedPictures(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f := Format{Codec: rapid.SampledFrom([]media.Codec{media.H263, media.MPEG4}).Draw(t, "codec")}
		frames := demoTrack(f.Codec).Frames[:22]
		sent := packets(t, f, frames)
		dropped := rapid.SliceOfN(rapid.IntRange(1, len(sent)-2), 1, 6).Draw(t, "dropped")
		var arrived []Packet
		want := slices.Clone(frames)
		for i, p := range sent {
			if slices.Contains(dropped, i) {
				want = slices.DeleteFunc(want, func(frame media.Frame) bool { return Ticks(f.Codec, frame.Time)-1000 == p.Timestamp })
			} else {
				arrived = append(arrived, p)
			}
		}
		got, errs := unpack(f, arrived)
		if !slices.EqualFunc(got, want, sameFrame) || len(errs) == 0 || len(errs) > len(dropped) || !errors.Is(errs[0], ErrLost) {
			t.Fatalf("%d pictures, want %d; errors %v", len(got), len(want), errs)
		}
	})
}

func TestVideoAsOthersSendIt(t *testing.T) {
	for _, codec := range []media.Codec{media.H263, media.MPEG4} {
		f, frames := Format{Codec: codec}, demoTrack(codec).Frames[:12]
		unmarked := packets(t, f, frames)
		for i := range unmarked {
			unmarked[i].Marker = false
		}
		expect(t, f, unmarked, frames[:11])
		expect(t, f, packets(t, f, frames)[1:], frames[1:], ErrLost) // joined within a picture
	}
}

func TestH263ExtraHeadersAreSkipped(t *testing.T) {
	picture := demoTrack(media.H263).Frames[1].Data
	header := []byte{h263P | h263V, 3 << 3, 'v', 'p', 'p', 'p'}
	expect(t, Format{Codec: media.H263}, []Packet{
		{Sequence: 1, Marker: true, Payload: header[:4]},
		{Sequence: 2, Marker: true, Payload: slices.Concat(header, picture[2:])},
	}, []media.Frame{{Data: picture}}, ErrMalformed)
}

func TestH263IsCutAtAGroupOfBlocks(t *testing.T) {
	filler := bytes.Repeat([]byte{0x55}, 900)
	group := slices.Concat([]byte{0, 0, 0x84}, filler)
	all := packets(t, Format{Codec: media.H263}, []media.Frame{{Data: slices.Concat([]byte{0, 0, 0x80}, filler, group)}})
	if len(all) != 2 || !bytes.Equal(all[1].Payload, slices.Concat([]byte{h263P, 0}, group[2:])) {
		t.Errorf("%d packets, the last starting %x", len(all), all[len(all)-1].Payload[:4])
	}
}

func TestMPEG4KeyFramesGetTheirConfiguration(t *testing.T) {
	track := demoTrack(media.MPEG4)
	key, next := track.Frames[0], track.Frames[1].Data
	bare := media.Frame{Data: key.Data[len(track.Config):]}

	fromSDP := Format{Codec: media.MPEG4, Config: track.Config}
	expect(t, fromSDP, packets(t, fromSDP, []media.Frame{bare}), []media.Frame{key})

	f := Format{Codec: media.MPEG4}
	expect(t, f, packets(t, f, []media.Frame{{Data: track.Config}, bare}), []media.Frame{key})
	expect(t, f, packets(t, f, []media.Frame{{Data: slices.Concat(key.Data, next)}}), []media.Frame{key, {Data: next}})
}

func TestEndlessPictureIsBounded(t *testing.T) {
	f := Format{Codec: media.MPEG4}
	next := media.Frame{Data: demoTrack(f.Codec).Frames[1].Data}
	huge := media.Frame{Data: slices.Concat(next.Data, bytes.Repeat([]byte{0x55}, 2*media.MaxPicture))}
	expect(t, f, packets(t, f, []media.Frame{huge, next}), []media.Frame{next}, ErrLost)
}

func TestRepeatsAreIgnoredAndRestartsFollowed(t *testing.T) {
	f, frames := Format{Codec: media.AMR}, demoTrack(media.AMR).Frames[:5]
	p := packets(t, f, frames)
	p[3].SSRC, p[3].Timestamp = 9, 77777
	p[4].SSRC, p[4].Sequence = 9, p[3].Sequence-5000
	expect(t, f, []Packet{p[0], p[1], p[1], p[2], p[0], p[3], p[4]}, frames, ErrLate, ErrLate)
}

func TestG711IsRecutToTwentyMilliseconds(t *testing.T) {
	f, frames := Format{Codec: media.PCMA}, demoTrack(media.PCMA).Frames[:3]
	for _, size := range []int{80, 240} {
		var all []Packet
		for samples := range slices.Chunk(slices.Concat(frames[0].Data, frames[1].Data, frames[2].Data), size) {
			all = append(all, Packet{Sequence: uint16(len(all)), Timestamp: uint32(size * len(all)), Payload: samples})
		}
		expect(t, f, all, frames)
	}
}

func TestNoAllocationPerPacket(t *testing.T) {
	tracks := []*media.Track{{Codec: media.H264, Frames: []media.Frame{{Data: largeIDR}}}}
	for _, codec := range append([]media.Codec{media.Opus, media.H264}, codecs...) {
		tracks = append(tracks, demoTrack(codec))
	}
	for _, track := range tracks {
		f := Format{Codec: track.Codec, Config: h264Sets}
		u, p, buffer, unpacked := f.NewUnpacker(), Packet{}, []byte(nil), 0
		allocations := testing.AllocsPerRun(3, func() {
			unpacked = 0
			for _, frame := range track.Frames {
				buffer, _ = f.PackAll(buffer, frame.Data, func(payload []byte, last bool) {
					p.Sequence, p.Payload, p.Marker = p.Sequence+1, payload, last
					frames, _ := u.Unpack(p)
					unpacked += len(frames)
				})
			}
		})
		if allocations > 0 || unpacked != len(track.Frames) {
			t.Errorf("%s: %g allocations for %d frames of %d", track.Codec, allocations, unpacked, len(track.Frames))
		}
	}
}

// checkUnpack holds for any input: whatever comes out is a frame of its codec.
// The first octet of each piece gives its marker and its step in the sequence.
func checkUnpack(t failer, pieces [][]byte) {
	var all []Packet
	sequence := uint16(0)
	for _, piece := range pieces {
		if len(piece) > 0 {
			sequence += uint16(piece[0] & 3)
			all = append(all, Packet{Sequence: sequence, Marker: piece[0]&4 != 0, Payload: piece[1:]})
		}
	}
	formats := []Format{{Codec: media.AMR, OctetAlign: true}}
	for _, codec := range codecs {
		formats = append(formats, Format{Codec: codec})
	}
	for _, f := range formats {
		frames, _ := unpack(f, all)
		for _, frame := range frames {
			whole := len(frame.Data) == media.G711Frame
			switch {
			case f.Codec == media.AMR:
				_, rest, err := media.CutAMR(frame.Data)
				whole = err == nil && len(rest) == 0
			case f.Codec == media.AMRWB:
				whole = len(frame.Data) == wideband.sizeOf(frame.Data[0])
			case f.Codec.IsVideo():
				whole = media.StartsPicture(f.Codec, frame.Data) && media.HasPicture(f.Codec, frame.Data)
			}
			if !whole {
				t.Fatalf("%s frame %x", f.Codec, frame.Data)
			}
		}
	}
}

var likelyPieces = [][]byte{{1, 4, 0, 0x80, 2, 8}, {5, 0, 0, 1, 0xB6, 0}, {1, 0, 0, 1, 0x20}, {5, 0xF0, 0x7C}, {1, 0xF7, 0xC0}, {1}}

func TestUnpackProperty(t *testing.T) {
	part := rapid.OneOf(rapid.SampledFrom(likelyPieces), rapid.SliceOfN(rapid.Byte(), 0, 200))
	piece := rapid.Map(rapid.SliceOfN(part, 1, 3), func(parts [][]byte) []byte { return slices.Concat(parts...) })
	rapid.Check(t, func(t *rapid.T) { checkUnpack(t, rapid.SliceOf(piece).Draw(t, "packets")) })
}

func FuzzUnpack(f *testing.F) {
	f.Add(bytes.Join(likelyPieces, []byte("|")))
	f.Fuzz(func(t *testing.T, b []byte) { checkUnpack(t, bytes.Split(b, []byte("|"))) })
}

func TestTimesDoNotOverflowInALongCall(t *testing.T) {
	u := Format{Codec: media.H263}.NewUnpacker()
	p := Packet{Marker: true, Payload: []byte{h263P, 0, 0x80, 2, 8}}
	for hour := range 100 {
		p.Sequence, p.Timestamp = uint16(hour), Ticks(media.H263, time.Duration(hour)*time.Hour)
		if frames, err := u.Unpack(p); err != nil || frames[0].Time != time.Duration(hour)*time.Hour {
			t.Fatalf("hour %d: %v, %v", hour, frames, err)
		}
	}
}
