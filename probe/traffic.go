package probe

import (
	"slices"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
)

// traffic counts messages by protocol and direction. It keeps the few series
// that a node has, as hashing the labels costs a twentieth of relaying a message.
type traffic struct {
	vec   *prometheus.CounterVec
	known atomic.Pointer[[]series]
}

type series struct {
	protocol string
	sent     bool
	counter  prometheus.Counter
}

func (t *traffic) of(protocol string, sent bool) prometheus.Counter {
	var known []series
	if kept := t.known.Load(); kept != nil {
		known = *kept
	}
	for _, s := range known {
		if s.sent == sent && s.protocol == protocol {
			return s.counter
		}
	}
	direction := "in"
	if sent {
		direction = "out"
	}
	counter := t.vec.WithLabelValues(protocol, direction)
	// A series that a concurrent call drops is added again at its next use.
	t.known.Store(new(append(slices.Clip(known), series{protocol, sent, counter})))
	return counter
}
