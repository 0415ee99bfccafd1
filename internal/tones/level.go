package tones

import (
	"encoding/binary"
	"math"
	"slices"
	"time"

	"example.org/ringback/internal/media"
)

// Levels as fractions of full scale.
const (
	targetRMS = 0.1   // -20 dBFS, near the nominal level of telephone speech
	maxPeak   = 0.7   // -3 dBFS, which leaves the speech codec room to overshoot
	quietRMS  = 0.001 // -60 dBFS: a pause
	maxGain   = 30    // more would only bring up noise
)

// Raw sound is 16-bit mono. Rates and the lowest pitch kept are in hertz.
const (
	narrowRate, narrowLowest = 8000, 100
	wideRate, wideLowest     = 48000, 50

	sampleSize = 2
	fadeTime   = 5 * time.Millisecond // at each end, so that a loop does not click
)

func sampleCount(d time.Duration, rate int) int { return int(d * time.Duration(rate) / time.Second) }

func soundTime(octets, rate int) time.Duration {
	return time.Duration(octets/sampleSize) * time.Second / time.Duration(rate)
}

// fitSound cuts or pads raw sound to a length, and levels it.
func fitSound(pcm []byte, rate int, d time.Duration) (fitted []byte, audible bool) {
	fitted = make([]byte, sampleCount(d, rate)*sampleSize)
	return fitted, level(fitted[:copy(fitted, pcm)], rate)
}

// level brings 16-bit samples to the common loudness in place, pauses not
// counted, and reports whether there is anything to hear.
func level(pcm []byte, rate int) (audible bool) {
	frameSamples, fadeSamples := sampleCount(media.AudioFrame, rate), sampleCount(fadeTime, rate)
	sampleAt := func(b []byte, i int) float64 {
		return float64(int16(binary.LittleEndian.Uint16(b[sampleSize*i:]))) / -math.MinInt16
	}
	var energy, peak float64
	counted := 0
	for frame := range slices.Chunk(pcm, frameSamples*sampleSize) {
		n, sum := len(frame)/sampleSize, 0.0
		for i := range n {
			v := sampleAt(frame, i)
			sum += v * v
			peak = max(peak, math.Abs(v))
		}
		if sum > quietRMS*quietRMS*float64(n) {
			energy, counted = energy+sum, counted+n
		}
	}
	if counted == 0 {
		return false
	}
	gain := min(targetRMS/math.Sqrt(energy/float64(counted)), maxPeak/peak, maxGain)
	n := len(pcm) / sampleSize
	for i := range n {
		fade := float64(min(i, n-1-i, fadeSamples)) / float64(fadeSamples)
		v := math.Round(sampleAt(pcm, i) * gain * fade * math.MaxInt16)
		binary.LittleEndian.PutUint16(pcm[sampleSize*i:], uint16(int16(v)))
	}
	return true
}
