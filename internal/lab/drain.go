package lab

import (
	"context"
	"slices"
	"time"
)

const defaultDrain = 30 * time.Second

// A drain goes from the nodes that admit calls to those that serve them: a call
// in progress may yet ask for an announcement or voicemail.
var drainStages = []struct {
	kinds []string
	// resources are those of ringback_in_use that say that a call is in progress.
	resources []string
}{
	{[]string{"msc", "mgcf", "as", "cscf"}, []string{"calls", "cscf_requests"}},
	{[]string{"mrs", "mgw"}, []string{"calls", "cscf_requests", "sip_calls", "contexts"}},
}

// Draining reports whether Drain has been called.
func (l *Lab) Draining() bool { return l.draining.Load() }

// Drain has the nodes refuse new calls, and waits for those in progress. The
// error says what is left at the limit. Only Close may follow.
func (l *Lab) Drain(ctx context.Context, limit time.Duration) error {
	l.draining.Store(true)
	deadline := time.Now().Add(limit)
	for _, stage := range drainStages {
		for name, node := range l.cfg.Nodes {
			if drainer, ok := l.Node(name).(interface{ Drain() }); ok && slices.Contains(stage.kinds, node.Kind) {
				drainer.Drain()
			}
		}
		left := time.Until(deadline).Round(time.Second / 10)
		if err := waitForNone(ctx, left, "still in use", func() []string { return l.inProgress(stage.resources) }); err != nil {
			return err
		}
	}
	return nil
}

func (l *Lab) inProgress(resources []string) (names []string) {
	uses, _ := l.inUse() // what could be gathered has to do
	for _, use := range uses {
		if slices.Contains(resources, use.Resource) {
			names = append(names, use.Node+" "+use.Resource)
		}
	}
	if l.placing.Load() > 0 {
		names = append(names, "placed calls")
	}
	return names
}

// Placing has a drain wait until done, so that whoever placed a call gets its result.
func (l *Lab) Placing() (done func()) {
	l.placing.Add(1)
	return func() { l.placing.Add(-1) }
}
