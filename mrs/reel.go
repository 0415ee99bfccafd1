package mrs

import (
	"time"

	"example.org/ringback/internal/media"
)

const (
	// crossing is how long after a key frame a request for one is taken to have
	// been sent before that frame arrived.
	crossing = 250 * time.Millisecond
	// stale is how late a picture may be before those up to the next key frame
	// are left out, which only a stall of the machine brings about.
	stale = 500 * time.Millisecond
)

// reel runs through a video track, again and again.
//
// Nothing is encoded while a tone plays, so a request for a key frame is met by
// sending the track's next one early, in place of the pictures before it. The
// picture then stands still until the sound catches up. As only frames of the
// track go out, each at most once, no run of requests can raise the bit rate.
type reel struct {
	frames []media.Frame
	length time.Duration
	pace   time.Duration // of one octet, at the track's mean rate

	index int           // of the next picture
	lap   time.Duration // position at which this round of the track began

	wanted   bool          // a key frame is to go early
	position time.Duration // as last told
	keySent  time.Duration // position at which the last key frame went
	keyDue   time.Duration // and at which the track has it
	drained  time.Duration // position by which all that was sent has left at the mean rate
}

// newReel starts with a key frame, wherever the tone is.
func newReel(track *media.Track, length, position time.Duration) *reel {
	octets := 1
	for _, f := range track.Frames {
		octets += len(f.Data)
	}
	r := &reel{frames: track.Frames, length: length, pace: length / time.Duration(octets), wanted: true}
	r.skipTo(position)
	return r
}

func (r *reel) due() time.Duration { return r.lap + r.frames[r.index].Time }

func (r *reel) advance() {
	if r.index++; r.index == len(r.frames) {
		r.index, r.lap = 0, r.lap+r.length
	}
}

// skipTo moves on to the first key frame that is not due before a position.
func (r *reel) skipTo(position time.Duration) {
	if lap := position - position%r.length; lap > r.lap {
		r.index, r.lap = 0, lap
	}
	for r.due() < position || r.index != 0 && !r.frames[r.index].Key {
		r.advance()
	}
}

func (r *reel) requestKeyFrame() {
	if r.position-r.keySent >= crossing {
		r.wanted = true
	}
}

// next returns a picture that is due at a position, and its time.
func (r *reel) next(position time.Duration) (picture []byte, at time.Duration, due bool) {
	r.position = position
	if position-r.due() > stale {
		r.skipTo(position)
		r.wanted = true
	}
	if r.wanted {
		r.skipTo(0)
	}
	at = r.due()
	if at > position {
		// Only one key frame may be ahead of its time, and it waits for room.
		if !r.wanted || position < r.keyDue || position < r.drained {
			return nil, 0, false
		}
		at = position
	}
	frame := r.frames[r.index]
	if frame.Key || r.index == 0 {
		r.wanted, r.keySent, r.keyDue = false, position, r.due()
	}
	r.drained = max(r.drained, position) + r.pace*time.Duration(len(frame.Data))
	r.advance()
	return frame.Data, at, true
}
