package msc

import "time"

// Record tells how a call from one of the MSC's phones went. A time is zero if
// the call never got that far.
type Record struct {
	// Caller and Called are E.164 with the plus. Called is empty if what was
	// dialled is no number.
	Caller, Called string
	// Withheld says that the callee must not learn who called.
	Withheld bool

	Setup    time.Time // the caller's SETUP
	Alerting time.Time // the callee began to ring
	ToneAt   time.Time // the tone was connected to the caller
	Answer   time.Time // the callee's answer, not the early CONNECT
	End      time.Time

	// Tone and Rule are what the media server said that it played, and why.
	Tone, Rule string
	// Cause is that of Q.850.
	Cause uint8
}

// record reports the call, if it got as far as SETUP.
func (o *origination) record() {
	if o.node.cfg.OnRecord == nil || o.dialled.IsZero() {
		return
	}
	r := Record{
		Caller: o.from, Called: o.to, Withheld: o.withheld,
		Setup: o.dialled, Alerting: o.alerted, Answer: o.answered, End: time.Now(), Cause: o.ending.cause,
	}
	if tone := o.tone; tone != nil && !tone.connected.IsZero() {
		r.ToneAt, r.Tone, r.Rule = tone.connected, tone.report.Tone, tone.report.Rule
	}
	o.node.cfg.OnRecord(r)
}
