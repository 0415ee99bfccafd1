package mrs

import (
	"math"
	"time"

	"example.org/ringback/internal/media"
)

const forever = math.MaxInt32

// schedule says how long and how often something plays.
type schedule struct {
	repeat   int           // rounds in all
	delay    time.Duration // between rounds
	duration time.Duration // the most for the whole, delays included
	offset   time.Duration // into the first round
}

var (
	endless = schedule{repeat: forever, duration: math.MaxInt64}
	once    = schedule{repeat: 1, duration: math.MaxInt64}
)

// programme is clips that play one after another, in rounds.
type programme struct {
	clips []*media.Clip
	schedule
}

// cue is the place that a programme has reached.
type cue struct {
	clip     *media.Clip   // nil between rounds
	position time.Duration // in the clip, and on through its loops
	inRound  time.Duration
}

// at returns the cue for a time since the start, or false once all has played.
func (p programme) at(elapsed time.Duration) (cue, bool) {
	var round time.Duration
	for _, clip := range p.clips {
		round += clip.Duration
	}
	if round <= 0 || elapsed >= p.duration {
		return cue{}, false
	}
	period := round + min(p.delay, math.MaxInt32*time.Millisecond).Round(media.AudioFrame)
	t := elapsed + (p.offset % round).Truncate(media.AudioFrame)
	count, c := int(t/period), cue{inRound: t % period}
	switch {
	case count >= p.repeat || count == p.repeat-1 && c.inRound >= round:
		return cue{}, false
	case len(p.clips) == 1 && period == round:
		c.clip, c.position = p.clips[0], t
		return c, true
	}
	rest := c.inRound
	for _, clip := range p.clips {
		if rest < clip.Duration {
			c.clip, c.position = clip, rest
			break
		}
		rest -= clip.Duration
	}
	return c, true
}
