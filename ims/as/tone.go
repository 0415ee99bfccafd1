package as

import (
	"cmp"
	"errors"
	"time"

	"example.org/ringback/internal/clue"
	"example.org/ringback/internal/mrsclient"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/toneind"
)

const earlyMediaHeader = "P-Early-Media"

// toneOrder says what to play to the caller.
type toneOrder struct {
	name      string
	audioName string // for a caller that cannot take the pictures
	rule      string // what chose it
	owner     toneind.Indicator
	// announce puts the owner in the provisional responses, as a Tone-Indicator.
	announce bool
	// waiting keeps the tone idle until begin is called.
	waiting bool
	// onDigit, if set, takes the keys that reach the media server.
	onDigit func(key byte)
}

type toneState uint8

const (
	toneIdle    toneState = iota
	toneOpening           // the media server has been invited
	toneReady             // its SDP is known
	tonePlaying           // it has been told to play
	toneOver
)

// tone is the service that plays a ring-back tone. It invites the media server
// together with the callee, so that all is ready before the callee alerts, and
// plays once the callee alerts and the caller can receive. Until then the
// callee's own early media pass; from then on the tone overrules them.
type tone struct {
	passive
	call  *call
	order toneOrder
	kind  Model
	model model // nil if the caller can have no tone
	state toneState

	session *mrsclient.Session
	media   *sdp.Session // the media server's, marked as a tone
	theirs  *sdp.Session // the caller's, as the media server has it
	resume  func()       // lets go the response that waits for the media server
	waited  bool
	moving  int     // offers that the media server has yet to answer
	speech  *speech // that plays, or is due, instead of the tone

	first       *branch // that responded first
	alerting    *branch // that alerted first
	calleeMedia bool    // the callee's side has early media of its own
	accepted    bool    // the caller has the tone's SDP
	reserved    bool    // the caller's preconditions are met, or it has none
}

func (c *call) newTone(order toneOrder) *tone { return &tone{call: c, order: order} }

func (t *tone) invite(m *message) {
	t.theirs = m.session()
	t.reserved = t.isReserved(t.theirs)
	switch t.kind = t.chooseModel(); t.kind {
	case EarlySession:
		t.model, t.reserved = &earlySession{tone: t, offered: t.theirs != nil}, true // the callee's 180 says that they are met
		t.theirs = nil
	case Gateway:
		t.model = newGateway(t)
	case Forking:
		t.model = &forking{tone: t}
	}
	if !t.order.waiting {
		t.begin()
	}
}

// begin invites the media server.
func (t *tone) begin() {
	if t.state != toneIdle {
		return
	}
	if t.model == nil {
		t.fail("unsupported", nil)
		return
	}
	t.state = toneOpening
	req := mrsclient.Request{Tone: t.order.name, AudioTone: t.order.audioName, Offer: forServer(t.theirs), Keys: t.order.onDigit != nil}
	req.Leg = t.call.traced()
	t.session = t.call.node.mrs.Open(req, func(ev mrsclient.Event) { t.call.do(func() { t.fromServer(ev) }) })
}

func (t *tone) fromServer(ev mrsclient.Event) {
	if t.state == toneOver {
		return
	}
	switch ev.Kind {
	case mrsclient.Ready:
		t.state, t.media = toneReady, ev.SDP.Clone()
		t.order.name = cmp.Or(ev.Tone, t.order.name)
		if t.order.isTone() {
			toneind.MarkTone(t.media, t.order.owner)
		}
		if !t.letGo() && t.first != nil {
			t.model.offerLate()
		}
	case mrsclient.Playing:
		t.notePlaying()
	case mrsclient.Finished:
		t.endSpeech(nil)
	case mrsclient.Pressed:
		if t.order.onDigit != nil {
			t.order.onDigit(ev.Key)
		}
	case mrsclient.Updated:
		t.moving--
		t.play()
	case mrsclient.UpdateFailed:
		t.fail("refused", ev.Err)
	case mrsclient.Failed:
		t.fail(ev.Reason, ev.Err)
	}
}

