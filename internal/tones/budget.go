package tones

import (
	"time"

	"example.org/ringback/internal/media"
)

// What a 3G-324M bearer leaves for pictures, in octets. It carries 8000 a
// second. AMR 12.2 takes 1900: 50 frames of 31, each with 2 of AL2 and 5 of
// multiplex header and flag. Headers for the video between those frames take
// 250 more. The margin that remains is for H.245 and for catching up.
const (
	videoRate       = 5400
	pictureOverhead = 12 // AL2, and the multiplex headers that a picture's end adds

	// MaxVideoDelay is the longest that a clip's picture takes to cross the
	// bearer, queueing included, however often the clip loops.
	MaxVideoDelay = 500 * time.Millisecond
)

// fits runs a looping video track through a leaky bucket. If a loop drains as
// much as it adds, every pass after the first fills the bucket alike.
func fits(t *media.Track) bool {
	const (
		drain = videoRate / pictureRate
		depth = int(videoRate * MaxVideoDelay / time.Second)
	)
	level, total := 0, 0
	for range 2 {
		for _, f := range t.Frames {
			cost := len(f.Data) + pictureOverhead
			total += cost - drain
			if level += cost; level > depth {
				return false
			}
			level = max(0, level-drain)
		}
	}
	return total <= 0
}
