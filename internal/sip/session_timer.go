package sip

import (
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	sessionExpires = "Session-Expires"
	minSE          = "Min-SE"
	// expiryMargin is how long before the session's end its BYE goes (RFC 4028 10).
	expiryMargin = 32 * time.Second
)

// sessionTimer is the state of RFC 4028 in one dialog.
type sessionTimer struct {
	interval  time.Duration // 0 while the session has no timer
	minimum   time.Duration // the highest Min-SE seen
	weRefresh bool
	refresh   timer
	expiry    timer
}

func (t *sessionTimer) stop() {
	t.refresh.stop()
	t.expiry.stop()
}

func secondsIn(msg Message, name string) time.Duration {
	seconds, err := strconv.ParseUint(baseValue(Value(msg, name)), 10, 32)
	if err != nil {
		return 0
	}
	return time.Duration(seconds) * time.Second
}

func secondsHeader(name string, d time.Duration, params string) Header {
	return NewHeader(name, strconv.Itoa(int(d/time.Second))+params)
}

func refresherParam(uac bool) string {
	if uac {
		return ";refresher=uac"
	}
	return ";refresher=uas"
}

func refresherOf(msg Message) string {
	return strings.ToLower(valueParam(Value(msg, sessionExpires), "refresher"))
}

// askForTimer returns the headers for an INVITE or UPDATE of ours (RFC 4028 7).
func (e *Endpoint) askForTimer(t *sessionTimer) []Header {
	if !e.timed {
		return nil
	}
	interval, params := e.cfg.Timers.SessionExpires, ""
	if t.interval > 0 {
		interval, params = t.interval, refresherParam(t.weRefresh)
	}
	minimum := max(t.minimum, e.cfg.Timers.MinSE)
	return []Header{secondsHeader(sessionExpires, max(interval, minimum), params), secondsHeader(minSE, minimum, "")}
}

// longerSession returns the headers that answer a 422, or nil.
func longerSession(req *Request, res *Response) []Header {
	asked, minimum := secondsIn(req, sessionExpires), secondsIn(res, minSE)
	if asked == 0 || minimum <= asked {
		return nil
	}
	params := ""
	if refresher := refresherOf(req); refresher != "" {
		params = refresherParam(refresher == "uac")
	}
	return []Header{secondsHeader(sessionExpires, minimum, params), secondsHeader(minSE, minimum, "")}
}

// sessionTooShort reports whether a request gets 422 (RFC 4028 9).
func (e *Endpoint) sessionTooShort(req *Request) bool {
	if !e.timed || !refreshesTarget(req.Method) {
		return false
	}
	asked := secondsIn(req, sessionExpires)
	return asked > 0 && asked < e.cfg.Timers.MinSE && Supports(req, Timer)
}

// grantTimer starts the timer for our 2xx to req, and adds its headers (RFC 4028 9).
func (d *Dialog) grantTimer(req *Request, c Content) Content {
	if !d.e.timed {
		return c
	}
	timers, aware := d.e.cfg.Timers, Supports(req, Timer)
	d.session.minimum = max(d.session.minimum, secondsIn(req, minSE))
	interval := max(timers.SessionExpires, d.session.minimum)
	if asked := secondsIn(req, sessionExpires); asked > 0 {
		interval = min(interval, max(asked, timers.MinSE))
	}
	theyRefresh := aware && refresherOf(req) != "uas"
	d.startTimer(interval, !theyRefresh)
	c = c.Without(sessionExpires).Plus(secondsHeader(sessionExpires, interval, refresherParam(theyRefresh)))
	if aware {
		c = c.tagged("Require", Timer)
	}
	return c
}

// acceptTimer starts the timer after a 2xx to our request. If the peer has no
// timers, we refresh for our own sake (RFC 4028 7.2).
func (d *Dialog) acceptTimer(req *Request, res *Response) {
	if !d.e.timed {
		return
	}
	d.session.minimum = max(d.session.minimum, secondsIn(req, minSE))
	if interval := secondsIn(res, sessionExpires); interval > 0 {
		d.startTimer(max(interval, d.e.cfg.Timers.MinSE), refresherOf(res) != "uas")
		return
	}
	d.startTimer(max(secondsIn(req, sessionExpires), d.e.cfg.Timers.MinSE), true)
}

func (d *Dialog) startTimer(interval time.Duration, weRefresh bool) {
	t := &d.session
	t.stop()
	t.interval, t.weRefresh = interval, weRefresh
	if weRefresh {
		t.refresh.start(d.e, interval/2, d.refreshSession)
	}
	t.expiry.start(d.e, interval-min(expiryMargin, interval/3), func() {
		d.e.probe.TimedOut(protocol, "session")
		d.call.hangUp(Event{Cause: Expired}, With(Reason("SIP", StatusRequestTimeout, "Session timer expired")))
	})
}

// refreshSession sends an empty UPDATE if the peer takes one, and else offers
// the session as it stands (RFC 4028 7.4).
func (d *Dialog) refreshSession() {
	ch := &change{d: d, method: INVITE, refresh: true}
	if slices.Contains(d.e.cfg.Methods, UPDATE) && hasFold(d.allowed, string(UPDATE)) {
		ch.method = UPDATE
	}
	ch.prepare()
}

// refreshed takes the outcome of a refresh. A refusal still shows that the peer
// has the dialog, and only matters if the peer runs a timer too: it will hang up.
func (d *Dialog) refreshed(res *Response) {
	switch {
	case d.state != established:
	case res != nil && res.IsSuccess():
		if d.owed != nil && res.CSeq().MethodName == INVITE {
			d.acknowledgeUnwanted()
		}
	default:
		d.startTimer(d.session.interval, true)
	}
}
