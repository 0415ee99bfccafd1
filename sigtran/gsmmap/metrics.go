package gsmmap

import (
	"errors"

	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/probe"
	"example.org/ringback/sigtran/sccp"
	"example.org/ringback/sigtran/tcap"
)

const (
	roleClient = "client"
	roleServer = "server"
)

type metrics struct {
	operations *prometheus.CounterVec
	waits      *prometheus.HistogramVec
}

func newMetrics(p *probe.Probe) metrics {
	return metrics{
		operations: p.Counter("map_operations_total", "MAP operations, by how they ended.", "operation", "role", "outcome"),
		waits:      p.Durations("map_wait_seconds", "Time from invoking a MAP operation to its end.", "operation"),
	}
}

func (m metrics) count(op *operation, role string, err error) {
	m.operations.WithLabelValues(op.name(), role, outcome(err)).Inc()
}

// outcome is one of a fixed set of words, whatever the peer sent.
func outcome(err error) string {
	code, refused := errors.AsType[ErrorCode](err)
	_, rejected := errors.AsType[*RejectError](err)
	_, aborted := errors.AsType[*tcap.AbortError](err)
	_, returned := errors.AsType[sccp.ReturnCause](err)
	switch {
	case err == nil:
		return "ok"
	case refused && errorNames[code] != "":
		return errorNames[code]
	case rejected:
		return "rejected"
	case aborted:
		return "aborted"
	case returned:
		return "undelivered"
	case errors.Is(err, tcap.ErrTimeout):
		return "timeout"
	default:
		return "failed"
	}
}
