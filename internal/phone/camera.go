package phone

import (
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/tones"
)

// camera plays one track of a clip in a loop, as a camera or a microphone
// would make it.
type camera struct {
	frames  []media.Frame
	length  time.Duration
	lap     time.Time // when the present round of the clip began
	next    int
	lastKey time.Time // when the last key frame was due, even if it went early
	wantKey bool
}

func newCamera(clip *media.Clip, codec media.Codec, now time.Time) *camera {
	return &camera{frames: clip.Track(codec).Frames, length: clip.Duration, lap: now}
}

// requestKey asks for a key frame now. One that may still be crossing the
// bearer counts as the answer.
func (c *camera) requestKey(now time.Time) {
	if now.Sub(c.lastKey) > tones.MaxVideoDelay {
		c.wantKey = true
	}
}

// take returns the next frame that is due, if there is one.
//
// Nothing is encoded here, so a key frame on request is the clip's next one,
// sent early; the picture then stands still until the clip catches up. That
// keeps it in step with the sound and never exceeds the clip's own rate.
func (c *camera) take(now time.Time) (media.Frame, bool) {
	early := c.wantKey
	for early && !c.frames[c.next].Key {
		c.advance()
	}
	c.wantKey = false
	frame := c.frames[c.next]
	due := c.lap.Add(frame.Time)
	if !early && due.After(now) {
		return media.Frame{}, false
	}
	if frame.Key {
		c.lastKey = due
	}
	c.advance()
	return frame, true
}

func (c *camera) advance() {
	if c.next++; c.next == len(c.frames) {
		c.next, c.lap = 0, c.lap.Add(c.length)
	}
}
