package scenario

import (
	"context"
	"fmt"
	"runtime/pprof"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
)

var lastRun atomic.Int64

// exitLimit is how long goroutines get to return after their work is done.
const exitLimit = 5 * time.Second

// countingGoroutines runs f, and returns the stacks of the goroutines that it
// started and that are still there. They inherit a profiler label, which tells
// them from those of scenarios that run alongside.
func countingGoroutines(ctx context.Context, f func(context.Context)) string {
	run := strconv.FormatInt(lastRun.Add(1), 10)
	pprof.Do(ctx, pprof.Labels("scenario", run), f)
	for deadline := time.Now().Add(exitLimit); ; time.Sleep(10 * time.Millisecond) {
		var profile, left strings.Builder
		if err := pprof.Lookup("goroutine").WriteTo(&profile, 1); err != nil {
			return err.Error()
		}
		for stack := range strings.SplitAfterSeq(profile.String(), "\n\n") {
			if strings.Contains(stack, fmt.Sprintf("%q:%q", "scenario", run)) {
				left.WriteString(stack)
			}
		}
		if left.Len() == 0 || time.Now().After(deadline) {
			return left.String()
		}
	}
}
