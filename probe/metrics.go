package probe

import (
	"strings"

	"github.com/prometheus/client_golang/prometheus"
)

const namespace = "ringback"

// Counter returns the node's counter ringback_NAME, made on first use.
func (p *Probe) Counter(name, help string, labels ...string) *prometheus.CounterVec {
	opts := prometheus.CounterOpts{Namespace: namespace, Name: name, Help: help}
	return register(p, name, prometheus.NewCounterVec(opts, labels))
}

// Durations returns the node's histogram ringback_NAME, in seconds, made on
// first use.
func (p *Probe) Durations(name, help string, labels ...string) *prometheus.HistogramVec {
	return p.Histogram(name, help, prometheus.DefBuckets, labels...)
}

// Histogram is Durations with buckets of one's own.
func (p *Probe) Histogram(name, help string, buckets []float64, labels ...string) *prometheus.HistogramVec {
	opts := prometheus.HistogramOpts{Namespace: namespace, Name: name, Help: help, Buckets: buckets}
	return register(p, name, prometheus.NewHistogramVec(opts, labels))
}

// Speaks publishes at zero a protocol's messages, its malformed input and the
// named timers. Prometheus sees no increase in a series that begins at one.
func (p *Probe) Speaks(protocol string, timers ...string) {
	if p == nil {
		return
	}
	p.messages.of(protocol, false)
	p.messages.of(protocol, true)
	p.dropped.WithLabelValues(protocol, "malformed")
	for _, timer := range timers {
		p.timeouts.WithLabelValues(protocol, timer)
	}
}

// Carried counts a message of a protocol inside M3UA. Sent and Received
// report only the whole.
func (p *Probe) Carried(protocol string, sent bool) {
	if p != nil {
		p.carried.of(protocol, sent).Inc()
	}
}

// InUse publishes ringback_in_use for something that a call takes and must
// give back. count is called from any goroutine, and is zero on an idle node.
func (p *Probe) InUse(resource string, count func() int) {
	p.Gauge("in_use", "Resources that calls hold.", count, "resource", resource)
}

// Limit publishes ringback_limit, the most that InUse can be for a resource.
// Zero is no limit, and is not published.
func (p *Probe) Limit(resource string, most int) {
	if most > 0 {
		p.Gauge("limit", "The most of a resource that calls can hold.", func() int { return most }, "resource", resource)
	}
}

// Link publishes ringback_link_up for something that the node needs before it
// can serve calls. up is called from any goroutine.
func (p *Probe) Link(name string, up func() bool) {
	p.Gauge("link_up", "1 while the link is in service.", oneIf(up), "link", name)
}

// Peer publishes ringback_peer_up for something that the node can serve calls
// without. up is called from any goroutine.
func (p *Probe) Peer(kind, name string, up func() bool) {
	p.Gauge("peer_up", "1 unless the peer is known to be out of service.", oneIf(up), "kind", kind, "peer", name)
}

func oneIf(holds func() bool) func() int {
	return func() int {
		if holds() {
			return 1
		}
		return 0
	}
}

// Gauge publishes one series of ringback_NAME. Its labels are written as name,
// value, name, value. read is called from any goroutine.
func (p *Probe) Gauge(name, help string, read func() int, labels ...string) {
	opts := prometheus.GaugeOpts{Namespace: namespace, Name: name, Help: help, ConstLabels: prometheus.Labels{}}
	for i := 0; i+1 < len(labels); i += 2 {
		opts.ConstLabels[labels[i]] = labels[i+1]
	}
	register(p, name+"/"+strings.Join(labels, "/"), prometheus.NewGaugeFunc(opts, func() float64 { return float64(read()) }))
}

// register returns the collector that already has this key, or else c.
func register[C prometheus.Collector](p *Probe, key string, c C) C {
	if p == nil {
		return c
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if known, ok := p.named[key].(C); ok {
		return known
	}
	p.named[key] = c
	if p.metrics != nil {
		if err := p.metrics.Register(c); err != nil {
			p.log.Error("metric not published", "metric", key, "error", err)
		}
	}
	return c
}
