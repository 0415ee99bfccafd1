package recognise

import (
	"math"
	"math/bits"
	"math/cmplx"
	"sync"
)

const (
	frameSamples = 160
	windowBits   = 8
	window       = 1 << windowBits // 32 ms
	// The bands are the transform's bins from 190 Hz to 2.2 kHz. A coder's filters
	// change what is below, and its noise covers what is above.
	firstBand, bands = 6, 64
	// quietLevel is -46 dB of full scale.
	quietLevel = 0.005
)

// spectrum is the shape of a window of sound, without its phase and loudness:
// what a speech coder keeps.
type spectrum struct {
	shape [bands]float32 // of mean 0 and length 1, or all 0 if quiet
	quiet bool
}

// likeness is 1 for the same shape, and about 0 for unrelated ones.
func (s *spectrum) likeness(other *spectrum) float32 {
	var even, odd float32 // two sums run side by side in the processor
	for i := 0; i < bands; i += 2 {
		even += s.shape[i] * other.shape[i]
		odd += s.shape[i+1] * other.shape[i+1]
	}
	return even + odd
}

// spectra has one for every hop samples. Past the end is silence.
func spectra(sound []float64, hop int) []spectrum {
	all := make([]spectrum, len(sound)/hop)
	for i := range all {
		all[i] = spectrumOf(sound[i*hop : min(i*hop+window, len(sound))])
	}
	return all
}

func spectrumOf(sound []float64) (s spectrum) {
	var x [window]complex128
	var energy, mean, length float64
	roots := roots()
	for i, v := range sound {
		v *= (1 - real(roots[i])) / 2 // Hann's window, which keeps 3/8 of the energy
		x[i], energy = complex(v, 0), energy+v*v
	}
	if energy < window*3/8*quietLevel*quietLevel {
		return spectrum{quiet: true}
	}
	transform(&x)
	var levels [bands]float64
	for i := range levels {
		levels[i] = math.Sqrt(cmplx.Abs(x[firstBand+i])) // the root lets weak partials count
		mean += levels[i] / bands
	}
	for _, level := range levels {
		length += (level - mean) * (level - mean)
	}
	for i, level := range levels {
		s.shape[i] = float32((level - mean) / math.Sqrt(length+1e-12))
	}
	return s
}

var roots = sync.OnceValue(func() *[window]complex128 {
	var all [window]complex128
	for i := range all {
		all[i] = cmplx.Rect(1, -2*math.Pi*float64(i)/window)
	}
	return &all
})

// transform is the fast Fourier transform, in place.
func transform(x *[window]complex128) {
	for i := range x {
		if j := int(bits.Reverse16(uint16(i)) >> (16 - windowBits)); i < j {
			x[i], x[j] = x[j], x[i]
		}
	}
	roots := roots()
	for half, stride := 1, window/2; half < window; half, stride = half*2, stride/2 {
		for start := 0; start < window; start += 2 * half {
			for k := range half {
				even, odd := x[start+k], x[start+k+half]*roots[k*stride]
				x[start+k], x[start+k+half] = even+odd, even-odd
			}
		}
	}
}
