package recognise

import (
	"bytes"
	"context"
	"fmt"
	"os/exec"
	"slices"
	"time"

	"example.org/ringback/internal/media"
)

const (
	// Pictures are compared as thumbnails, in which coding noise averages out.
	thumbWidth, thumbHeight = 44, 36
	thumbSize               = thumbWidth * thumbHeight * 3 / 2 // with colour at half the resolution
	// maxDistance is the most that the levels of a converted picture differ from
	// its source's, on average.
	maxDistance = 6
	// pictureWeight is the frames of sound that a picture lasts.
	pictureWeight = 5
	decodeLimit   = time.Minute
)

// watch gives each picture to the clip that has the nearest one.
func watch(ctx context.Context, t *media.Track, candidates []*media.Clip) ([]verdict, error) {
	pictures, err := thumbnails(ctx, t)
	if err != nil {
		return nil, err
	}
	verdicts, nearest := make([]verdict, len(pictures)), make([]int, len(pictures))
	for i := range pictures {
		// A decoder skips what it cannot read, so there may be fewer pictures than frames.
		start, end := i*len(t.Frames)/len(pictures), (i+1)*len(t.Frames)/len(pictures)
		verdicts[i], nearest[i] = verdict{clip: Unknown, start: start, end: max(end, start+1), weight: pictureWeight}, maxDistance*thumbSize
	}
	for _, clip := range candidates {
		video := slices.IndexFunc(clip.Tracks, func(t *media.Track) bool { return t.Codec.IsVideo() })
		if video < 0 {
			continue
		}
		known, err := thumbnails(ctx, clip.Tracks[video])
		if err != nil {
			return nil, err
		}
		for i, picture := range pictures {
			for _, other := range known {
				if d := distance(picture, other, nearest[i]); d < nearest[i] {
					verdicts[i].clip, nearest[i] = clip.Name, d
				}
			}
		}
	}
	return verdicts, nil
}

// distance sums the differences of two thumbnails, but stops at a limit.
func distance(a, b []byte, limit int) (sum int) {
	for i := 0; i < len(a) && sum < limit; i++ {
		sum += int(max(a[i], b[i]) - min(a[i], b[i]))
	}
	return sum
}

func thumbnails(ctx context.Context, t *media.Track) ([][]byte, error) {
	out, err := decodeByFFmpeg(ctx, t.Codec, slices.Concat(t.Config, t.Stream()),
		"-vf", fmt.Sprintf("settb=1,setpts=N,scale=%d:%d:flags=area", thumbWidth, thumbHeight), "-r", "1", "-pix_fmt", "yuv420p", "-f", "rawvideo")
	if err != nil {
		return nil, err
	}
	if len(out) == 0 || len(out)%thumbSize != 0 {
		return nil, fmt.Errorf("ffmpeg made %d octets of %d pictures", len(out), len(t.Frames))
	}
	return slices.Collect(slices.Chunk(out, thumbSize)), nil
}

func decodeByFFmpeg(ctx context.Context, codec media.Codec, stream []byte, output ...string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, decodeLimit)
	defer cancel()
	args := slices.Concat([]string{"-v", "quiet", "-threads", "1"}, codec.StreamOptions(), []string{"-i", "pipe:0"}, output, []string{"pipe:1"})
	cmd := exec.CommandContext(ctx, "ffmpeg", args...)
	cmd.Stdin = bytes.NewReader(stream)
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("ffmpeg: %w", err)
	}
	return out, nil
}
