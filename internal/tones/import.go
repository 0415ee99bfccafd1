package tones

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.org/ringback/internal/media"
)

// The length of an imported clip. A longer file is cut, and a shorter one is
// padded with silence and its last picture.
const (
	MinDuration = time.Second
	MaxDuration = time.Minute
)

// importTimeout bounds a whole import, whatever the context allows.
const importTimeout = 5 * time.Minute

// Import encodes a sound or video file in every rendition. A file with
// pictures and no sound gets silence; cover art does not count as a picture.
func Import(ctx context.Context, name, path string) (*media.Clip, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, importTimeout, fmt.Errorf("ffmpeg took more than %v", importTimeout))
	defer cancel()
	clip, err := convert(ctx, name, path)
	if err != nil {
		return nil, fmt.Errorf("import %s: %w", path, err)
	}
	return clip, nil
}

func convert(ctx context.Context, name, path string) (*media.Clip, error) {
	if err := checkFFmpeg(ctx); err != nil {
		return nil, err
	}
	src, err := decode(ctx, path)
	if err != nil {
		return nil, err
	}
	if audible := level(src.pcm); !audible && len(src.pictures) == 0 {
		return nil, errors.New("it has neither audible sound nor moving pictures")
	}
	src.equalise()
	var tracks []*media.Track
	for _, r := range renditions {
		var track *media.Track
		switch {
		case !r.codec.IsVideo():
			track, err = r.encodeSound(ctx, src.pcm)
		case len(src.pictures) > 0:
			track, err = r.encodeVideo(ctx, src.pictures)
		default:
			continue
		}
		if err != nil {
			return nil, err
		}
		tracks = append(tracks, track)
	}
	return newClip(name, tracks)
}

// equalise gives sound and pictures one length, in whole picture times.
func (s *source) equalise() {
	const soundPerPicture = sampleRate * sampleSize / pictureRate
	count := max(len(s.pictures)/rawPictureSize, (len(s.pcm)+soundPerPicture/2)/soundPerPicture)
	count = min(max(count, int(MinDuration/pictureTime)), int(MaxDuration/pictureTime))

	pcm := make([]byte, count*soundPerPicture)
	copy(pcm, s.pcm)
	s.pcm = pcm

	s.pictures = s.pictures[:min(count, len(s.pictures)/rawPictureSize)*rawPictureSize]
	for len(s.pictures) > 0 && len(s.pictures) < count*rawPictureSize {
		s.pictures = append(s.pictures, s.pictures[len(s.pictures)-rawPictureSize:]...)
	}
}
