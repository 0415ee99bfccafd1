package threegp

import (
	"time"

	"example.org/ringback/internal/media"
)

const (
	// maxHold is the longest that a picture waits in the play-out buffer.
	maxHold = 500 * time.Millisecond
	// Once no picture has come just in time for spareAfter, the buffer is
	// fuller than it need be, and plays faster by one part in hurry.
	spareAfter = 2 * time.Second
	hurry      = 20
)

// playOut returns when a handset would show each picture, counted from origin.
//
// A key frame holds the bearer for several picture times, and those behind it
// then come in a burst. So each picture is shown at its own distance from the
// one before, but never before it has arrived: a delay that grows stays visible.
func playOut(t *media.Track, origin time.Duration) []time.Duration {
	shown := make([]time.Duration, len(t.Frames))
	config := t.Config
	var interval, lastTight time.Duration
	for i, f := range t.Frames {
		arrived := f.Time - origin
		if f.Key {
			// Another source, with another clock, may begin here: keep the pace.
			config = media.MPEG4Config(f.Data)
		} else if own, ok := media.PictureInterval(t.Codec, config, t.Frames[i-1].Data, f.Data); ok && own <= maxHold {
			interval = own
		}
		shown[i] = arrived
		if i > 0 {
			due := shown[i-1] + interval
			if arrived-lastTight > spareAfter {
				due -= interval / hurry
			}
			shown[i] = min(max(due, arrived), arrived+maxHold)
		}
		if shown[i]-arrived < slotTime {
			lastTight = arrived
		}
	}
	return shown
}
