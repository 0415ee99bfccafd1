package tones

import (
	"iter"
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
	// promptDelay is the bound for pictures that still look good within it.
	// They are shown that much behind their sound.
	promptDelay = 250 * time.Millisecond
)

// fits runs a group of pictures through a leaky bucket, which must end empty.
// Such groups then fit in any order, so looping or skipping adds no delay.
func fits(group []media.Frame, delay time.Duration) bool {
	const drain = videoRate / pictureRate
	level, depth := 0, int(videoRate*delay/time.Second)
	for _, f := range group {
		if level += len(f.Data) + pictureOverhead; level > depth {
			return false
		}
		level = max(0, level-drain)
	}
	return level == 0
}

// groups yields the bounds of each run of pictures from one key frame to the next.
func groups(frames []media.Frame) iter.Seq2[int, int] {
	return func(yield func(start, end int) bool) {
		start := 0
		for end := 1; end <= len(frames); end++ {
			if end < len(frames) && !frames[end].Key {
				continue
			}
			if !yield(start, end) {
				return
			}
			start = end
		}
	}
}
