package cscf

import (
	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/internal/sip"
	"example.org/ringback/probe"
)

type metrics struct {
	calls, registrations, visits *prometheus.CounterVec
}

func newMetrics(p *probe.Probe) metrics {
	m := metrics{
		calls:         p.Counter("cscf_calls_total", "INVITEs of phones and peers that got their final response.", "outcome"),
		registrations: p.Counter("cscf_registrations_total", "REGISTERs that got their final response.", "outcome"),
		visits:        p.Counter("cscf_criteria_total", "Filter criteria that matched a request.", "outcome"),
	}
	// Prometheus sees no increase in a series that begins at one.
	m.calls.WithLabelValues("answered")
	m.calls.WithLabelValues("failed")
	m.registrations.WithLabelValues("accepted")
	m.registrations.WithLabelValues("refused")
	m.visits.WithLabelValues("continued")
	m.visits.WithLabelValues("terminated")
	return m
}

func (n *Node) publishServers() {
	for _, server := range n.cfg.Servers {
		n.probe.Peer("as", server.Name, func() (up bool) {
			n.locked(func() { up = n.down[server.Address] == nil })
			return up
		})
	}
}

// count notes a final response. A challenge is no outcome, and a call counts
// once however many servers it visits.
func (m metrics) count(r *request, status int) {
	switch {
	case r.challenged:
	case r.tx.Request.Method == sip.REGISTER && status == sip.StatusOK:
		m.registrations.WithLabelValues("accepted").Inc()
	case r.tx.Request.Method == sip.REGISTER:
		m.registrations.WithLabelValues("refused").Inc()
	case r.tx.Request.IsInvite() && !r.resumed && !inDialog(r.tx.Request):
		m.calls.WithLabelValues(outcome(status)).Inc()
	}
}

func outcome(status int) string {
	switch status {
	case sip.StatusTerminated:
		return "cancelled"
	case sip.StatusBusyHere, statusBusyEverywhere, sip.StatusDecline:
		return "busy"
	case sip.StatusForbidden:
		return "forbidden"
	case sip.StatusNotFound:
		return "not_found"
	case sip.StatusUnavailable, sip.StatusRequestTimeout:
		return "unavailable"
	}
	if status < 300 {
		return "answered"
	}
	return "failed"
}
