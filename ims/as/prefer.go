package as

import (
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/toneind"
)

// The signs that the callee has a tone.
const (
	anySign          = "any"
	earlySessionSign = "early-session"
	earlyMediaSign   = "p-early-media"
	indicatorSign    = "indicator"
)

// judge serves a caller that prefers the callee's tone to its own. The first
// sign of one settles it; so does a 180 without any.
//
//	caller             AS                called side      MRS
//	  |--INVITE------->|--INVITE------------>|             |
//	  |<-183, tone-----|<-183, tone----------|             |    the callee's
//	or
//	  |                |<-180----------------|             |
//	  |                |--INVITE-------------------------->|
//	  |<-18x, tone-----|<-200------------------------------|    the caller's
type judge struct {
	passive
	own     *tone // waiting
	filter  toneFilter
	sign    string
	verdict toneind.Indicator
}

func (j *judge) progress(p *progress) {
	switch {
	case j.verdict != toneind.None:
	case j.showsTone(p.message):
		j.verdict = toneind.Callee
	case p.status == sip.StatusRinging && !j.own.call.answering:
		j.verdict = toneind.Caller
		j.own.begin()
	}
	if j.verdict == toneind.Caller { // the callee's may yet come, too late
		j.filter.progress(p)
	}
}

func (j *judge) request(r *request) {
	if j.verdict == toneind.Caller {
		j.filter.request(r)
	}
}

func (j *judge) showsTone(m *message) bool {
	by := func(sign string) bool { return j.sign == sign || j.sign == anySign }
	return by(indicatorSign) && toneind.Parse(m.get(toneind.HeaderName)) == toneind.Callee ||
		by(earlyMediaSign) && authorises(m) ||
		by(earlySessionSign) && len(m.earlySessions()) > 0 ||
		j.sign == anySign && toneind.IsTone(m.session())
}
