package tones

import (
	"context"
	"fmt"
	"strings"

	"example.org/ringback/internal/media"
)

// Options of ffmpeg. bitexact keeps its version out of the MPEG-4 headers, so
// all clips share one configuration.
const (
	rawSound     = "-f s16le -ar 8000 -ac 1 -i pipe:0"
	rawPictures  = "-f rawvideo -pix_fmt yuv420p -s qcif -framerate %d -i pipe:0"
	videoOptions = "-threads 1 -flags +bitexact -mbd rd -trellis 1 -me_range 15 -g 600 -sc_threshold 1000000000"
)

var encoders = map[media.Codec]string{
	media.AMR:   "-c:a " + amrEncoder + " -b:a 12200 -f amr",
	media.PCMA:  "-f alaw",
	media.PCMU:  "-f mulaw",
	media.H263:  "-c:v h263 -f h263",
	media.MPEG4: "-c:v mpeg4 -profile:v 0 -level 8 -f m4v",
}

// quality is one try at making pictures fit the bearer.
type quality struct {
	rate, buffer int    // bit/s and bits
	soften       string // a filter that takes out what would cost too much
}

// qualities go from best to worst. ffmpeg's rate control overshoots when even
// its coarsest quantiser is too fine, so the later ones reduce the picture
// itself. The last is a still a second made of flat blocks, which cost the
// same whatever they show.
var qualities = []quality{
	{40000, 18000, "null"},
	{34000, 14000, "null"},
	{34000, 14000, "scale=88:72:flags=area,scale=176:144"},
	{30000, 12000, "scale=44:36:flags=area,scale=176:144"},
	{30000, 12000, "fps=5,scale=44:36:flags=area,scale=176:144"},
	{30000, 12000, "fps=1,scale=22:18:flags=area,scale=176:144:flags=neighbor"},
}

func (r rendition) encodeSound(ctx context.Context, pcm []byte) (*media.Track, error) {
	stream, err := ffmpeg(ctx, pcm, strings.Fields(rawSound), strings.Fields(encoders[r.codec]))
	if err != nil {
		return nil, err
	}
	track, err := r.parse(stream)
	if err != nil {
		return nil, err
	}
	// The AMR encoder adds a frame to flush its look-ahead.
	track.Frames = track.Frames[:min(len(track.Frames), len(pcm)/(frameSamples*sampleSize))]
	return track, nil
}

// encodeVideo returns the best quality that fits the bearer.
func (r rendition) encodeVideo(ctx context.Context, pictures []byte) (*media.Track, error) {
	for _, q := range qualities {
		track, err := r.encodeAt(ctx, pictures, q)
		if err != nil || fits(track) {
			return track, err
		}
	}
	return nil, fmt.Errorf("its pictures do not fit a 64 kbit/s bearer as %s", r.codec)
}

func (r rendition) encodeAt(ctx context.Context, pictures []byte, q quality) (*media.Track, error) {
	count := len(pictures) / rawPictureSize
	lastKey := count - pictureRate // a later one would crowd the key frame that starts the next loop
	stream, err := ffmpeg(ctx, pictures,
		strings.Fields(fmt.Sprintf(rawPictures, pictureRate)),
		[]string{
			"-vf", fmt.Sprintf("%s,tpad=stop=-1:stop_mode=clone,fps=%d,setsar=12/11", q.soften, pictureRate),
			"-frames:v", fmt.Sprint(count),
			"-force_key_frames", fmt.Sprintf("expr:not(mod(n,%d))*lte(n,%d)", pictureRate, lastKey),
			"-b:v", fmt.Sprint(q.rate), "-maxrate", fmt.Sprint(q.rate), "-bufsize", fmt.Sprint(q.buffer),
		},
		strings.Fields(videoOptions), strings.Fields(encoders[r.codec]))
	if err != nil {
		return nil, err
	}
	return r.parse(stream)
}
