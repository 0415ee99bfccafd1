package load

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	_ "example.org/ringback/internal/testkit/seeded"
)

func TestPercentilesAreAtMostOnePerCentHigh(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		times := rapid.SliceOfN(rapid.Int64Range(int64(time.Microsecond), int64(2*time.Hour)), 1, 300).Draw(t, "times")
		var h histogram
		for _, d := range times {
			h.add(time.Duration(d))
		}
		slices.Sort(times)
		for _, p := range []int{50, 90, 99, 100} {
			exact := times[(len(times)*p+99)/100-1]
			if got := int64(h.percentile(p)); got < exact || float64(got) > growth*float64(exact)+1 {
				t.Fatalf("percentile %d is %d, and exactly %d", p, got, exact)
			}
		}
	})
}
