package tones

import (
	"context"
	"math"
	"sync"
)

// The resampler's filter is a sinc under a Blackman window, measured in samples
// of the lower rate. At 8 kHz it is flat to 3.4 kHz and shut from 4 kHz.
const (
	kernelReach  = 40 // to each side
	kernelSteps  = 256
	kernelCutoff = 3700.0 / 8000
)

var kernel = sync.OnceValue(func() []float64 {
	k := make([]float64, kernelReach*kernelSteps+2)
	k[0] = 2 * kernelCutoff
	for i := 1; i < kernelReach*kernelSteps; i++ {
		x := math.Pi * float64(i) / kernelSteps
		window := 0.42 + 0.5*math.Cos(x/kernelReach) + 0.08*math.Cos(2*x/kernelReach)
		k[i] = window * math.Sin(2*kernelCutoff*x) / x
	}
	return k
})

// resample changes the rate of some sound, without what would alias.
func resample(ctx context.Context, in []float32, from, to int) ([]float32, error) {
	if from == to {
		return in, nil
	}
	k, stride := kernel(), float64(from)/float64(to)
	scale := min(1, 1/stride)
	reach := kernelReach / scale
	out := make([]float32, int64(len(in))*int64(to)/int64(from))
	for i := range out {
		if i%to == 0 && ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		centre, sum := float64(i)*stride, 0.0
		last := min(len(in)-1, int(centre+reach))
		for n := max(0, int(math.Ceil(centre-reach))); n <= last; n++ {
			at := math.Abs(float64(n)-centre) * scale * kernelSteps
			step := int(at)
			sum += float64(in[n]) * (k[step] + (at-float64(step))*(k[step+1]-k[step]))
		}
		out[i] = float32(sum * scale)
	}
	return out, nil
}

// highPass takes out offset and rumble, which would count as loudness, with a
// second-order Butterworth filter.
func highPass(samples []float32, corner, rate int) {
	w := math.Tan(math.Pi * float64(corner) / float64(rate))
	gain := 1 / (1 + math.Sqrt2*w + w*w)
	a1, a2 := 2*(w*w-1)*gain, (1-math.Sqrt2*w+w*w)*gain
	var x1, x2, y1, y2 float64
	for i, v := range samples {
		x := float64(v)
		y := gain*(x-2*x1+x2) - a1*y1 - a2*y2
		samples[i], x1, x2, y1, y2 = float32(y), x, x1, y, y1
	}
}

// quantise returns 16-bit samples. Sound beyond full scale is turned down, not clipped.
func quantise(samples []float32) []byte {
	peak := 1.0
	for _, v := range samples {
		peak = max(peak, math.Abs(float64(v)))
	}
	pcm := make([]byte, 0, sampleSize*len(samples))
	for _, v := range samples {
		pcm = le.AppendUint16(pcm, uint16(int16(math.Round(float64(v)/peak*math.MaxInt16))))
	}
	return pcm
}
