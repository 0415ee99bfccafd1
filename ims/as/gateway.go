package as

import (
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
)

// gateway gives the caller one dialog, whose session is first the tone's and
// then the callee's. If the callee's answer must reach the caller first, for
// preconditions or an announcement, the tone too comes by UPDATE.
//
//	caller                  AS                   callee        MRS
//	  |--INVITE, offer----->|--INVITE, offer------>|            |
//	  |                     |--INVITE, offer------------------->|
//	  |                     |<-200, tone answer-----------------|
//	  |<-183, tone answer---|<-183, answer---------|            |
//	  |--PRACK------------->|--PRACK-------------->|            |
//	  |<-180----------------|<-180-----------------|            |
//	  |                     |--INFO play----------------------->|
//	  |<-UPDATE, callee's---|<-200-----------------|            |
//	  |--200--------------->|--BYE----------------------------->|
//	  |<-200----------------|                      |            |
//
// It does so on the branch that responds first. Each party sees one o= line
// for the whole call.
type gateway struct {
	*tone
	shown    source       // whose SDP the caller has
	callees  *sdp.Session // the callee's latest
	final    bool         // its answer has come reliably
	callers  *sdp.Session // the caller's latest, which the callee may not have
	relayed  *sdp.Session // the caller's latest that the callee has
	toCaller sdp.Keeper
	toCallee sdp.Keeper

	updating bool
	refused  bool   // the caller did not take the last UPDATE
	release  func() // of the 200
}

type source uint8

const (
	nobody source = iota
	theTone
	theCallee
	aPreview // of the callee's, which it has since changed
)

func newGateway(t *tone) *gateway {
	g := &gateway{tone: t, callers: t.theirs, relayed: t.theirs}
	g.toCallee.Stamp(t.theirs)
	return g
}

// due returns whose SDP the caller should have now.
func (g *gateway) due() source {
	switch {
	case g.live() && g.alerting != nil:
		return theTone
	case g.callees != nil && (g.calleeMedia || g.call.answering):
		return theCallee
	}
	return g.shown
}

func (g *gateway) progress(p *progress) {
	if p.branch != g.first {
		g.offerLate()
		return
	}
	g.first.kept = true
	g.first.onAck = g.relay
	media := p.session()
	g.learn(media, p.reliable)
	switch {
	case g.shown != nobody:
		p.setSession(nil)
		g.update()
	case p.reliable && media != nil && g.hasTheFloor() && (g.alerting != nil || g.reserved && media.PreconditionsMet()):
		g.answerWithTone(p)
	case g.due() == theTone:
		p.setSession(nil)
		g.offerLate()
	case media != nil:
		g.shown, p.reliable = theCallee, true // an UPDATE may follow only a reliable answer
		p.setSession(g.toCaller.Stamp(media))
		p.onPrack(g.fromCaller)
		p.onPrackReply(g.fromCallee)
	}
	if g.live() && g.due() == theTone {
		g.authorise(p.message)
	}
}

// learn takes the callee's answer. After a reliable one, responses only repeat it.
// Until then it should not change either, but gateways that announce do change it.
func (g *gateway) learn(answer *sdp.Session, reliable bool) {
	if answer == nil || g.final {
		return
	}
	if g.shown == theCallee && answer.String() != g.callees.String() {
		g.shown = aPreview
	}
	g.callees, g.final = answer, reliable
}

func (g *gateway) offerLate() {
	switch {
	case g.due() != theTone:
	case g.shown == nobody:
		p := sessionProgress()
		if g.answerWithTone(p) {
			g.first.kept, g.first.onAck = true, g.relay
			g.call.tell(g.first.up, p)
		}
	default:
		g.update()
	}
}

func (g *gateway) answerWithTone(p *progress) bool {
	answer := g.answerTo(g.callers)
	if answer == nil {
		g.fail("bad_answer", nil)
		return false
	}
	g.shown = theTone
	g.present(p, g.toCaller.Stamp(answer))
	g.awaitPrack(p, &g.toCaller)
	p.onPrack(func(prack *message) { g.noteCallers(prack.session()) })
	return true
}

func (g *gateway) noteCallers(s *sdp.Session) {
	if s != nil {
		g.callers = s
	}
}

// update offers the caller what is due, one offer at a time.
func (g *gateway) update() {
	if g.updating {
		return
	}
	if g.due() == g.shown || g.refused {
		g.settled()
		return
	}
	g.updating = true
	g.exchange(g.first.up.Update, func(ok bool) {
		if g.refused = !ok; !ok && g.live() {
			g.fail("declined", nil)
		}
		g.updating = false
		g.update()
	})
}

// exchange makes one offer to the caller, by UPDATE or re-INVITE.
func (g *gateway) exchange(send func(func() sip.Content, func(*sip.Response, error)), done func(ok bool)) {
	var offered source
	send(func() (c sip.Content) {
		g.call.do(func() {
			offered = g.due()
			c = g.offerOf(offered).Content
		})
		return c
	}, func(res *sip.Response, err error) {
		g.call.do(func() {
			status, m := outcome(res, err)
			answer := m.session()
			ok := status < 300 && answer != nil
			if ok {
				g.shown, g.callers = offered, answer
			}
			if ok && offered == theTone {
				g.follow(answer)
				g.accept()
			}
			done(ok)
		})
	})
}

