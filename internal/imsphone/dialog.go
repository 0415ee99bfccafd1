package imsphone

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
)

// What either party does within a dialog.

func (c *Call) sessionOf(msg sip.Message) *sdp.Session {
	description, err := sip.SessionOf(msg)
	if err != nil {
		c.fault("a session description cannot be read")
	}
	return description
}

var dtmfSignal = regexp.MustCompile(`(?im)^Signal *= *([0-9*#A-D])\s*$`)

func (c *Call) onRequest(ev sip.Event) {
	l := c.legOf(ev.Dialog)
	switch req := ev.Request; req.Method {
	case sip.INVITE, sip.UPDATE:
		c.replyToOffers(l, ev)
		c.ringWhenReady()
	case sip.INFO:
		if match := dtmfSignal.FindSubmatch(req.Body()); match != nil {
			c.noteKey(match[1][0])
		}
		_ = ev.Tx.Reply(sip.StatusOK, sip.Content{})
	default:
		c.handset.takeMessage(ev.Tx)
	}
}

// replyToOffers responds to a PRACK, UPDATE or re-INVITE.
func (c *Call) replyToOffers(l *leg, ev sip.Event) {
	var parts []sip.Part
	switch description := c.sessionOf(ev.Request); {
	case description != nil && ev.Role == sip.Offer:
		answer, err := l.main.answer(description)
		if err != nil && (answer == nil || ev.Kind != sip.Pracked) { // RFC 3262 gives PRACK no way to refuse
			_ = ev.Tx.Reply(sip.StatusNotAcceptableHere, sip.Content{})
			return
		}
		l.previewed = false
		c.report.Held = c.talking != nil && l.main.held()
		parts = append(parts, sip.SessionPart(answer))
	case description == nil && ev.Request.IsInvite():
		parts = append(parts, sip.SessionPart(l.main.nextOffer()))
	}
	early := c.answerEarlySessions(l, ev.Request)
	_ = ev.Tx.Reply(sip.StatusOK, sip.Content{}.WithParts(append(parts, early...)...))
	if c.talking != nil {
		return
	}
	if c.takeAuthorisation(l, ev.Request) || len(early) > 0 {
		c.reconsider(l)
	} else {
		c.reconsider(nil)
	}
}

// offerer returns the callback by which the SIP layer asks for a leg's next offer.
func (c *Call) offerer(l *leg) func() sip.Content {
	return func() sip.Content {
		c.handset.mu.Lock()
		defer c.handset.mu.Unlock()
		return sip.SDP(l.main.nextOffer())
	}
}

// takeReply reports whether the phone's offer was accepted.
func (c *Call) takeReply(l *leg, res *sip.Response, err error) bool {
	if c.over() || err != nil || !res.IsSuccess() {
		return false
	}
	if answer := c.sessionOf(res); answer != nil {
		l.main.takeAnswer(answer)
	} else {
		c.fault("an offer was accepted without an answer")
	}
	if c.talking == nil {
		if c.takeAuthorisation(l, res) {
			c.reconsider(l)
		} else {
			c.reconsider(nil)
		}
	}
	return true
}

// reserve starts to get the bearer that a real phone would need.
func (c *Call) reserve() {
	if c.reserved || c.reservation.Running() {
		return
	}
	c.reservation.Start(&c.handset.mu, c.handset.cfg.ReserveAfter, func() {
		c.reserved = true
		c.confirmResources()
		c.ringWhenReady()
		c.route()
	})
}

// confirmResources sends UPDATE in each dialog that waits to hear of the
// reservation (RFC 3312 7). A callee's ringing says as much, unless it was asked.
func (c *Call) confirmResources() {
	for _, l := range c.legs {
		s := l.main
		if c.over() || !c.reserved || !l.settled || l.confirmed || l.ended || s.remote == nil || !s.awaitsConfirmation() {
			continue
		}
		l.confirmed = true
		l.dialog.Update(c.offerer(l), func(res *sip.Response, err error) {
			c.handset.locked(func() {
				c.takeReply(l, res, err)
				c.ringWhenReady()
				c.route()
			})
		})
	}
}

func (c *Call) onEnded(ev sip.Event) {
	cause, why := uint8(causeNormal), error(nil)
	var last sip.Message
	switch {
	case ev.Response != nil:
		c.report.Status, last = ev.Response.StatusCode, ev.Response
		cause = causeOfStatus(c.report.Status)
	case ev.Cause == sip.Cancelled:
		c.report.Status = sip.StatusTerminated
	case ev.Cause == sip.Unreachable:
		cause, why = causeNetworkDown, errors.New("the proxy cannot be reached")
	case ev.Cause != sip.PeerHungUp:
		cause, why = causeTimer, fmt.Errorf("SIP: %s", strings.ReplaceAll(string(ev.Cause), "_", " "))
	}
	if ev.Request != nil {
		last = ev.Request
	}
	if last != nil {
		if q850, ok := sip.ReasonOf(last, "Q.850"); ok && q850 > 0 && q850 <= causeInterworking {
			cause = uint8(q850)
		}
	}
	c.finish(phone.ByNetwork, cause, why)
	if c.report.Outgoing && c.talking == nil && (why != nil || c.report.Status == sip.StatusForbidden) {
		c.handset.register() // the network may have forgotten the phone
	}
}
