package recognise

import (
	"bytes"
	"slices"
	"time"

	"example.org/ringback/internal/media"
)

// arrival is a received frame.
type arrival struct {
	content string
	time    time.Duration
	key     bool
	silent  bool // a node may have filled it in, so it proves nothing
}

// arrivals leaves out AMR and AMR-WB frames that hold no speech. Silence counts as evidence
// only where a known clip consists of nothing else.
func arrivals(t *media.Track, known []*reference) []arrival {
	mute := slices.DeleteFunc(slices.Clone(known), func(r *reference) bool { return r.audible })
	frames := make([]arrival, 0, len(t.Frames))
	for _, f := range t.Frames {
		if len(f.Data) == 0 || !t.Codec.IsVideo() && !media.HasSound(t.Codec, f.Data) {
			continue
		}
		a := arrival{content: content(t.Codec, f.Data), time: f.Time, key: media.IsKey(t.Codec, f.Data)}
		a.silent = media.IsSilence(t.Codec, f.Data) && holding(mute, a) == nil
		frames = append(frames, a)
	}
	return frames
}

// content leaves out MPEG-4 configuration and H.264 parameter sets, which nodes may add or remove.
func content(codec media.Codec, frame []byte) string {
	switch codec {
	case media.MPEG4:
		frame = frame[len(media.MPEG4Config(frame)):]
	case media.H264:
		frame = bytes.TrimPrefix(frame, media.H264Config(frame))
	}
	return string(frame)
}

// reference is one clip in the received codec. A position counts its frames
// from the start and on through its loops.
type reference struct {
	clip     *media.Clip
	frames   []media.Frame
	contents []string
	indexes  map[string][]int // where each content occurs
	audible  bool             // not all its frames are silent
}

// references has one for each rendition in a codec: H.264 may have two.
func references(clips []*media.Clip, codec media.Codec) (known []*reference) {
	for _, clip := range clips {
		if clip == nil || clip.Duration <= 0 {
			continue
		}
		for _, t := range clip.Tracks {
			if t.Codec == codec {
				known = append(known, newReference(clip, t))
			}
		}
	}
	return known
}

func newReference(clip *media.Clip, t *media.Track) *reference {
	codec := t.Codec
	r := &reference{clip: clip, frames: t.Frames, indexes: map[string][]int{}}
	for i, f := range r.frames {
		c := content(codec, f.Data)
		r.audible = r.audible || !media.IsSilence(codec, f.Data)
		r.contents = append(r.contents, c)
		r.indexes[c] = append(r.indexes[c], i)
	}
	return r
}

func (r *reference) has(f arrival) bool { return r.indexes[f.content] != nil }

func (r *reference) matches(f arrival, position int) bool {
	return r.contents[position%len(r.contents)] == f.content
}

func (r *reference) timeAt(position int) time.Duration {
	return time.Duration(position/len(r.frames))*r.clip.Duration + r.frames[position%len(r.frames)].Time
}

// locate finds where frames[0] lies in the clip, within a loop from a
// position on: the nearest place from which the most frames match.
func (r *reference) locate(frames []arrival, from int) (position, run int) {
	n := len(r.frames)
	frames = frames[:min(len(frames), n)]
	for _, index := range r.indexes[frames[0].content] {
		p, length := from+(index-from%n+n)%n, 1
		for length < len(frames) && r.matches(frames[length], p+length) {
			length++
		}
		if length > run || length == run && p < position {
			position, run = p, length
		}
	}
	return position, run
}
