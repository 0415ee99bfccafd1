package probe_test

import (
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/internal/testkit"
	"example.org/ringback/probe"
)

func publishAll(p *probe.Probe) {
	p.Speaks("sip", "B")
	p.Carried("isup", true)
	p.Limit("calls", 7)
	p.Limit("rtp_ports", 0)
	p.Peer("mrs", "one", func() bool { return true })
	p.Peer("mrs", "two", func() bool { return false })
}

func TestEachSeriesIsPublishedOnce(t *testing.T) {
	publishAll(nil)
	metrics := prometheus.NewRegistry()
	p := probe.New("node", probe.Options{Metrics: metrics})
	publishAll(p)
	publishAll(p)
	want := map[string]struct {
		series int
		sum    float64
	}{
		"ringback_messages_total": {2, 0}, "ringback_dropped_total": {1, 0}, "ringback_timeouts_total": {1, 0},
		"ringback_ss7_messages_total": {1, 2}, "ringback_limit": {1, 7}, "ringback_peer_up": {2, 1},
	}
	families, err := metrics.Gather()
	if err != nil || len(families) != len(want) {
		t.Fatalf("%v: %v", families, err)
	}
	for _, f := range families {
		if w := want[f.GetName()]; len(f.GetMetric()) != w.series || testkit.Metric(t, metrics, f.GetName()) != w.sum {
			t.Errorf("got %v, want %+v", f, w)
		}
	}
}
