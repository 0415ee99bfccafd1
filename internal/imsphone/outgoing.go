package imsphone

import (
	"fmt"
	"regexp"
	"slices"
	"time"

	"example.org/ringback/internal/cw"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/toneind"
)

var dialSyntax = regexp.MustCompile(`^\+?[0-9*]{1,40}$`)

// Dial starts a call. Its errors are those of package phone. A phone without a
// screen makes a video call with sound alone.
func (h *Handset) Dial(to string, o phone.Options) (*Call, error) {
	if !dialSyntax.MatchString(to) {
		return nil, fmt.Errorf("%.40q: %w", to, phone.ErrBadNumber)
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	switch {
	case !h.Attached():
		return nil, fmt.Errorf("%s: %w", h.cfg.Number, phone.ErrNotAttached)
	case len(h.calls) == maxCalls:
		return nil, fmt.Errorf("%s: %w", h.cfg.Number, phone.ErrBusy)
	}
	c := newCall(h, phone.Report{Outgoing: true, Peer: to, Video: o.Video && len(h.cfg.Video) > 0})
	c.choice = subscriber.Decide(subscriber.Call{Caller: h.cfg.rules, To: to, At: h.node.cfg.Now()}).Choice
	c.usesPreconditions = h.cfg.Preconditions
	if err := c.invite(); err != nil {
		c.finish(phone.ByPhone, causeNoResource, err)
		return nil, fmt.Errorf("%s: %w", h.cfg.Number, err)
	}
	return c, nil
}

func (c *Call) invite() (err error) {
	h := c.handset
	content := sip.With(sip.Routes(h.serviceRoute...)...)
	if !h.cfg.LateOffer {
		offer, err := c.first.firstOffer(c.usesPreconditions)
		if err != nil {
			return err
		}
		content = content.WithSession(offer)
	}
	features := c.features()
	switch mark := toneind.ForChoice(c.choice); {
	case mark == toneind.None:
	case h.cfg.Mark == ByHeader:
		content = content.Plus(mark.Header())
	case h.cfg.Mark == ByContact:
		features += ";" + toneind.ContactParam + "=" + string(mark)
	}
	content = content.Plus(h.contact(features))
	if h.has(PEarlyMedia) {
		content = content.Plus(sip.EarlyMediaSupported())
	}
	from := h.uri(h.cfg.Number)
	if h.cfg.Withhold {
		content = content.Plus(sip.NewHeader("Privacy", "id"), sip.NewHeader("P-Preferred-Identity", "<"+from.String()+">"))
		from = sip.AnonymousURI()
	}
	to := h.uri(c.report.Peer)
	to.UriParams.Add("user", "phone")
	c.sip, err = h.endpoint.Invite(sip.NewRequest(sip.INVITE, to, from, content), h.cfg.Proxy, c.handle)
	return err
}

// features returns the Contact parameters that name the call's media (RFC 3840).
func (c *Call) features() string {
	if c.report.Video {
		return ";audio;video"
	}
	return ";audio"
}

func (c *Call) onProgress(ev sip.Event) {
	c.report.Waiting = c.report.Waiting || slices.Contains(sip.Values(ev.Response, "Alert-Info"), cw.Alert)
	if ev.Response.StatusCode == sip.StatusRinging {
		if !c.ringing {
			c.ringing, c.quiet = true, 0
		}
		setOnce(&c.report.Alerted, time.Now())
		signal(c.alerted)
		c.watchEarlyMedia()
	}
	if ev.Dialog == nil {
		return
	}
	l := c.legOf(ev.Dialog)
	answer := c.takeResponseSDP(l, ev)
	news := c.takeAuthorisation(l, ev.Response)
	if ev.Reliable {
		parts := c.answerEarlySessions(l, ev.Response)
		news = news || len(parts) > 0
		if answer != nil {
			parts = append([]sip.Part{sip.SessionPart(answer)}, parts...)
		}
		c.prack(l, ev, parts)
	}
	if news {
		c.reconsider(l)
	} else {
		c.reconsider(nil)
	}
}

func (c *Call) prack(l *leg, ev sip.Event, parts []sip.Part) {
	if !c.handset.has(Reliable) {
		c.fault("a reliable response came to a phone that did not support 100rel")
		return
	}
	settles := ev.Role == sip.Offer || ev.Role == sip.Answer
	if settles {
		c.reserve()
	}
	_ = l.dialog.Prack(ev.Response, sip.Content{}.WithParts(parts...), func(res *sip.Response, err error) {
		c.handset.locked(func() {
			if c.over() || err != nil || !res.IsSuccess() {
				return
			}
			if c.takeAuthorisation(l, res) && c.talking == nil {
				c.reconsider(l)
				c.route()
			}
			l.settled = l.settled || settles
			c.confirmResources()
		})
	})
}

// takeResponseSDP acts on the session description in a response to the INVITE,
// and returns the answer that is owed if it was an offer.
func (c *Call) takeResponseSDP(l *leg, ev sip.Event) *sdp.Session {
	description := c.sessionOf(ev.Response)
	switch {
	case description == nil, ev.Role == sip.Repeat:
	case ev.Role == sip.Offer:
		answer, _ := l.main.answer(description)
		return answer
	case l.main.local != nil:
		if l.previewed && !sameDescription(l.main.remote, description) {
			c.fault("the answer changed between two responses of one dialog") // RFC 3261 13.2.1
		}
		l.previewed = ev.Role == sip.Preview
		l.main.takeAnswer(description)
	}
	return nil
}

// takeAuthorisation reports whether a message names directions for early media.
func (c *Call) takeAuthorisation(l *leg, msg sip.Message) bool {
	authorisation, present := sip.EarlyMediaOf(msg)
	if !present || authorisation.Of(0) == "" || !c.handset.has(PEarlyMedia) {
		return false
	}
	l.authorisation, l.gated = authorisation, true
	return true
}

func (c *Call) onAnswered(ev sip.Event) {
	l := c.legOf(ev.Dialog)
	answer := c.takeResponseSDP(l, ev)
	_ = l.dialog.Ack(sip.Content{}.WithSession(answer))
	c.report.Status = ev.Response.StatusCode
	c.endEarlyMedia()
	c.talking, l.settled = l, true
	if c.hasMedia(l) {
		c.connect()
		c.reserve()
		c.confirmResources()
	}
}

// hasMedia clears an answered call that has none.
func (c *Call) hasMedia(l *leg) bool {
	if l.main.local != nil && l.main.remote == nil {
		c.fault("the call was answered with an offer left open")
	}
	if len(l.main.flows) == 0 {
		c.clear(causeIncompatible, errNoCodec)
	}
	return !c.over()
}