func (t *tone) progress(p *progress) {
	if t.model == nil {
		return
	}
	carryOn := func() {
		t.resume = nil
		t.observe(p)
		t.model.progress(p)
		t.overrule(p.message, p.branch, true)
		if t.order.announce && t.live() {
			p.set(toneind.HeaderName, string(t.order.owner))
		}
		p.onSent(t.play)
	}
	if t.call.answering {
		t.close()
	}
	t.giveWay(p.message)
	if t.state != toneOpening || t.waited {
		carryOn()
		return
	}
	t.waited = true
	release := t.call.hold(t.call.node.cfg.Timers.ToneWait, carryOn)
	t.resume = func() {
		carryOn()
		release()
	}
}

func (t *tone) letGo() bool {
	if t.resume == nil {
		return false
	}
	t.resume()
	return true
}

// observe learns from a response whether the callee alerts, and whether its side plays something.
func (t *tone) observe(p *progress) {
	if t.first == nil {
		t.first = p.branch
	}
	if t.alerting == nil && p.status == sip.StatusRinging {
		t.alerting = p.branch
	}
	switch {
	case p.get(earlyMediaHeader) != "":
		t.calleeMedia = authorises(p.message)
	case !p.reliable && p.session() != nil: // how plain gateways begin an announcement
		t.calleeMedia = true
	}
}

func authorises(m *message) bool {
	return m.has(earlyMediaHeader, string(sdp.SendRecv)) || m.has(earlyMediaHeader, string(sdp.SendOnly))
}

// live reports whether the media server stands ready or plays.
func (t *tone) live() bool { return t.state == toneReady || t.state == tonePlaying }

func (t *tone) playing() bool { return t.state == tonePlaying }

// hasTheFloor reports whether the caller may be told of the tone without missing an announcement.
func (t *tone) hasTheFloor() bool { return t.live() && (t.alerting != nil || !t.calleeMedia) }

// overrule withdraws the authority of the callee's early media while the tone is due.
func (t *tone) overrule(m *message, b *branch, always bool) {
	if !t.live() || t.alerting == nil || t.kind == Gateway && b == t.first {
		return
	}
	if m.get(earlyMediaHeader) != "" || always && t.kind != EarlySession && t.call.phone.earlyMedia {
		m.set(earlyMediaHeader, string(sdp.Inactive))
	}
}

// authorise says that the tone may reach the caller, and its keys the media server (RFC 5009).
func (t *tone) authorise(m *message) {
	direction := sdp.SendOnly
	if audio := t.media.First("audio"); t.order.onDigit != nil && audio != nil && t.media.Direction(audio) == sdp.SendRecv {
		direction = sdp.SendRecv
	}
	m.set(earlyMediaHeader, string(direction))
	if t.speech != nil {
		m.set(announcementHeader, "yes")
	}
}

// inviteKeys lets a phone that uses INFO packages send its keys (RFC 6086).
func (t *tone) inviteKeys(p *progress) {
	if t.order.onDigit != nil && len(t.call.invite.GetHeaders("Recv-Info")) > 0 {
		p.addToken("Recv-Info", "infoDtmf")
	}
}

func (t *tone) request(r *request) {
	if t.model == nil {
		return
	}
	if r.fromCaller && !t.reserved {
		if offer := r.session(); offer != nil && t.isReserved(offer) {
			t.reserved = true
			defer t.play()
		}
	}
	if r.fromCaller {
		r.onReply(func(_ int, m *message) { t.overrule(m, r.branch, false) })
	} else {
		t.giveWay(r.message)
		t.overrule(r.message, r.branch, false)
	}
	t.model.request(r)
}

// play starts the tone if all is set for it.
func (t *tone) play() {
	if t.state == toneReady && t.alerting != nil && t.accepted && t.reserved && t.moving == 0 && !t.call.answering {
		t.state = tonePlaying
		if t.speech != nil {
			t.session.Announce(t.speech.prompts)
		} else {
			t.session.Play()
		}
	}
}

// accept notes that the caller has the tone's SDP.
func (t *tone) accept() {
	t.accepted = true
	t.play()
}

