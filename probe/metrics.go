package probe

import (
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
	opts := prometheus.HistogramOpts{Namespace: namespace, Name: name, Help: help}
	return register(p, name, prometheus.NewHistogramVec(opts, labels))
}

// InUse publishes ringback_in_use for something that a call takes and must
// give back. count is called from any goroutine, and is zero on an idle node.
func (p *Probe) InUse(resource string, count func() int) {
	p.gauge("in_use", "Resources that calls hold.", "resource", resource, func() float64 {
		return float64(count())
	})
}

// Link publishes ringback_link_up for something that the node needs before it
// can serve calls. up is called from any goroutine.
func (p *Probe) Link(name string, up func() bool) {
	p.gauge("link_up", "1 while the link is in service.", "link", name, func() float64 {
		if up() {
			return 1
		}
		return 0
	})
}

func (p *Probe) gauge(name, help, label, value string, read func() float64) {
	opts := prometheus.GaugeOpts{
		Namespace: namespace, Name: name, Help: help, ConstLabels: prometheus.Labels{label: value},
	}
	register(p, name+"/"+value, prometheus.NewGaugeFunc(opts, read))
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
