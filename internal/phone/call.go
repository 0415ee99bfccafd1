package phone

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"example.org/ringback/internal/locktimer"
	"example.org/ringback/sigtran/dtap"
)

// Call is one call as a phone sees it. It is safe for concurrent use.
//
//	outgoing: pending → initiated → proceeding → delivered → active
//	incoming: present → confirmed → received → connect request → active
//	clearing: any → disconnect request → release request → null
type Call struct {
	handset    *Handset
	connection *connection

	alerted, connected, settled, done chan struct{}

	state       dtap.CallState
	transaction dtap.Transaction // as this end writes it
	timer       locktimer.Timer
	behaviour   Behaviour
	inBand      bool // the network has said that it supplies the tones
	catOffered  bool // and that they are a multimedia tone, which this phone can show
	mediaSince  time.Time
	report      Report
	recorded    int // its share of the recording's limit
}

func newCall(c *connection, state dtap.CallState, r Report) *Call {
	r.Started = time.Now()
	call := &Call{
		handset: c.handset, connection: c, state: state, report: r,
		alerted: make(chan struct{}), connected: make(chan struct{}), settled: make(chan struct{}), done: make(chan struct{}),
	}
	c.finishCall() // the network may reuse a connection
	c.call, c.handset.call = call, call
	c.handset.radio.calls.Add(1)
	c.handset.change()
	return call
}

// Alerted is closed when the caller gets ALERTING, or the callee starts to
// ring. A call may be connected or end without that.
func (c *Call) Alerted() <-chan struct{} { return c.alerted }

// Connected is closed when the call becomes active. For a caller that gets a
// video tone, that is before the callee answers.
func (c *Call) Connected() <-chan struct{} { return c.connected }

// Settled is closed when H.245 first agrees on the phone's outgoing channels, or
// when a speech call first listens to its bearer.
func (c *Call) Settled() <-chan struct{} { return c.settled }

// Done is closed when the call has ended and its connection is released.
func (c *Call) Done() <-chan struct{} { return c.done }

// HangUp starts to clear the call, unless that has begun. It does not wait.
func (c *Call) HangUp() {
	c.handset.mu.Lock()
	defer c.handset.mu.Unlock()
	c.clear(dtap.CauseNormalClearing, nil)
}

func (c *Call) send(m dtap.Message) {
	m.Transaction = c.transaction
	c.connection.sendNAS(m)
}

// enter changes state, which stops the timer of the old one.
func (c *Call) enter(state dtap.CallState) {
	c.state = state
	c.timer.Stop()
	c.handset.change()
}

// await runs a timer that supervises the present state.
func (c *Call) await(name string, d time.Duration, expired func(why error)) {
	c.timer.Start(&c.handset.mu, d, func() {
		c.connection.probe.TimedOut("dtap", name)
		expired(fmt.Errorf("%s expired", name))
	})
}

func (c *Call) giveUp(why error) { c.clear(dtap.CauseTimerExpiry, why) }

// amrSpeech is a phone's bearer capability for speech (10.5.4.5): full rate, in
// version 3, which is AMR, and in version 1, which every phone must list.
var amrSpeech = dtap.BearerCapability{0x20, 0x04, 0x80}

// An outgoing call (TS 24.008 5.2.1).

func (c *Call) sendSetup() {
	bearer := amrSpeech
	if c.report.Video {
		bearer = dtap.VideoBearer()
	}
	setup := dtap.Message{Type: dtap.Setup, Bearers: []dtap.BearerCapability{bearer}, Called: calledNumber(c.report.Peer)}
	if c.handset.cfg.MultimediaCAT {
		setup.Other = []dtap.Element{dtap.MultimediaCATCapability()}
	}
	c.send(setup)
	c.enter(dtap.StateCallInitiated)
	c.await("T303", c.handset.timers.T303, c.giveUp)
}

func (c *Call) onCallProceeding(dtap.Message) {
	c.enter(dtap.StateCallProceeding)
	c.await("T310", c.handset.timers.T310, c.giveUp)
}

// onProgress stops the timers of set-up: a network that interworks may send
// nothing more until the answer (5.5.6).
func (c *Call) onProgress(dtap.Message) {
	if c.state == dtap.StateCallInitiated || c.state == dtap.StateCallProceeding {
		c.timer.Stop()
	}
}

