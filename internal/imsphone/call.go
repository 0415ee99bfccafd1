package imsphone

import (
	"context"
	"errors"
	"slices"
	"time"

	"example.org/ringback/internal/locktimer"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
)

// ErrState is the error of an action that the call's state does not allow.
var ErrState = errors.New("not possible in this state of the call")

const maxFaults = 16

// Call is one call as a phone sees it. It is safe for concurrent use.
//
//	outgoing: INVITE sent → early dialogs → ringing → talking
//	incoming: INVITE taken → 183, PRACK, resources → ringing → talking
type Call struct {
	handset *Handset
	sip     *sip.Call
	report  Report

	alerted, connected, done chan struct{}

	first   session // as in the INVITE: each leg starts from a copy
	legs    []*leg
	ringing bool
	talking *leg // the dialog that was answered
	holding bool

	usesPreconditions bool
	reserved          bool // the phone's own resources
	reservation       locktimer.Timer

	// Of a caller.
	choice subscriber.Choice // whose tone its rules want
	quiet  int               // steps of watch without early sound
	watch  locktimer.Timer

	// Of a callee.
	behaviour    phone.Behaviour
	awaitsPrack  bool
	answerNow    bool
	pickUp       locktimer.Timer
	showing      map[media.Codec]*reel // a downloaded clip
	stopDownload context.CancelFunc

	heard         heard
	earlySessions int
	streams       []*stream
	pacing        *rtpio.Task
	recorded      int // its share of the recording's limit
}

// leg is one dialog of a call, with what belongs to it alone.
type leg struct {
	dialog        *sip.Dialog
	main          *session
	early         []*session
	previewed     bool // main's answer came in an unreliable response
	settled       bool // main's first offer and answer are complete, and acknowledged
	confirmed     bool // the other end has been told that resources are reserved
	gated         bool // P-Early-Media has named directions
	authorisation sip.Authorisation
	ended         bool
	keys          string // yet to be confirmed by INFO; the first is on its way
}

func (l *leg) sessions() []*session { return append([]*session{l.main}, l.early...) }

func newCall(h *Handset, r phone.Report) *Call {
	r.Started = time.Now()
	c := &Call{
		handset: h, report: Report{Report: r}, reserved: !h.cfg.Preconditions,
		alerted: make(chan struct{}), connected: make(chan struct{}), done: make(chan struct{}),
	}
	c.first = session{call: c, ports: ports{}, kinds: c.kinds()}
	h.calls = append(h.calls, c)
	return c
}

// kinds returns the types of media that the user wants in this call.
func (c *Call) kinds() []string {
	if c.report.Video {
		return []string{audio, video}
	}
	return []string{audio}
}

func (c *Call) legOf(d *sip.Dialog) *leg {
	for _, l := range c.legs {
		if l.dialog == d {
			return l
		}
	}
	main := c.first
	c.legs = append(c.legs, &leg{dialog: d, main: &main})
	return c.legs[len(c.legs)-1]
}

// Alerted is closed when the caller gets 180 or early media, or the callee starts
// to ring. A call may be connected or end without that.
func (c *Call) Alerted() <-chan struct{} { return c.alerted }

// Connected is closed when the caller gets 200, or the callee its ACK.
func (c *Call) Connected() <-chan struct{} { return c.connected }

// Settled is Connected: a SIP call has agreed on its media by then.
func (c *Call) Settled() <-chan struct{} { return c.connected }

// Done is closed when the call has ended.
func (c *Call) Done() <-chan struct{} { return c.done }

func (c *Call) over() bool { return isClosed(c.done) }

// HangUp ends the call; one that is still ringing here is declined. It does not wait.
func (c *Call) HangUp() { c.handset.locked(c.hangUp) }

func (c *Call) hangUp() {
	switch {
	case c.over():
	case !c.report.Outgoing && c.talking == nil:
		c.reject(sip.StatusDecline, nil)
	default:
		c.clear(causeNormal, nil)
	}
}

func (c *Call) clear(cause uint8, why error) {
	c.sip.HangUp(sip.Reason("Q.850", int(cause), ""))
	c.finish(phone.ByPhone, cause, why)
}

// Hold puts the other end on hold: neither then hears the other.
func (c *Call) Hold() (err error) {
	c.handset.locked(func() { err = c.setHold(true) })
	return err
}

