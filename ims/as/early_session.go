package as

import (
	"slices"

	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/toneind"
)

// earlySession offers the tone as a session of its own, beside the call's (RFC 3959).
//
//	caller                  AS                   callee        MRS
//	  |--INVITE------------>|--INVITE------------->|            |
//	  |                     |--INVITE, no SDP------------------>|
//	  |                     |<-200, tone offer------------------|
//	  |<-183, answer+offer--|<-183, answer---------|            |
//	  |--PRACK, tone answer>|--PRACK-------------->|            |
//	  |                     |--ACK, tone answer---------------->|
//	  |<-180----------------|<-180-----------------|            |
//	  |                     |--INFO play----------------------->|
//	  |<-200----------------|<-200-----------------|            |
//	  |                     |--BYE----------------------------->|
type earlySession struct {
	*tone
	// offered says that the INVITE had an offer. If not, the first reliable
	// response must be the callee's, which has one.
	offered bool
	on      *branch // that carries the early session
	origin  sdp.Keeper
}

func (e *earlySession) progress(p *progress) {
	e.offered = e.offered || p.reliable
	switch {
	case e.on != nil || !e.hasTheFloor():
	case p.reliable:
		e.offer(p, p.branch)
	default:
		e.offerOn(p.branch)
	}
}

func (e *earlySession) offerLate() {
	if e.hasTheFloor() {
		e.offerOn(e.first)
	}
}

// offerOn makes the reliable response that the callee has not.
func (e *earlySession) offerOn(b *branch) {
	if e.offered && !b.gone {
		p := sessionProgress()
		e.offer(p, b)
		e.call.tell(b.up, p)
	}
}

// offer adds the tone after any offers from further on. Answers come in the same order.
func (e *earlySession) offer(p *progress, b *branch) {
	e.on, b.kept = b, true
	others := p.earlySessions()
	p.setEarlySessions(append(others, e.origin.Stamp(e.media)))
	p.addToken("Require", sip.EarlySession)
	e.inviteKeys(p)
	p.onPrack(func(prack *message) {
		place := len(others)
		e.takeAnswer(takeEarlySession(prack, func(s *sdp.Session) bool {
			if toneind.IsClip(s) { // an offer for the callee
				return false
			}
			place--
			return place == -1
		}))
	})
}

// request answers an UPDATE of the early session, which its o= line tells from others.
func (e *earlySession) request(r *request) {
	if !r.fromCaller || r.method != sip.UPDATE || r.branch != e.on || e.theirs == nil {
		return
	}
	offer := takeEarlySession(r.message, func(s *sdp.Session) bool {
		return s.Origin.ID == e.theirs.Origin.ID && s.Origin.User == e.theirs.Origin.User
	})
	if offer == nil {
		return
	}
	answer := e.answerTo(offer)
	if answer == nil || !e.live() {
		answer = declining(e.media, offer)
		e.close()
	}
	r.onReply(func(status int, m *message) {
		if status < 300 {
			m.setEarlySessions(append(m.earlySessions(), e.origin.Stamp(answer)))
		}
	})
	if len(r.Body) == 0 {
		r.reply(sip.StatusOK, nil)
	}
}

// answer has nothing to do: the 200 itself ends an early session.
func (e *earlySession) answer(*progress) {}

func (e *earlySession) carrier() *sip.Dialog {
	if e.on == nil {
		return nil
	}
	return e.on.up
}

// withdraw leaves the session in place, silent: not every phone takes an UPDATE of it.
func (e *earlySession) withdraw() {
	if e.on != nil {
		e.ringAgain()
	}
}

// takeEarlySession removes the first early session that matches, and returns it.
func takeEarlySession(m *message, matches func(*sdp.Session) bool) *sdp.Session {
	sessions := m.earlySessions()
	i := slices.IndexFunc(sessions, matches)
	if i < 0 {
		return nil
	}
	taken := sessions[i]
	if m.setEarlySessions(slices.Delete(sessions, i, i+1)); len(sessions) == 1 {
		m.removeToken("Require", sip.EarlySession)
	}
	return taken
}
