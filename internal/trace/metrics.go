package trace

import "github.com/prometheus/client_golang/prometheus"

var (
	callsKept = prometheus.NewDesc("ringback_trace_calls", "Traced calls in memory.", nil, nil)
	bytesKept = prometheus.NewDesc("ringback_trace_bytes", "Memory that traced calls take.", nil, nil)
	pauses    = prometheus.NewDesc("ringback_trace_pauses_total", "Times that call tracing paused under load.", nil, nil)
	leftOut   = prometheus.NewDesc("ringback_trace_dropped_total", "Traced calls and messages given up to stay within the bounds.", []string{"what"}, nil)
)

// Describe implements prometheus.Collector.
func (c *Calls) Describe(to chan<- *prometheus.Desc) { prometheus.DescribeByCollect(c, to) }

// Collect implements prometheus.Collector.
func (c *Calls) Collect(to chan<- prometheus.Metric) {
	u := c.Usage()
	to <- prometheus.MustNewConstMetric(callsKept, prometheus.GaugeValue, float64(u.Calls))
	to <- prometheus.MustNewConstMetric(bytesKept, prometheus.GaugeValue, float64(u.Bytes))
	to <- prometheus.MustNewConstMetric(pauses, prometheus.CounterValue, float64(u.Pauses))
	to <- prometheus.MustNewConstMetric(leftOut, prometheus.CounterValue, float64(u.Evicted), "calls")
	to <- prometheus.MustNewConstMetric(leftOut, prometheus.CounterValue, float64(u.Dropped), "messages")
}