func (c *Call) onAlerting(dtap.Message) {
	c.enter(dtap.StateCallDelivered)
	c.report.Alerted, c.report.LocalRingback = time.Now(), !c.inBand
	close(c.alerted)
}

func (c *Call) onConnect(m dtap.Message) {
	c.send(dtap.Message{Type: dtap.ConnectAcknowledge})
	c.onConnectAcknowledge(m)
}

// An incoming call (5.2.2).

// onSetup takes a SETUP that starts a new transaction.
func (c *connection) onSetup(m dtap.Message) {
	h := c.handset
	bearer := h.chooseBearer(m.Bearers)
	switch {
	case h.call != nil || c.state == updating:
		c.refuseTransaction(m, dtap.CauseUserBusy)
		return
	case bearer == nil:
		c.refuseTransaction(m, dtap.CauseIncompatibleDestination)
		return
	}
	c.activate()
	call := newCall(c, dtap.StateCallConfirmed, Report{Peer: displayed(m.Calling), Video: bearer.IsVideo()})
	call.transaction = m.Transaction.Reply()
	call.behaviour = h.expected.Meet(call)
	confirmed := dtap.Message{Type: dtap.CallConfirmed}
	if len(m.Bearers) != 1 { // the network leaves the choice to the phone
		confirmed.Bearers = []dtap.BearerCapability{bearer}
	}
	call.send(confirmed)
	if c.hasBearer() || hasSignal(m) {
		call.ring()
	} else {
		call.await("bearer", h.timers.Bearer, call.giveUp)
	}
}

// chooseBearer returns the first of the offered bearers that the phone can use,
// or nil. Where none is offered, it is the phone's best.
func (h *Handset) chooseBearer(offered []dtap.BearerCapability) dtap.BearerCapability {
	if len(offered) == 0 {
		offered = []dtap.BearerCapability{dtap.VideoBearer(), amrSpeech}
	}
	for _, b := range offered {
		if b.IsSpeech() || b.IsVideo() && h.radio.video {
			return b
		}
	}
	return nil
}

// hasSignal reports whether the network wants ringing before there is a bearer (5.2.2.3.2).
func hasSignal(m dtap.Message) bool {
	const signal = 0x34
	for _, e := range m.Other {
		if e.ID == signal {
			return true
		}
	}
	return false
}

func (c *Call) ring() {
	c.send(dtap.Message{Type: dtap.Alerting})
	c.enter(dtap.StateCallReceived)
	c.report.Alerted = time.Now()
	close(c.alerted)
	if !c.behaviour.Never {
		c.timer.Start(&c.handset.mu, cmp.Or(c.behaviour.AnswerAfter, c.handset.cfg.AnswerAfter), c.answer)
	}
}

func (c *Call) answer() {
	if c.behaviour.Reject {
		c.clear(dtap.CauseCallRejected, nil)
		return
	}
	c.report.Answered = time.Now()
	c.send(dtap.Message{Type: dtap.Connect})
	c.enter(dtap.StateConnectRequest)
	c.await("T313", c.handset.timers.T313, c.giveUp)
	c.attachMedia()
}

func (c *Call) onConnectAcknowledge(dtap.Message) {
	c.enter(dtap.StateActive)
	c.report.Connected = time.Now()
	close(c.connected)
	if !c.connection.hasBearer() {
		c.await("bearer", c.handset.timers.Bearer, c.giveUp)
	}
}

// onBearer goes on with whatever was waiting for the bearer.
func (c *Call) onBearer() {
	c.attachMedia()
	switch c.state {
	case dtap.StateCallConfirmed:
		c.ring()
	case dtap.StateActive:
		c.timer.Stop()
	}
}

// attachMedia connects the user to the bearer, as far as the call allows by now
// (5.2.1.9, 5.2.2.9, 5.3.6.4, 5.5.1).
func (c *Call) attachMedia() {
	if !c.connection.hasBearer() || c.report.ReleasedBy != "" {
		return
	}
	b, active := c.connection.bearer, c.state == dtap.StateActive
	switch {
	case c.report.Video != (b.speech == nil):
		c.clear(dtap.CauseIncompatibleDestination, errors.New("the bearer is not of the kind that the call needs"))
	case c.report.Video:
		if b.terminal == nil && (active || c.catOffered) {
			c.mediaSince = time.Now()
			b.attach(newTerminal(c))
			b.terminal.offer()
		}
	case active || c.inBand || c.state == dtap.StateConnectRequest:
		if b.listener == nil {
			c.mediaSince = time.Now()
			c.settle()
			b.listen(c)
		}
		if active && b.task == nil {
			b.speak(c)
		}
	}
}