// takeAnswer gives the media server the caller's answer to its offer.
func (t *tone) takeAnswer(answer *sdp.Session) {
	switch {
	case !t.live():
	case answer == nil || !hasStream(answer):
		t.call.node.metrics.fallbacks.WithLabelValues("declined").Inc()
		clue.Tell(t.call.traced(), clue.FellBack{Reason: "declined"})
		t.close()
		t.endSpeech(errors.New("the caller declined it"))
	default:
		t.theirs = answer
		t.session.Answer(forServer(answer))
		t.accept()
	}
}

// answerTo returns the tone's answer to an offer of the caller's, and moves the
// tone if the caller has moved. It is nil if the offer has no place for the tone.
func (t *tone) answerTo(offer *sdp.Session) *sdp.Session {
	answer := narrow(t.media, offer)
	if !hasStream(answer) {
		return nil
	}
	t.follow(offer)
	t.reserved = t.reserved || t.isReserved(offer)
	if t.call.phone.preconditions {
		answerPreconditions(answer, offer)
	}
	return answer
}

// follow tells the media server where the caller now receives.
func (t *tone) follow(theirs *sdp.Session) {
	if t.live() && !sameReceiver(t.theirs, theirs) {
		t.moving++
		t.session.Update(forServer(theirs))
	}
	t.theirs = theirs
}

func (t *tone) isReserved(offer *sdp.Session) bool {
	return offer == nil || !t.call.phone.preconditions || callerIsReady(offer)
}

func (t *tone) notePlaying() {
	c, kind := t.call, "audio"
	if t.speech != nil && t.speech.started != nil {
		t.speech.started()
	}
	if t.speech != nil || !t.order.isTone() || !c.record.ToneAt.IsZero() {
		return
	}
	if t.media.First("video") != nil && t.theirs.First("video") != nil {
		kind = "video"
	}
	c.record.Tone, c.record.Rule, c.record.ToneAt = t.order.name, t.order.rule, time.Now()
	clue.Tell(c.traced(), clue.Played{Tone: t.order.name, Rule: t.order.rule})
	c.log.Info("tone playing", "tone", t.order.name, "kind", kind, "model", string(t.kind))
	c.node.metrics.tones.WithLabelValues(kind).Inc()
	c.node.metrics.models.WithLabelValues(string(t.kind)).Inc()
	c.node.metrics.toTone.WithLabelValues().Observe(c.record.ToneAt.Sub(c.record.Alerting).Seconds())
}

func (t *tone) answer(a *progress) {
	t.close()
	if t.model != nil {
		t.model.answer(a)
	}
}

func (t *tone) left(up *sip.Dialog) {
	if t.live() && up == t.model.carrier() {
		t.fail("declined", nil)
	}
}

func (t *tone) ended() { t.close() }

func (t *tone) fail(reason string, err error) {
	if t.order.isTone() {
		t.call.fallBack(reason, err)
	}
	t.stop()
	if t.speech != nil && t.order.isTone() { // a session of its own may yet work
		t.call.say(*t.speech)
		return
	}
	t.endSpeech(errors.Join(errors.New(reason), err))
}

// stop ends the tone and leaves the caller with ordinary ring-back.
func (t *tone) stop() {
	wasLive := t.live()
	t.close()
	if wasLive && !t.call.answering {
		t.model.withdraw()
	}
	t.letGo()
}

func (t *tone) close() {
	t.state = toneOver
	t.session.Close()
	t.session = nil
}

// ringAgain repeats the 180, which makes a phone that played the tone ring for itself.
func (t *tone) ringAgain() {
	if t.alerting == nil || t.call.callee == nil {
		return
	}
	b := t.alerting
	for _, other := range t.call.branches {
		if b.gone && !b.kept {
			b = other
		}
	}
	if b.up == nil { // the callee has yet to respond
		return
	}
	p := &progress{message: &message{}, status: sip.StatusRinging}
	if p.set(earlyMediaHeader, string(sdp.Inactive)); t.calleeMedia {
		p.set(earlyMediaHeader, string(sdp.SendRecv))
	}
	t.call.tell(b.up, p)
}

func sessionProgress() *progress {
	return &progress{message: &message{}, status: sip.StatusSessionProgress, reliable: true}
}
