// Package media holds coded sound and pictures, and knows enough of each
// format to frame it. It never encodes or decodes a sample.
package media

import (
	"slices"
	"time"
)

// Codec names a coding, as lab files write it.
type Codec string

// The codecs.
const (
	AMR   Codec = "amr"
	PCMA  Codec = "pcma"
	PCMU  Codec = "pcmu"
	H263  Codec = "h263"
	MPEG4 Codec = "mpeg4"
	AMRWB Codec = "amr-wb"
	G722  Codec = "g722"
	Opus  Codec = "opus"
	H264  Codec = "h264"
)

// AudioFrame is the length of every frame of sound.
const AudioFrame = 20 * time.Millisecond

// IsVideo reports whether the codec carries pictures.
func (c Codec) IsVideo() bool { return c == H263 || c == MPEG4 || c == H264 }

// IsWideband reports whether the codec is one of sound above 4 kHz, which no circuit carries.
func (c Codec) IsWideband() bool { return c == AMRWB || c == G722 || c == Opus }

// Frame is 20 ms of sound or one whole picture. AMR and AMR-WB are in storage
// format (RFC 4867 5.3), with their one-octet header. H.264 is an access unit
// with start codes (annex B). An MPEG-4 or H.264 key frame starts with its
// track's Config.
type Frame struct {
	Time time.Duration // from the start of its clip or recording
	Key  bool          // a picture that decodes on its own
	Data []byte
}

// Track is one rendition of a clip.
type Track struct {
	Codec  Codec
	Size   Size // H.264 only
	Frames []Frame
	Config []byte // MPEG-4: the headers up to the first picture; H.264: the parameter sets
}

// Size tells the renditions of one codec apart.
type Size string

// The sizes of H.264.
const (
	Small Size = "small"
	Large Size = "large"
)

// Name identifies a rendition within its clip, such as "amr" or "h264-small".
func (t *Track) Name() string {
	if t.Size == "" {
		return string(t.Codec)
	}
	return string(t.Codec) + "-" + string(t.Size)
}

// Clip is a tone in each of its renditions. It is shared and never changed.
// Every track loops at Duration, and a video track starts with a key frame.
type Clip struct {
	Name     string
	Duration time.Duration
	Tracks   []*Track
}

// Track returns the first rendition in a codec, or nil.
func (c *Clip) Track(codec Codec) *Track {
	for _, t := range c.Tracks {
		if t.Codec == codec {
			return t
		}
	}
	return nil
}

// HasVideo reports whether the clip has pictures.
func (c *Clip) HasVideo() bool {
	return slices.ContainsFunc(c.Tracks, func(t *Track) bool { return t.Codec.IsVideo() })
}
