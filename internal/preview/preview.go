// Package preview turns a clip, a call's recording or a caller's message into a
// file that a browser plays.
package preview

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/zaf/g711"

	"example.org/ringback/internal/media"
)

// ErrNoRendition matches the errors for a clip that lacks what a file is made from.
var ErrNoRendition = errors.New("it has no rendition")

// WAV returns the sound as a telephone gets it, in 16-bit samples, since not
// every browser plays G.711.
func WAV(clip *media.Clip) ([]byte, error) {
	if track := clip.Track(media.PCMU); track != nil {
		return wav(g711.DecodeUlaw(track.Stream())), nil
	}
	if track := clip.Track(media.PCMA); track != nil {
		return wav(g711.DecodeAlaw(track.Stream())), nil
	}
	return nil, fmt.Errorf("%w in G.711", ErrNoRendition)
}

func wav(samples []byte) []byte {
	const linear, channels, rate, sampleSize, formatSize, headerSize = 1, 1, 8000, 2, 16, 44
	le := binary.LittleEndian
	file := append(make([]byte, 0, headerSize+len(samples)), "RIFF"...)
	file = append(le.AppendUint32(file, uint32(headerSize-8+len(samples))), "WAVEfmt "...)
	file = le.AppendUint16(le.AppendUint16(le.AppendUint32(file, formatSize), linear), channels)
	file = le.AppendUint32(le.AppendUint32(file, rate), rate*sampleSize)
	file = le.AppendUint16(le.AppendUint16(file, sampleSize), 8*sampleSize)
	file = le.AppendUint32(append(file, "data"...), uint32(len(samples)))
	return append(file, samples...)
}

// MP4 returns the largest H.264 rendition as it is, with the best sound as AAC.
// Without ffmpeg it fails with tones.ErrNoFFmpeg.
func MP4(ctx context.Context, clip *media.Clip) ([]byte, error) {
	pictures, sound := largest(clip), cmp.Or(clip.Track(media.Opus), clip.Track(media.PCMU))
	if pictures == nil || sound == nil {
		return nil, fmt.Errorf("%w in H.264 with sound", ErrNoRendition)
	}
	rate := fmt.Sprintf("%.3f", float64(len(pictures.Frames))/clip.Duration.Seconds())
	return convert(ctx, map[string][]byte{"pictures": pictures.Stream(), "sound": sound.Stream()},
		[]string{"-r", rate}, pictures.Codec.StreamOptions(), []string{"-i", "pictures"},
		sound.Codec.StreamOptions(), []string{"-i", "sound"},
		[]string{"-c:v", "copy", "-c:a", "aac", "-movflags", "+faststart", "-f", "mp4"})
}

func largest(clip *media.Clip) *media.Track {
	for _, track := range clip.Tracks {
		if track.Codec == media.H264 && track.Size == media.Large {
			return track
		}
	}
	return clip.Track(media.H264)
}
