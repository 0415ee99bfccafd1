package threegp

import (
	"slices"
	"time"

	"example.org/ringback/internal/media"
)

// Pictures are placed on H.263's picture clock of 29.97 Hz, one a slot at most.
const (
	videoTimescale = 30000
	slotTicks      = 1001
	slotTime       = time.Second * slotTicks / videoTimescale
	lastSlots      = 3 // how long the last picture shows
)

// playablePictures returns the track from its first key frame that says how
// to decode it, with Config and Key set from the coded data.
func playablePictures(t *media.Track) *media.Track {
	out := &media.Track{Codec: t.Codec}
	config := media.MPEG4Config(t.Config)
	for _, f := range t.Frames {
		if c := media.MPEG4Config(f.Data); c != nil && t.Codec == media.MPEG4 {
			config = c
		}
		if !media.StartsPicture(t.Codec, f.Data) || !media.HasPicture(t.Codec, f.Data) {
			continue
		}
		f.Key = media.IsKey(t.Codec, f.Data)
		if f.Key && t.Codec == media.MPEG4 && media.MPEG4Config(f.Data) == nil {
			f.Data = slices.Concat(config, f.Data)
		}
		if len(out.Frames) == 0 {
			if _, _, sized := media.PictureSize(t.Codec, f.Data); !f.Key || !sized {
				continue
			}
			out.Config = config
		}
		out.Frames = append(out.Frames, f)
	}
	return out
}

func videoStream(t *media.Track, origin time.Duration) *stream {
	s := &stream{codec: t.Codec, timescale: videoTimescale, config: t.Config}
	s.width, s.height, _ = media.PictureSize(t.Codec, t.Frames[0].Data)
	if t.Codec == media.H264 {
		s.width, s.height, _ = media.PictureSize(t.Codec, t.Config)
	}
	slots := pictureSlots(playOut(t, origin))
	s.delay = time.Duration(slots[0]) * slotTime
	slots = append(slots, slots[len(slots)-1]+lastSlots)
	for i, f := range t.Frames {
		s.samples = append(s.samples, sample{data: f.Data, key: f.Key, ticks: (slots[i+1] - slots[i]) * slotTicks})
	}
	return s
}

// pictureSlots gives each picture a slot of its own.
//
// ffmpeg takes the frame rate from the common divisor of the first few
// intervals, and reports an error for later pictures that lie closer than
// that. So one early picture is shown a slot late, which reveals the true clock.
func pictureSlots(due []time.Duration) []int {
	const revealing = 6 // ffmpeg ignores the first three intervals
	slots := make([]int, len(due))
	for i, at := range due {
		slots[i] = max(0, int((at+slotTime/2)/slotTime))
		if i > 0 {
			slots[i] = max(slots[i], slots[i-1]+1)
		}
	}
	if i := min(revealing, len(slots)-1); i > 1 {
		slots[i-1] = min(slots[i-1]+1, slots[i]-1)
	}
	return slots
}
