package mrs

import (
	"bytes"
	"testing"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/sdp"
)

type sendFunc func(rtpio.Packet)

func (f sendFunc) Send(p rtpio.Packet) error { f(p); return nil }

func newPlayer(clip *media.Clip, formats [kinds]sdp.Format, senders [kinds]sender) *player {
	to := plan{candidate: candidate{clip: clip}}
	for k, format := range formats {
		to.streams[k] = &stream{Binding: payload.Bindings(sdp.NewMedia(mediaTypes[k], 1, format))[0], flowing: true}
	}
	var p player
	p.direct(to, senders)
	p.load(clip, 0)
	return &p
}

func TestLoopsWithContinuousTimestamps(t *testing.T) {
	clip := builtin("demo-video")
	sounds, pictures := clip.Track(media.PCMA).Frames, clip.Track(media.MPEG4).Frames
	var heard, seen int
	var picture []byte
	var p *player
	p = newPlayer(clip, [kinds]sdp.Format{pcma, mpeg4}, [kinds]sender{
		sendFunc(func(packet rtpio.Packet) {
			if packet.Timestamp != uint32(160*heard) || !bytes.Equal(packet.Payload, sounds[heard%len(sounds)].Data) {
				t.Fatalf("sound %d is wrong, at timestamp %d", heard, packet.Timestamp)
			}
			if heard++; heard == 3 {
				p.requestKeyFrame() // crosses the first one, and so changes nothing
			}
		}),
		sendFunc(func(packet rtpio.Packet) {
			want := pictures[seen%len(pictures)]
			at := time.Duration(seen/len(pictures))*clip.Duration + want.Time
			picture = append(picture, packet.Payload...)
			if packet.Timestamp != payload.Ticks(media.MPEG4, at) || packet.Marker != bytes.Equal(picture, want.Data) {
				t.Fatalf("picture %d is wrong, at timestamp %d", seen, packet.Timestamp)
			}
			if packet.Marker {
				seen, picture = seen+1, nil
			}
		}),
	})
	const laps = 12
	for position := time.Duration(0); position < laps*clip.Duration; position += media.AudioFrame {
		p.play(position)
	}
	if heard != laps*len(sounds) || seen != laps*len(pictures) {
		t.Errorf("%d sounds and %d pictures in %d laps", heard, seen, laps)
	}
}

func TestPlayingAllocatesNothing(t *testing.T) {
	discard := sendFunc(func(rtpio.Packet) {})
	p := newPlayer(builtin("demo-video"), [kinds]sdp.Format{amr, h263}, [kinds]sender{discard, discard})
	var position time.Duration
	if n := testing.AllocsPerRun(3, func() {
		for range 500 {
			p.play(position)
			position += media.AudioFrame
		}
	}); n != 0 {
		t.Errorf("%v allocations in ten seconds", n)
	}
}
