package phone

import (
	"cmp"
	"errors"
	"fmt"
	"time"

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
	timer       timer
	behaviour   Behaviour
	inBand      bool // the network has said that it supplies the tones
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
	c.handset.rnc.calls.Add(1)
	return call
}

// Alerted is closed when the caller gets ALERTING, or the callee starts to
// ring. A call may be connected or end without that.
func (c *Call) Alerted() <-chan struct{} { return c.alerted }

// Connected is closed when the call becomes active. For a caller that gets a
// video tone, that is before the callee answers.
func (c *Call) Connected() <-chan struct{} { return c.connected }

// Settled is closed when H.245 first agrees on the phone's outgoing channels.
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
	c.timer.stop()
}

// await runs a timer that supervises the present state.
func (c *Call) await(name string, d time.Duration, expired func(why error)) {
	c.timer.start(&c.handset.mu, d, func() {
		c.connection.probe.TimedOut("dtap", name)
		expired(fmt.Errorf("%s expired", name))
	})
}

func (c *Call) giveUp(why error) { c.clear(dtap.CauseTimerExpiry, why) }

// An outgoing call (TS 24.008 5.2.1).

func (c *Call) sendSetup() {
	bearer := dtap.SpeechBearer()
	if c.report.Video {
		bearer = dtap.VideoBearer()
	}
	c.send(dtap.Message{Type: dtap.Setup, Bearers: []dtap.BearerCapability{bearer}, Called: calledNumber(c.report.Peer)})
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
		c.timer.stop()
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
	switch {
	case h.call != nil || c.state == updating:
		c.refuseTransaction(m, dtap.CauseUserBusy)
		return
	case len(m.Bearers) > 0 && !m.Bearers[0].IsVideo():
		c.refuseTransaction(m, dtap.CauseIncompatibleDestination)
		return
	}
	c.activate()
	call := newCall(c, dtap.StateCallConfirmed, Report{Peer: displayed(m.Calling), Video: true})
	call.transaction = m.Transaction.Reply()
	call.behaviour = h.announce(call)
	confirmed := dtap.Message{Type: dtap.CallConfirmed}
	if len(m.Bearers) != 1 { // the network leaves the choice to the phone
		confirmed.Bearers = []dtap.BearerCapability{dtap.VideoBearer()}
	}
	call.send(confirmed)
	if c.bearer != nil || hasSignal(m) {
		call.ring()
	} else {
		call.await("bearer", h.timers.Bearer, call.giveUp)
	}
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
		c.timer.start(&c.handset.mu, cmp.Or(c.behaviour.AnswerAfter, c.handset.cfg.AnswerAfter), c.answer)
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
}

func (c *Call) onConnectAcknowledge(dtap.Message) {
	c.enter(dtap.StateActive)
	c.report.Connected = time.Now()
	close(c.connected)
	if c.connection.bearer == nil {
		c.await("bearer", c.handset.timers.Bearer, c.giveUp)
	} else {
		c.onBearer()
	}
}

// onBearer goes on with whatever was waiting for the RAB.
func (c *Call) onBearer() {
	switch b := c.connection.bearer; {
	case c.state == dtap.StateCallConfirmed:
		c.ring()
	case c.state == dtap.StateActive && c.report.Video && b.terminal == nil:
		c.timer.stop()
		t := newTerminal(c)
		b.attach(t)
		t.offer()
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
	c.handset.rnc.ended.WithLabelValues(direction, string(by)).Inc()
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
