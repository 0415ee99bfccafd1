package lab

import (
	"context"
	"fmt"
	"strings"
	"time"
)

const pollInterval = 10 * time.Millisecond

// Use is how many of a resource a node holds for calls.
type Use struct {
	Node     string `json:"node"`
	Resource string `json:"resource"`
	Count    int    `json:"count"`
}

// reading is one series of a gauge: its node, its other label and its value.
type reading struct {
	node, label string
	value       float64
}

// Down names the links that are not in service, each as "node link".
func (l *Lab) Down() (names []string) {
	links, err := l.gauge("ringback_link_up", "link")
	if err != nil {
		return []string{"metrics: " + err.Error()}
	}
	for _, link := range links {
		if link.value == 0 {
			names = append(names, link.node+" "+link.label)
		}
	}
	return names
}

// Held names the resources that calls hold, each as "node resource".
func (l *Lab) Held() (names []string) {
	uses, err := l.inUse()
	if err != nil {
		return []string{"metrics: " + err.Error()}
	}
	for _, use := range uses {
		names = append(names, use.Node+" "+use.Resource)
	}
	return names
}

func (l *Lab) inUse() ([]Use, error) {
	resources, err := l.gauge("ringback_in_use", "resource")
	uses := []Use{}
	for _, r := range resources {
		if r.value != 0 {
			uses = append(uses, Use{r.node, r.label, int(r.value)})
		}
	}
	return uses, err
}

// Uses returns what Held names, with the counts.
func (l *Lab) Uses() []Use {
	uses, _ := l.inUse() // with whatever could be gathered
	return uses
}

// gauge asks the same metrics that an operator sees.
func (l *Lab) gauge(name, label string) (all []reading, err error) {
	families, err := l.polled.Gather()
	for _, family := range families {
		if family.GetName() != name {
			continue
		}
		for _, m := range family.GetMetric() {
			labels := map[string]string{}
			for _, pair := range m.GetLabel() {
				labels[pair.GetName()] = pair.GetValue()
			}
			all = append(all, reading{labels["node"], labels[label], m.GetGauge().GetValue()})
		}
	}
	return all, err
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
