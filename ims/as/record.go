package as

import (
	"cmp"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/internal/callmetrics"
	"example.org/ringback/internal/clue"
	"example.org/ringback/internal/mrsclient"
	"example.org/ringback/internal/sip"
	"example.org/ringback/probe"
)

// Record tells how a call went. A time is zero if the call never got that far.
type Record struct {
	// Caller and Called are E.164 with the plus, or empty for a party that has no number.
	Caller, Called string
	// Withheld says that the callee must not learn who called.
	Withheld bool

	Setup    time.Time // the INVITE
	Alerting time.Time // the callee's first 180
	ToneAt   time.Time // the media server began to play
	Answer   time.Time
	End      time.Time

	// Tone is what the caller was played, and Rule what chose it.
	Tone, Rule string
	// Status is the final response to the INVITE.
	Status int
	// Cause is that of Q.850: from a Reason header, or else what Status maps to.
	Cause uint8
}

type metrics struct {
	calls, charged, tones, models, fallbacks *prometheus.CounterVec
	setup, toTone                            *prometheus.HistogramVec
}

func newMetrics(p *probe.Probe) metrics {
	s := callmetrics.New(p, []string{"originating", "terminating"}, []string{
		mrsclient.Unreachable, mrsclient.NoAnswer, mrsclient.Refused, mrsclient.NoTone, mrsclient.Died, "store_busy", "store_slow",
	})
	return metrics{
		calls: s.Calls, charged: s.Charged, tones: s.Tones, fallbacks: s.Fallbacks, setup: s.Setup, toTone: s.ToTone,
		models: p.Counter("tone_models_total", "Ring-back tones, by the model that carried them.", "model"),
	}
}

func (c *call) noteAlerting() {
	if c.record.Alerting.IsZero() {
		c.record.Alerting = time.Now()
		c.node.metrics.setup.WithLabelValues().Observe(c.record.Alerting.Sub(c.record.Setup).Seconds())
	}
}

// fallBack notes why the caller gets ordinary ring-back.
func (c *call) fallBack(reason string, err error) {
	c.node.metrics.fallbacks.WithLabelValues(reason).Inc()
	clue.Tell(c.traced(), clue.FellBack{Reason: reason})
	attrs := []any{"reason", reason}
	if err != nil {
		attrs = append(attrs, "error", err)
	}
	c.log.Info("no tone; ordinary ring-back", attrs...)
}

// account counts this pass of the call, and writes the record if it is the last.
func (c *call) account(status int, closing *message, reason string) {
	r := c.record
	r.Caller, r.Called, r.Withheld, r.End, r.Status = c.from, c.to, c.withheld, time.Now(), status
	var charged time.Duration
	if !r.Answer.IsZero() {
		r.Status, charged = sip.StatusOK, r.End.Sub(r.Answer)
	}
	r.Cause = causeOf(r.Status, closing)
	result := resultOf(r)
	c.log.Info("call ended", "side", c.side(), "from", c.from, "to", c.to, "outcome", result, "status", r.Status,
		"cause", r.Cause, "reason", reason, "charged", charged.Round(time.Millisecond))
	c.node.metrics.calls.WithLabelValues(c.side(), result, strconv.Itoa(int(r.Cause))).Inc()
	c.node.metrics.charged.WithLabelValues(c.side()).Add(charged.Seconds())
	if whole, due := c.node.ledgers.leave(c, r); due && c.node.cfg.OnRecord != nil {
		c.node.cfg.OnRecord(whole)
	}
}

// The Q.850 causes that decide a call's outcome.
const (
	causeNormal   = 16
	causeBusy     = 17
	causeNoAnswer = 19
	causeRejected = 21
)

func resultOf(r Record) string {
	switch {
	case r.Status == sip.StatusOK:
		return "answered"
	case r.Cause == causeNormal:
		return "abandoned"
	case r.Cause == causeBusy:
		return "busy"
	case r.Cause == causeNoAnswer:
		return "no_answer"
	}
	return "failed"
}

func causeOf(status int, closing *message) uint8 {
	if status == sip.StatusOK || status == sip.StatusTerminated {
		return cmp.Or(closing.Q850(), causeNormal)
	}
	return cmp.Or(closing.Q850(), sip.Q850OfStatus(status))
}