func (c *Call) settle() {
	if c.report.Settled.IsZero() {
		c.report.Settled = time.Now()
		close(c.settled)
	}
}

// Clearing (5.4).

// clear ends the call from this side.
func (c *Call) clear(cause uint8, why error) {
	if !c.end(ByPhone, cause, why) {
		return
	}
	if c.state == dtap.StateConnectionPending {
		c.connection.sendNAS(dtap.Message{Type: dtap.CMServiceAbort})
		c.forget()
		return
	}
	c.send(dtap.Message{Type: dtap.Disconnect, Cause: &dtap.Cause{Value: cause}})
	c.enter(dtap.StateDisconnectRequest)
	c.await("T305", c.handset.timers.T305, func(error) { c.sendRelease(&dtap.Cause{Value: cause}) })
}

func (c *Call) onDisconnect(m dtap.Message) {
	c.end(ByNetwork, causeOf(m), nil)
	var complaint *dtap.Cause
	if m.Cause == nil {
		complaint = &dtap.Cause{Value: dtap.CauseInvalidMandatory}
	}
	if c.state != dtap.StateReleaseRequest {
		c.sendRelease(complaint)
	}
}

// sendRelease sends RELEASE, twice if need be (5.4.4.1.3).
func (c *Call) sendRelease(cause *dtap.Cause) {
	release, t308 := dtap.Message{Type: dtap.Release, Cause: cause}, c.handset.timers.T308
	c.send(release)
	c.enter(dtap.StateReleaseRequest)
	c.await("T308", t308, func(error) {
		c.send(release)
		c.await("T308", t308, func(error) { c.forget() })
	})
}

func (c *Call) onRelease(m dtap.Message) {
	if c.state != dtap.StateReleaseRequest { // two that cross need no answer (5.4.5)
		c.send(dtap.Message{Type: dtap.ReleaseComplete})
	}
	c.onReleaseComplete(m)
}

func (c *Call) onReleaseComplete(m dtap.Message) {
	c.end(ByNetwork, causeOf(m), nil)
	c.forget()
}

func (c *Call) onStatusEnquiry(dtap.Message) { c.sendStatus(dtap.CauseStatusEnquiryResponse) }

func (c *Call) sendStatus(cause uint8) {
	c.send(dtap.Message{Type: dtap.Status, Cause: &dtap.Cause{Value: cause}, State: c.state})
}

func (c *Call) onStatus(m dtap.Message) {
	if m.State == dtap.StateNull { // 5.5.3.2.1
		c.abort(ByNetwork, errors.New("the network does not know the call"))
	}
}

// abort ends the call without a word to the network.
func (c *Call) abort(by Side, why error) {
	if c.state != dtap.StateNull {
		c.end(by, 0, why)
		c.forget()
	}
}

// end notes the first reason for the call's end and stops its media. It
// reports whether this was the first.
func (c *Call) end(by Side, cause uint8, why error) bool {
	r := &c.report
	if r.ReleasedBy != "" {
		return false
	}
	r.Ended, r.ReleasedBy, r.Cause, r.Err = time.Now(), by, cause, why
	if b := c.connection.bearer; b != nil {
		b.detach()
	}
	direction := "incoming"
	if r.Outgoing {
		direction = "outgoing"
	}
	c.handset.radio.ended.WithLabelValues(direction, string(by)).Inc()
	c.handset.log.Debug("call ended", "peer", r.Peer, "by", by, "cause", cause, "error", why)
	return true
}

// forget returns to the null state, in which the phone is free again.
func (c *Call) forget() {
	c.enter(dtap.StateNull)
	c.handset.call = nil
	c.connection.idle()
}

func causeOf(m dtap.Message) uint8 {
	if m.Cause == nil {
		return dtap.CauseNormalUnspecified
	}
	return m.Cause.Value
}
