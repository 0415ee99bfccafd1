package tones

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"time"

	"example.org/ringback/internal/media"
)

// Pictures for 3G-324M. A clip lasts a whole number of them.
const (
	pictureRate = 10
	pictureTime = time.Second / pictureRate
)

// rendition is one coding of a clip.
type rendition struct {
	codec   media.Codec
	size    media.Size
	ims     bool   // no circuit-switched call takes it
	encoder string // ffmpeg's, or none for G.711
	options string // of ffmpeg's output
	magic   string // what precedes the frames in that output
	frame   int    // octets in each frame of sound: all run at a constant rate
	file    string // of a built-in clip: a bare stream; none if they leave it out
}

// renditions are in the order of a clip's tracks.
//
// AMR-WB runs at 12.65 kbit/s, the best mode in the set 0,1,2 that networks
// restrict it to for circuit-switched peers. Opus at a constant rate needs no
// container to tell its packets apart.
var renditions = []rendition{
	{codec: media.AMR, encoder: "libopencore_amrnb", options: "-b:a 12200 -f amr", magic: media.AMRMagic, frame: media.MaxAMRFrame, file: "sound.amr"},
	{codec: media.PCMA, frame: media.G711Frame, file: "sound.al"},
	{codec: media.PCMU, frame: media.G711Frame, file: "sound.ul"},
	{codec: media.AMRWB, ims: true, encoder: "libvo_amrwbenc", options: "-ar 16000 -b:a 12650 -f amr", magic: media.AMRWBMagic, frame: 33, file: "sound.awb"},
	{codec: media.G722, ims: true, encoder: "g722", options: "-ar 16000 -f g722", frame: 160, file: "sound.g722"},
	{codec: media.Opus, ims: true, encoder: "libopus", options: "-b:a 48000 -vbr off -frame_duration 20 -map 0:a -f data", frame: 120, file: "sound.opus-packets"},
	{codec: media.H263, encoder: "h263", options: "-f h263", file: "video.h263"},
	{codec: media.MPEG4, encoder: "mpeg4", options: "-profile:v 0 -level 8 -f m4v", file: "video.m4v"},
	{codec: media.H264, size: media.Small, ims: true, encoder: "libx264", options: "-level 1.2 -maxrate 256k -bufsize 192k -f h264", file: "video.h264"},
	{codec: media.H264, size: media.Large, ims: true, encoder: "libx264", options: "-level 2.2 -maxrate 768k -bufsize 576k -f h264"},
}

func (r rendition) name() string { return (&media.Track{Codec: r.codec, Size: r.size}).Name() }

// newClip checks that the tracks loop together.
func newClip(name string, tracks []*media.Track) (*media.Clip, error) {
	clip := &media.Clip{Name: name, Duration: frameStart(tracks[0].Codec, len(tracks[0].Frames)), Tracks: tracks}
	for _, t := range tracks {
		if want := frameCount(t.Codec, clip.Duration); len(t.Frames) != want {
			return nil, fmt.Errorf("the %s rendition has %d frames, not %d", t.Name(), len(t.Frames), want)
		}
	}
	return clip, nil
}

func frameRate(codec media.Codec) time.Duration {
	switch {
	case codec == media.H264:
		return h264Rate
	case codec.IsVideo():
		return pictureRate
	}
	return time.Second / media.AudioFrame
}

func frameStart(codec media.Codec, i int) time.Duration {
	return time.Duration(i) * time.Second / frameRate(codec)
}

// frameCount returns how many whole frames fit in a time.
func frameCount(codec media.Codec, d time.Duration) int {
	return int(d * frameRate(codec) / time.Second)
}

// parse cuts a stream into timed frames.
func (r rendition) parse(stream []byte) (*media.Track, error) {
	frames, err := r.split(bytes.TrimPrefix(stream, []byte(r.magic)))
	if err != nil {
		return nil, fmt.Errorf("the %s rendition: %w", r.name(), err)
	}
	if len(frames) == 0 || r.codec.IsVideo() && !media.IsKey(r.codec, frames[0]) {
		return nil, fmt.Errorf("the %s rendition has no frame to start on", r.name())
	}
	track := &media.Track{Codec: r.codec, Size: r.size, Frames: make([]media.Frame, len(frames))}
	for i, data := range frames {
		track.Frames[i] = media.Frame{Time: frameStart(r.codec, i), Key: media.IsKey(r.codec, data), Data: data}
	}
	switch r.codec {
	case media.MPEG4:
		track.Config = media.MPEG4Config(frames[0])
	case media.H264:
		track.Config = media.H264Config(frames[0])
	}
	return track, nil
}

func (r rendition) split(stream []byte) ([][]byte, error) {
	switch {
	case r.codec == media.H264:
		return media.SplitH264(stream), nil
	case r.codec.IsVideo():
		return media.SplitPictures(r.codec, stream), nil
	case len(stream)%r.frame != 0:
		return nil, errors.New("its last frame is cut short")
	}
	return slices.Collect(slices.Chunk(stream, r.frame)), nil
}
