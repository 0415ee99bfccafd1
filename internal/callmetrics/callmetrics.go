// Package callmetrics has the series that an MSC, an MGCF and an AS share, so
// that one query covers calls in CS and in IMS.
package callmetrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/probe"
)

// Set is one node's series.
type Set struct {
	Calls, Charged, Tones, Fallbacks *prometheus.CounterVec
	Setup, ToTone                    *prometheus.HistogramVec
}

// usualEndings are outcomes with their Q.850 causes. The failures are those of
// the network: no circuit, out of order, temporary, congestion, no resource, a timer.
var usualEndings = [][2]string{
	{"answered", "16"}, {"abandoned", "16"}, {"busy", "17"}, {"no_answer", "19"},
	{"failed", "34"}, {"failed", "38"}, {"failed", "41"}, {"failed", "42"}, {"failed", "47"}, {"failed", "102"},
}

// New publishes the usual series at zero, for the node's sides of a call and
// reasons of a fallback: Prometheus sees no increase in one that begins at one.
func New(p *probe.Probe, sides, fallbackReasons []string) Set {
	s := Set{
		Calls:     p.Counter("calls_total", "Calls that have ended.", "side", "outcome", "cause"),
		Charged:   p.Counter("charged_seconds_total", "Time from the callee's answer to the end of the call.", "side"),
		Tones:     p.Counter("tones_total", "Ring-back tones connected to a caller.", "kind"),
		Fallbacks: p.Counter("tone_fallbacks_total", "Tones replaced by ordinary ring-back.", "reason"),
		Setup:     p.Durations("call_setup_seconds", "Time from the caller's SETUP until the callee rings or answers."),
		ToTone:    p.Durations("time_to_tone_seconds", "Time from the callee's ringing until the tone is connected."),
	}
	for _, side := range sides {
		s.Charged.WithLabelValues(side)
		for _, ending := range usualEndings {
			s.Calls.WithLabelValues(side, ending[0], ending[1])
		}
	}
	for _, reason := range fallbackReasons {
		s.Fallbacks.WithLabelValues(reason)
	}
	s.Tones.WithLabelValues("audio")
	s.Tones.WithLabelValues("video")
	s.Setup.WithLabelValues()
	s.ToTone.WithLabelValues()
	return s
}
