package msc

import (
	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/internal/callmetrics"
	"example.org/ringback/probe"
)

type metrics struct {
	calls, charged, tones, fallbacks, updates *prometheus.CounterVec
	repeats, texts                            *prometheus.CounterVec
	setup, toTone                             *prometheus.HistogramVec
}

func newMetrics(cfg *Config, p *probe.Probe) metrics {
	sides := []string{"originating", "transit", "terminating"}
	if cfg.isMGCF() {
		sides = []string{"from_ims", "to_ims"}
	}
	s := callmetrics.New(p, sides, []string{"gateway", "unreachable", "no_answer", "refused", "bad_answer", "ended", "silent"})
	return metrics{
		calls: s.Calls, charged: s.Charged, tones: s.Tones, fallbacks: s.Fallbacks, setup: s.Setup, toTone: s.ToTone,
		repeats: p.Counter("repeat_attempts_total", "Calls moved to another circuit during set-up.", "reason"),
		texts:   p.Counter("short_messages_total", "Texts from IMS, and attempts to give a phone a short message.", "side", "outcome"),
		updates: p.Counter("location_updates_total", "Location updates.", "outcome"),
	}
}

func (m metrics) countText(side string, err error) {
	outcome := "delivered"
	if err != nil {
		outcome = "failed"
	}
	m.texts.WithLabelValues(side, outcome).Inc()
}

// publish adds the state of gateways and trunks, and the limits.
func (n *Node) publish() {
	n.probe.Limit("calls", n.cfg.MaxCalls)
	n.probe.Limit("msrns", n.cfg.VLR.MSRNs)
	for _, g := range n.gateways.all {
		n.probe.Gauge("gateway_contexts", "Contexts that an MSC has on a gateway.", g.load, "gateway", g.cfg.Name)
	}
	t := n.circuits
	n.probe.Limit("circuits", len(t.all))
	for _, trunk := range n.cfg.Trunks {
		n.probe.Peer("trunk", trunk.Name, func() bool { return t.reaches(trunk.PointCode) })
		for _, state := range []string{"idle", "busy", "blocked", "resetting", "unavailable"} {
			count := func() int { return t.count(trunk.Name, state) }
			n.probe.Gauge("circuits", "A trunk's circuits, by state.", count, "trunk", trunk.Name, "state", state)
		}
	}
}

func (t *circuitTable) count(trunk, state string) (count int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, c := range t.trunks[trunk] {
		if c.condition() == state {
			count++
		}
	}
	return count
}

// condition is "idle" only if a call can have the circuit now.
func (c *circuit) condition() string {
	switch {
	case c.leg != nil:
		return "busy"
	case c.unequipped || c.table.cutOff[c.code.peer] || !c.at.inService():
		return "unavailable"
	case c.doubtful:
		return "resetting"
	case c.local != blocking{} || c.remote != blocking{}:
		return "blocked"
	}
	return "idle"
}
