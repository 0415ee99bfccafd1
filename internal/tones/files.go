package tones

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"example.org/ringback/internal/media"
)

const (
	pictureRate = 10
	pictureTime = time.Second / pictureRate
)

// rendition is one coding of a clip. On disk it is a bare stream that ffmpeg
// knows by its extension.
type rendition struct {
	codec media.Codec
	file  string
	magic string // what precedes the frames
}

var renditions = []rendition{
	{codec: media.AMR, file: "sound.amr", magic: media.AMRMagic},
	{codec: media.PCMA, file: "sound.al"},
	{codec: media.PCMU, file: "sound.ul"},
	{codec: media.H263, file: "video.h263"},
	{codec: media.MPEG4, file: "video.m4v"},
}

// Save writes a clip to a folder, a file for each rendition.
func Save(dir string, clip *media.Clip) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	for _, r := range renditions {
		track := clip.Track(r.codec)
		if track == nil {
			continue
		}
		stream := []byte(r.magic)
		for _, f := range track.Frames {
			stream = append(stream, f.Data...)
		}
		if err := os.WriteFile(filepath.Join(dir, r.file), stream, 0o644); err != nil {
			return err
		}
	}
	return nil
}

// load reads what Save wrote.
func load(dir fs.FS, name string) (*media.Clip, error) {
	var tracks []*media.Track
	for _, r := range renditions {
		stream, err := fs.ReadFile(dir, r.file)
		if errors.Is(err, fs.ErrNotExist) && r.codec.IsVideo() {
			continue
		}
		if err != nil {
			return nil, err
		}
		track, err := r.parse(stream)
		if err != nil {
			return nil, err
		}
		tracks = append(tracks, track)
	}
	return newClip(name, tracks)
}

// newClip checks that the tracks loop together.
func newClip(name string, tracks []*media.Track) (*media.Clip, error) {
	clip := &media.Clip{Name: name, Duration: length(tracks[0]), Tracks: tracks}
	for _, t := range tracks {
		if length(t) != clip.Duration {
			return nil, fmt.Errorf("the %s rendition lasts %v, not %v", t.Codec, length(t), clip.Duration)
		}
	}
	return clip, nil
}

func frameTime(codec media.Codec) time.Duration {
	if codec.IsVideo() {
		return pictureTime
	}
	return media.AudioFrame
}

func length(t *media.Track) time.Duration { return time.Duration(len(t.Frames)) * frameTime(t.Codec) }

// parse cuts a stream into timed frames.
func (r rendition) parse(stream []byte) (*media.Track, error) {
	frames, err := r.split(bytes.TrimPrefix(stream, []byte(r.magic)))
	if err != nil {
		return nil, fmt.Errorf("the %s rendition: %w", r.codec, err)
	}
	if len(frames) == 0 || r.codec.IsVideo() && !media.IsKey(r.codec, frames[0]) {
		return nil, fmt.Errorf("the %s rendition has no frame to start on", r.codec)
	}
	track := &media.Track{Codec: r.codec, Frames: make([]media.Frame, len(frames))}
	for i, data := range frames {
		track.Frames[i] = media.Frame{Time: time.Duration(i) * frameTime(r.codec), Key: media.IsKey(r.codec, data), Data: data}
	}
	if r.codec == media.MPEG4 {
		track.Config = media.MPEG4Config(frames[0])
	}
	return track, nil
}

func (r rendition) split(stream []byte) (frames [][]byte, err error) {
	switch {
	case r.codec.IsVideo():
		return media.SplitPictures(r.codec, stream), nil
	case r.codec == media.AMR:
		for len(stream) > 0 {
			var frame []byte
			if frame, stream, err = media.CutAMR(stream); err != nil {
				return nil, err
			}
			frames = append(frames, frame)
		}
		return frames, nil
	case len(stream)%media.G711Frame != 0:
		return nil, errors.New("its last frame is cut short")
	}
	return slices.Collect(slices.Chunk(stream, media.G711Frame)), nil
}
