package msc

import (
	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/probe"
)

type metrics struct {
	calls, charged, tones, fallbacks, updates *prometheus.CounterVec
	repeats, texts                            *prometheus.CounterVec
	setup, toTone                             *prometheus.HistogramVec
}

func newMetrics(p *probe.Probe) metrics {
	return metrics{
		calls:     p.Counter("calls_total", "Calls that have ended.", "side", "outcome", "cause"),
		charged:   p.Counter("charged_seconds_total", "Time from the callee's answer to the end of the call.", "side"),
		tones:     p.Counter("tones_total", "Ring-back tones connected to a caller.", "kind"),
		fallbacks: p.Counter("tone_fallbacks_total", "Tones replaced by ordinary ring-back.", "reason"),
		repeats:   p.Counter("repeat_attempts_total", "Calls moved to another circuit during set-up.", "reason"),
		texts:     p.Counter("short_messages_total", "Texts from IMS, and attempts to give a phone a short message.", "side", "outcome"),
		updates:   p.Counter("location_updates_total", "Location updates.", "outcome"),
		setup:     p.Durations("call_setup_seconds", "Time from the caller's SETUP until the callee rings or answers."),
		toTone:    p.Durations("time_to_tone_seconds", "Time from the callee's ringing until the tone is connected."),
	}
}

func (m metrics) countText(side string, err error) {
	outcome := "delivered"
	if err != nil {
		outcome = "failed"
	}
	m.texts.WithLabelValues(side, outcome).Inc()
}
