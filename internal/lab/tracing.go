package lab

import (
	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/internal/trace"
	"example.org/ringback/probe"
)

func (c *Config) checkTrace() error {
	if _, key, err := c.Trace.Complete(c.Region); err != nil {
		return c.file.Errorf("trace."+key, "%v", err)
	}
	return nil
}

// prepareTracing gives the lab its call tracer.
func (l *Lab) prepareTracing() error {
	l.Calls = trace.NewCalls(l.cfg.names(), l.log)
	l.Metrics.MustRegister(l.Calls)
	return l.Calls.Configure(l.cfg.Trace)
}

func (l *Lab) startTracing() {
	stop := l.Calls.Start()
	l.onClose(func() error {
		stop()
		return nil
	})
}

// probeOptions lets both tracers see a node.
func (l *Lab) probeOptions(metrics prometheus.Registerer) probe.Options {
	return probe.Options{Logger: l.log, Metrics: metrics, Notes: l.Calls, Tap: func(m probe.Message) {
		l.Tracer.Tap(m)
		l.Calls.Tap(m)
	}}
}
