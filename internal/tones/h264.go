package tones

import (
	"context"
	"fmt"
	"image"
	"strings"

	"example.org/ringback/internal/media"
)

const (
	h264Rate = 15 // pictures a second, and from one key frame to the next
	// maxSlice keeps each NAL unit within a packet, as packetization-mode 0 needs (RFC 6184 6.2).
	maxSlice = 1200

	// Unlike the encoders for 3G-324M, x264 keeps to the rate that it is given.
	h264Options = "-profile:v baseline -preset veryfast -crf 23 -r %[1]d " +
		"-x264-params keyint=%[1]d:scenecut=0:repeat-headers=1:slice-max-size=%[2]d"
)

var h264Sizes = map[media.Size]image.Point{media.Small: {320, 240}, media.Large: {640, 480}}

// encodeH264 reads the user's file again: raw pictures of these sizes are too many to hold.
func (j *job) encodeH264(ctx context.Context, r rendition) (*media.Track, error) {
	size, count := h264Sizes[r.size], frameCount(r.codec, j.duration)
	var again []string
	if j.video.repeats && !j.video.still {
		again = []string{"-stream_loop", fmt.Sprint(count)}
	}
	filter := j.video.filter(size.X, size.Y, h264Rate)
	if j.video.still {
		filter += fmt.Sprintf(",loop=%d:1,settb=1/%d,setpts=N", count, h264Rate)
	}
	c := command{onTime: j.meter.through(j.duration)}
	stream, err := c.ffmpeg(ctx, again, j.video.args(),
		[]string{"-vf", filter + ",tpad=stop=-1:stop_mode=clone,setsar=1", "-frames:v", fmt.Sprint(count), "-c:v", r.encoder},
		strings.Fields(fmt.Sprintf(h264Options, h264Rate, maxSlice)), strings.Fields(r.options))
	if err != nil {
		return nil, err
	}
	return r.parse(stream)
}
