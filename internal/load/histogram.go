package load

import (
	"math"
	"time"
)

const (
	// growth is the ratio of one bucket's bound to the last one's, and so the
	// most by which a percentile is too high.
	growth = 1.01
	// buckets reach from a microsecond to over two hours.
	buckets = 2300
)

// histogram takes any number of times in a fixed space.
type histogram struct {
	counts  [buckets]int
	count   int
	longest time.Duration
}

func (h *histogram) add(d time.Duration) {
	bucket := math.Ceil(math.Log(max(float64(d)/float64(time.Microsecond), 1)) / math.Log(growth))
	h.counts[min(int(bucket), buckets-1)]++
	h.count++
	h.longest = max(h.longest, d)
}

// percentile returns a time that p per cent of those added do not exceed.
func (h *histogram) percentile(p int) time.Duration {
	left := (h.count*p + 99) / 100
	for bucket, count := range h.counts[:buckets-1] {
		if left -= count; left <= 0 {
			return min(time.Duration(math.Ceil(math.Pow(growth, float64(bucket))*float64(time.Microsecond))), h.longest)
		}
	}
	return h.longest
}

// Percentiles sum up one delay, in milliseconds.
type Percentiles struct {
	Count int     `json:"count"`
	P50   float64 `json:"p50"`
	P90   float64 `json:"p90"`
	P99   float64 `json:"p99"`
	Max   float64 `json:"max"`
}

func (h *histogram) percentiles() Percentiles {
	return Percentiles{h.count, milliseconds(h.percentile(50)), milliseconds(h.percentile(90)), milliseconds(h.percentile(99)), milliseconds(h.longest)}
}

func milliseconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }
