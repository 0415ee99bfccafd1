package tones

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/zaf/g711"

	"example.org/ringback/internal/media"
)

// Options of ffmpeg. bitexact keeps its version out of the MPEG-4 headers, so
// all clips share one configuration.
const (
	rawSound     = "-f s16le -ar %d -ac 1 -i pipe:0"
	rawPictures  = "-f rawvideo -pix_fmt yuv420p -s qcif -framerate %d -i pipe:0"
	videoOptions = "-threads 1 -flags +bitexact -mbd rd -trellis 1 -me_range 15 -g 600 -sc_threshold 1000000000"
)

// quality is one try at making pictures fit the bearer.
type quality struct {
	quantiser int
	soften    string        // a filter that takes out what would cost too much
	delay     time.Duration // the longest that a picture may take to cross
}

// qualities go from best to worst. Sharpness gives way first, then delay with
// it. Where even the coarsest quantiser is too fine, the picture itself is
// reduced. The last is a still a second made of flat blocks, which cost the
// same whatever they show.
var qualities = []quality{
	{5, "null", promptDelay},
	{7, "null", promptDelay},
	{9, "null", promptDelay},
	{12, "null", promptDelay + pictureTime/2},
	{16, "null", promptDelay + pictureTime},
	{22, "null", MaxVideoDelay},
	{31, "null", MaxVideoDelay},
	{31, "fps=5,scale=88:72:flags=area,scale=176:144", MaxVideoDelay},
	{31, "fps=2,scale=44:36:flags=area,scale=176:144", MaxVideoDelay},
	{31, "fps=1,scale=22:18:flags=area,scale=176:144:flags=neighbor", MaxVideoDelay},
}

// encode adds a rendition to the job's tracks.
func (j *job) encode(ctx context.Context, r rendition) (err error) {
	j.meter.step("encoding "+r.name(), r.work())
	var track *media.Track
	switch {
	case r.codec == media.H264:
		track, err = j.encodeH264(ctx, r)
	case r.codec.IsVideo():
		track, err = r.encodeVideo(ctx, j.pictures)
	case r.ims:
		track, err = r.encodeSound(ctx, j.wide, wideRate)
	default:
		track, err = r.encodeSound(ctx, j.narrow, narrowRate)
	}
	j.tracks = append(j.tracks, track)
	return err
}

func (r rendition) encodeSound(ctx context.Context, pcm []byte, rate int) (*media.Track, error) {
	switch r.codec {
	case media.PCMA:
		return r.parse(g711.EncodeAlaw(pcm))
	case media.PCMU:
		return r.parse(g711.EncodeUlaw(pcm))
	}
	stream, err := (&command{stdin: pcm}).ffmpeg(ctx,
		strings.Fields(fmt.Sprintf(rawSound, rate)), []string{"-c:a", r.encoder}, strings.Fields(r.options))
	if err != nil {
		return nil, err
	}
	track, err := r.parse(stream)
	if err != nil {
		return nil, err
	}
	// An encoder may add a frame to flush its look-ahead.
	track.Frames = track.Frames[:min(len(track.Frames), frameCount(r.codec, soundTime(len(pcm), rate)))]
	return track, nil
}

// encodeVideo gives each group of pictures, from one key frame to the next,
// the best quality at which it fits the bearer. Groups decode on their own, so
// they can come from different encodings. ffmpeg's rate control is of no use
// here: it promises no bound, and at this rate it starves the key frames.
func (r rendition) encodeVideo(ctx context.Context, pictures []byte) (*media.Track, error) {
	var best *media.Track
	settled := map[int]bool{} // by the start of the group
	for _, q := range qualities {
		track, err := r.encodeAt(ctx, pictures, q)
		if err != nil {
			return nil, err
		}
		if best == nil {
			best = track
		}
		done := true
		for start, end := range groups(best.Frames) {
			if !settled[start] && track.Frames[start].Key {
				copy(best.Frames[start:end], track.Frames[start:end])
				settled[start] = fits(best.Frames[start:end], q.delay)
			}
			done = done && settled[start]
		}
		if done {
			return compact(best), nil
		}
	}
	return nil, fmt.Errorf("its pictures do not fit a 64 kbit/s bearer as %s", r.codec)
}

// compact copies the frames out of their encodings, so that those can be freed.
func compact(t *media.Track) *media.Track {
	t.Config = slices.Clone(t.Config)
	for i, f := range t.Frames {
		t.Frames[i].Data = slices.Clip(slices.Clone(f.Data))
	}
	return t
}

func (r rendition) encodeAt(ctx context.Context, pictures []byte, q quality) (*media.Track, error) {
	count := len(pictures) / rawPictureSize
	lastKey := count - pictureRate // a shorter last group would have no time for its key frame
	stream, err := (&command{stdin: pictures}).ffmpeg(ctx,
		strings.Fields(fmt.Sprintf(rawPictures, pictureRate)),
		[]string{
			"-vf", fmt.Sprintf("%s,tpad=stop=-1:stop_mode=clone,fps=%d,setsar=12/11", q.soften, pictureRate),
			"-frames:v", fmt.Sprint(count),
			"-force_key_frames", fmt.Sprintf("expr:not(mod(n,%d))*lte(n,%d)", pictureRate, lastKey),
			"-c:v", r.encoder, "-q:v", fmt.Sprint(q.quantiser),
		},
		strings.Fields(videoOptions), strings.Fields(r.options))
	if err != nil {
		return nil, err
	}
	track, err := r.parse(stream)
	if err == nil && len(track.Frames) != count {
		return nil, fmt.Errorf("ffmpeg encoded %d pictures of %d as %s", len(track.Frames), count, r.codec)
	}
	return track, err
}