// Resume ends a Hold.
func (c *Call) Resume() (err error) {
	c.handset.locked(func() { err = c.setHold(false) })
	return err
}

func (c *Call) setHold(on bool) error {
	h := c.handset
	if c.over() || c.talking == nil || c.talking.main.remote == nil || c.holding == on {
		return ErrState
	}
	c.holding = on
	c.route()
	l := c.talking
	l.dialog.Reinvite(c.offerer(l), func(res *sip.Response, err error) {
		h.locked(func() {
			if c.takeReply(l, res, err) {
				_ = l.dialog.Ack(sip.Content{})
			} else if c.holding == on {
				c.holding = !on
			}
			c.route()
		})
	})
	return nil
}

// handle takes the call's SIP events.
func (c *Call) handle(ev sip.Event) {
	c.handset.mu.Lock()
	defer c.handset.mu.Unlock()
	if c.over() {
		if ev.Tx != nil {
			_ = ev.Tx.Reply(sip.StatusDoesNotExist, sip.Content{})
		}
		return
	}
	switch ev.Kind {
	case sip.Progress:
		c.onProgress(ev)
	case sip.Answered:
		c.onAnswered(ev)
	case sip.Pracked:
		c.onPrack(ev)
	case sip.Acked:
		c.onAck(ev)
	case sip.Requested:
		c.onRequest(ev)
	case sip.DialogEnded:
		c.legOf(ev.Dialog).ended = true
		c.reconsider(nil)
	case sip.Ended:
		c.onEnded(ev)
	}
	c.route()
}

// route makes each port play and send what the call's state says.
func (c *Call) route() {
	if c.over() {
		return
	}
	for _, st := range c.streams {
		played, spoken, clip := c.flowsOf(st)
		if spoken != nil {
			st.aim(spoken)
		} else {
			st.aim(played)
		}
		st.play(played)
		st.send(spoken, clip)
	}
	if c.pacing == nil && len(c.streams) > 0 {
		c.startPacing()
	}
}

func (c *Call) flowsOf(st *stream) (played, spoken *flow, clip *media.Clip) {
	h := c.handset
	switch {
	case c.talking != nil:
		f := c.talking.main.flowOf(st)
		if c.holding {
			return nil, f, nil
		}
		return f, f, h.clip
	case c.heard.session.flowOf(st) != nil:
		f := c.heard.session.flowOf(st)
		if !c.mayPlay(c.heard.leg, c.heard.session, f) {
			return nil, f, nil
		}
		return f, f, nil // only keys go out
	case !c.report.Outgoing && c.ringing && h.earlyClip != nil:
		return nil, c.legs[0].main.flowOf(st), h.earlyClip
	}
	return nil, nil, nil
}

func (c *Call) startPacing() {
	c.pacing = c.handset.node.pacer.Add(func(now time.Time) {
		c.handset.locked(func() {
			for _, st := range c.streams {
				if st.sending != nil {
					st.sending.tick(now)
				}
			}
			c.showDownload(now)
		})
	})
}

func (c *Call) connect() {
	setOnce(&c.report.Connected, time.Now())
	c.report.Settled = c.report.Connected
	signal(c.connected)
}

// finish ends the call here. What is left to send, the SIP layer sends.
func (c *Call) finish(by phone.Side, cause uint8, why error) {
	if c.over() {
		return
	}
	c.endEarlyMedia()
	c.report.Ended, c.report.ReleasedBy, c.report.Cause, c.report.Err = time.Now(), by, cause, why
	c.reservation.Stop()
	c.pickUp.Stop()
	c.pacing.Stop()
	if c.stopDownload != nil {
		c.stopDownload()
	}
	for _, st := range c.streams {
		st.rtp.Close()
	}
	c.streams = nil
	h := c.handset
	h.calls = slices.DeleteFunc(h.calls, func(other *Call) bool { return other == c })
	close(c.done)
}

func (c *Call) fault(text string) {
	if len(c.report.Faults) < maxFaults && !slices.Contains(c.report.Faults, text) {
		c.report.Faults = append(c.report.Faults, text)
	}
}

func setOnce(t *time.Time, to time.Time) {
	if t.IsZero() {
		*t = to
	}
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// signal closes a channel, unless it is closed.
func signal(c chan struct{}) {
	if !isClosed(c) {
		close(c)
	}
}
