package imsphone

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"time"

	"example.org/ringback/internal/cw"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
)

// onCall takes an INVITE. The SIP layer has already refused, with 420, one that
// requires what the phone lacks.
func (h *Handset) onCall(call *sip.Call) sip.Handler {
	h.mu.Lock()
	defer h.mu.Unlock()
	invite := call.Request()
	offer, err := sip.SessionOf(invite)
	switch {
	case !h.trusts(call.Source()):
		_ = call.Reject(sip.StatusForbidden)
	case h.cfg.Off || h.closed:
		_ = call.Reject(sip.StatusUnavailable)
	case err != nil:
		_ = call.Reject(sip.StatusBadRequest)
	case len(h.calls) == maxCalls:
		_ = call.Reject(sip.StatusBusyHere)
	case h.expected.OutOfReach():
		// Out of reach: the network's timers end it.
	default:
		wantsVideo := offer != nil && offer.First(video) != nil ||
			offer == nil && slices.Contains(strings.Split(sip.ContactParams(invite), ";"), video)
		c := newCall(h, phone.Report{Peer: callerOf(invite), Video: wantsVideo && len(h.cfg.Video) > 0})
		c.sip, c.behaviour = call, h.expected.Meet(c)
		c.report.Waiting = len(h.calls) > 1 || cw.Indicated(sip.Relayed(invite))
		c.proceed(offer)
		return c.handle
	}
	return nil
}

// callerOf returns the number to show, or "" if it is withheld.
func callerOf(req *sip.Request) string {
	user := sip.Identities(req)[0].User
	if !dialSyntax.MatchString(user) || sip.AsksPrivacy(req, "id") {
		return ""
	}
	return user
}

// proceed sends what comes before the ringing.
func (c *Call) proceed(offer *sdp.Session) {
	h, invite := c.handset, c.sip.Request()
	l := c.legOf(c.sip.Dialog())
	reliable := h.has(Reliable) && sip.Supports(invite, sip.Reliable) &&
		(h.cfg.Alerting != RingingOnly || sip.Requires(invite, sip.Reliable) || sip.Requires(invite, sip.EarlySession))
	c.usesPreconditions = reliable && h.has(Precondition) && sip.Supports(invite, sip.Precondition)

	var err error
	if offer != nil {
		_, err = l.main.answer(offer)
	} else {
		_, err = l.main.firstOffer(c.usesPreconditions && h.cfg.Preconditions)
	}
	if errors.Is(err, errNoCodec) {
		c.reject(sip.StatusNotAcceptableHere, err)
		return
	} else if err != nil {
		c.reject(sip.StatusOverloaded, err)
		return
	}

	progress := sip.SDP(l.main.local, h.contact(c.features()))
	announces := h.earlyClip != nil || h.cfg.Alerting == SilentProgress
	if _, understood := sip.EarlyMediaOf(invite); announces && understood && h.has(PEarlyMedia) {
		progress = progress.Plus(sip.EarlyMedia(sdp.SendOnly))
	}
	if l.main.local.HasPreconditions() {
		progress = progress.Plus(sip.NewHeader("Require", sip.Precondition))
		c.reserve()
	}
	switch {
	case reliable:
		c.awaitsPrack = true
		_ = l.dialog.ProgressReliably(sip.StatusSessionProgress, progress)
	case announces && offer != nil:
		_ = l.dialog.Progress(sip.StatusSessionProgress, progress)
	}
	c.download(invite)
	c.ringWhenReady()
	c.route()
}

func (c *Call) onPrack(ev sip.Event) {
	l := c.legOf(ev.Dialog)
	if description := c.sessionOf(ev.Request); description != nil && ev.Role == sip.Answer {
		l.main.takeAnswer(description)
	}
	c.replyToOffers(l, ev)
	l.settled, c.awaitsPrack = true, false
	if l.main.remote == nil {
		c.fault("PRACK did not answer the offer in the response")
		c.reject(sip.StatusNotAcceptableHere, errNoCodec)
	}
	c.confirmResources()
	c.ringWhenReady()
}

// ringWhenReady alerts the user once nothing stands in the way of the answer (RFC 3312 6).
func (c *Call) ringWhenReady() {
	if c.over() || c.report.Outgoing || isClosed(c.alerted) || c.awaitsPrack || !c.legs[0].main.preconditionsMet() {
		return
	}
	h := c.handset
	c.ringing, c.report.Alerted = true, time.Now()
	ringing := sip.With(h.contact(c.features()))
	if c.report.Waiting {
		ringing = ringing.Plus(sip.NewHeader("Alert-Info", cw.Alert))
	}
	_ = c.legs[0].dialog.Progress(sip.StatusRinging, ringing)
	close(c.alerted)
	c.reconsider(nil)
	switch after := cmp.Or(c.behaviour.AnswerAfter, h.cfg.AnswerAfter); {
	case c.answerNow:
		c.answer()
	case c.behaviour.Reject:
		c.pickUp.Start(&h.mu, after, c.hangUp)
	case !c.behaviour.Never:
		c.pickUp.Start(&h.mu, after, c.answer)
	}
}

// Answer picks up an incoming call now, or as soon as it rings.
func (c *Call) Answer() { c.handset.locked(c.pickUpNow) }

func (c *Call) pickUpNow() {
	if c.answerNow = true; c.ringing && c.offered() {
		c.answer()
	}
}

// offered reports whether the call is an incoming one that has yet to be answered.
func (c *Call) offered() bool { return !c.report.Outgoing && c.talking == nil && !c.over() }

// answer sends 200, and the user starts to speak at once.
func (c *Call) answer() {
	l := c.legs[0]
	content := sip.With(c.handset.contact(c.features()))
	if !l.settled {
		content = content.WithSession(l.main.local)
	}
	if l.dialog.Answer(content) != nil {
		return // a CANCEL came first
	}
	c.pickUp.Stop()
	c.report.Answered, c.report.Status = time.Now(), sip.StatusOK
	c.endEarlyMedia()
	c.talking = l
	c.route()
}

func (c *Call) onAck(ev sip.Event) {
	l := c.legOf(ev.Dialog)
	if description := c.sessionOf(ev.Request); description != nil && ev.Role == sip.Answer {
		l.main.takeAnswer(description)
	}
	if l.settled = true; c.hasMedia(l) {
		c.connect()
	}
}

func (c *Call) reject(status int, why error) {
	if c.sip.Reject(status) == nil {
		c.report.Status = status
	}
	c.finish(phone.ByPhone, causeOfStatus(status), why)
}