func (g *gateway) offerOf(who source) *message {
	m, offer := &message{}, g.callees
	if who == theTone {
		offer = g.media.ShapedLike(g.callers)
		if g.call.phone.preconditions {
			answerPreconditions(offer, g.callers)
		}
		g.authorise(m)
	} else if !g.first.up.Confirmed() {
		m.set(earlyMediaHeader, string(sdp.SendRecv))
	}
	m.setSession(g.toCaller.Stamp(offer.ShapedLike(g.callers)))
	return m
}

func (g *gateway) settled() {
	if release := g.release; release != nil {
		g.release = nil
		release()
	}
}

// request keeps the parties' offers apart while the tone stands between them.
func (g *gateway) request(r *request) {
	if r.branch == nil || r.branch != g.first || r.method != sip.UPDATE && r.method != sip.INVITE {
		return
	}
	offer := r.session()
	switch apart := g.shown == theTone || g.updating; {
	case !apart || offer == nil:
		if !r.fromCaller && g.live() && g.shown == theTone && r.get(earlyMediaHeader) != "" {
			g.authorise(r.message)
		}
		g.relay(r)
	case r.fromCaller && g.updating:
		r.reply(sip.StatusRequestPending, nil)
	case r.fromCaller:
		r.onReply(func(status int, _ *message) {
			if status < 300 {
				g.callers = offer
			}
		})
		g.answerUpdate(r, &g.toCaller)
	default:
		g.answerCallee(r, offer)
	}
}

// answerCallee answers for the caller, from what the callee already knows of it.
func (g *gateway) answerCallee(r *request, offer *sdp.Session) {
	answer := narrow(g.relayed, offer)
	if !hasStream(answer) {
		r.reply(sip.StatusNotAcceptableHere, nil)
		return
	}
	answerPreconditions(answer, offer)
	g.callees = narrow(offer, answer)
	if r.get(earlyMediaHeader) != "" {
		g.calleeMedia = authorises(r.message)
	}
	r.reply(sip.StatusOK, &message{Content: sip.SDP(g.toCallee.Stamp(answer))})
	g.update()
}

// relay gives the SDP of a request, and of its reply, the o= line that its reader knows.
func (g *gateway) relay(r *request) {
	there, back := g.fromCallee, g.fromCaller
	if r.fromCaller {
		there, back = back, there
	}
	there(r.message)
	r.onReply(func(status int, m *message) {
		if status < 300 {
			back(m)
		}
	})
}

func (g *gateway) fromCaller(m *message) {
	if s := m.session(); s != nil {
		g.callers, g.relayed, g.reserved = s, s, g.reserved || g.isReserved(s)
		m.setSession(g.toCallee.Stamp(s))
	}
}

func (g *gateway) fromCallee(m *message) {
	if s := m.session(); s != nil {
		g.callees = s
		m.setSession(g.toCaller.Stamp(s))
	}
}

func (g *gateway) answer(a *progress) {
	if a.branch != g.first {
		return
	}
	if g.shown == nobody {
		g.fromCallee(a.message)
		return
	}
	g.learn(a.session(), true)
	a.setSession(nil)
	a.branch.afterAck = g.reconcile
	g.refused = false
	if g.updating || g.due() != g.shown {
		g.release = g.call.hold(g.call.node.cfg.Timers.Switch, nil)
		g.update()
	}
}

// reconcile mends by re-INVITE what UPDATE could not: a caller that refused the
// callee's media, and a callee that does not know where the caller has moved.
func (g *gateway) reconcile() {
	b := g.first
	switch {
	case g.updating:
		g.release = g.reconcile
	case g.shown != theCallee && g.callees != nil:
		g.updating = true
		g.exchange(b.up.Reinvite, func(ok bool) {
			g.updating = false
			_ = b.up.Ack(sip.Content{}) // owed only after a 2xx
			if !ok {
				g.call.abort(sip.StatusNotAcceptableHere, "switch_refused")
				return
			}
			g.reconcile()
		})
	case g.calleeIsBehind():
		b.down.Reinvite(func() (c sip.Content) {
			g.call.do(func() { c = sip.SDP(g.toCallee.Stamp(g.callers)) })
			return c
		}, func(*sip.Response, error) { _ = b.down.Ack(sip.Content{}) })
	}
}

// calleeIsBehind reports whether the callee sends a stream to where the caller no longer takes it.
func (g *gateway) calleeIsBehind() bool {
	if g.callees == nil {
		return false
	}
	for i, m := range g.callers.ShapedLike(g.callees).Media {
		if m.Port == 0 && g.callees.Media[i].Port != 0 {
			return true
		}
	}
	return !sameReceiver(g.toCallee.Last(), g.callers)
}

func (g *gateway) carrier() *sip.Dialog {
	if g.first == nil {
		return nil
	}
	return g.first.up
}

func (g *gateway) withdraw() {
	if g.shown == theTone || g.updating {
		g.update()
	}
	g.ringAgain()
}
