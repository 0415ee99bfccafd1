package lab

import (
	"context"
	"fmt"
	"strings"
	"time"
)

const pollInterval = 10 * time.Millisecond

// Down names the links that are not in service, each as "node link".
func (l *Lab) Down() []string {
	return l.gauges("ringback_link_up", "link", func(value float64) bool { return value == 0 })
}

// Held names the resources that calls hold, each as "node resource".
func (l *Lab) Held() []string {
	return l.gauges("ringback_in_use", "resource", func(value float64) bool { return value != 0 })
}

// gauges asks the same metrics that an operator sees.
func (l *Lab) gauges(name, label string, matches func(float64) bool) (found []string) {
	families, err := l.Metrics.Gather()
	if err != nil {
		return []string{"metrics: " + err.Error()}
	}
	for _, family := range families {
		for _, m := range family.GetMetric() {
			if family.GetName() != name || !matches(m.GetGauge().GetValue()) {
				continue
			}
			labels := map[string]string{}
			for _, pair := range m.GetLabel() {
				labels[pair.GetName()] = pair.GetValue()
			}
			found = append(found, labels["node"]+" "+labels[label])
		}
	}
	return found
}

// WaitReady waits until every link is up and every phone has attached.
func (l *Lab) WaitReady(ctx context.Context, limit time.Duration) error {
	return waitForNone(ctx, limit, "not in service", l.Down)
}

// WaitIdle waits until no node holds anything for a call.
func (l *Lab) WaitIdle(ctx context.Context, limit time.Duration) error {
	return waitForNone(ctx, limit, "still in use", l.Held)
}

func waitForNone(ctx context.Context, limit time.Duration, state string, list func() []string) error {
	deadline := time.Now().Add(limit)
	for {
		left := list()
		if len(left) == 0 {
			return nil
		}
		if time.Now().After(deadline) {
			return fmt.Errorf("%s after %v: %s", state, limit, strings.Join(left, ", "))
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pollInterval):
		}
	}
}
