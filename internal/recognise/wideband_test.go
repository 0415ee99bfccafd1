package recognise

import (
	"slices"
	"testing"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/media/mediatest"
	"example.org/ringback/internal/tones"
)

func TestTheCodecsOfIMSAreRecognised(t *testing.T) {
	tone, _ := tones.Builtin("demo-video")
	callee, _ := tones.Builtin("person-2")
	for _, codec := range []media.Codec{media.AMRWB, media.G722, media.Opus, media.H264} {
		track := &media.Track{Codec: codec, Frames: slices.Concat(play(tone, codec, 0, 30, 0), play(callee, codec, 0, 30, 2*time.Second))}
		if got := identified(t, track, allClips(), tone.Name, callee.Name); got[1].First != 0 || got[1].Frames != 30 {
			t.Errorf("%s: %+v", codec, got[1])
		}
	}
}

func TestWidebandOfAnotherEncoderIsRecognised(t *testing.T) {
	t.Parallel()
	callee, _ := tones.Builtin("person-1")
	coded := mediatest.FFmpeg(t, callee.Track(media.PCMA).Stream(), append(media.PCMA.StreamOptions(),
		"-i", "pipe:0", "-ss", "0.013", "-t", "2", "-ar", "16000", "-f", "g722", "pipe:1")...)
	track := &media.Track{Codec: media.G722}
	for data := range slices.Chunk(coded, media.G711Frame) {
		track.Frames = append(track.Frames, media.Frame{Time: time.Duration(len(track.Frames)) * media.AudioFrame, Data: data})
	}
	if got := identified(t, track, allClips(), callee.Name); !got[0].Converted {
		t.Errorf("%v is not marked as converted", got[0])
	}
}
