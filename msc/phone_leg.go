package msc

import (
	"slices"

	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/isup"
)

// phoneLeg is the network's side of call control toward one phone (TS 24.008 5).
type phoneLeg struct {
	task        *task
	conn        *connection
	state       dtap.CallState
	timer       timer
	transaction dtap.Transaction // as we write it
	// setup is the SETUP that began the call, from either side.
	setup             *dtap.Message
	alerted, answered bool
	// releases counts the RELEASE messages sent.
	releases int
}

// phoneEvents lists the states in which a phone may send each message. Those
// that clear the call, and the status messages, may come in any.
var phoneEvents = map[dtap.Type][]dtap.CallState{
	dtap.CallConfirmed:      {dtap.StateCallPresent},
	dtap.Alerting:           {dtap.StateCallConfirmed},
	dtap.Connect:            {dtap.StateCallConfirmed, dtap.StateCallReceived},
	dtap.ConnectAcknowledge: {dtap.StateConnectIndication},
}

func newPhoneLeg(conn *connection) *phoneLeg {
	p := &phoneLeg{task: conn.task, conn: conn}
	conn.receive = p.receive
	return p
}

// enter changes state, and starts the timer that guards the new one.
func (p *phoneLeg) enter(state dtap.CallState) {
	p.state = state
	var guard limit
	switch t := &p.task.node.cfg.Timers; state {
	case dtap.StateCallPresent:
		guard = limit{"dtap", "T303", t.T303, dtap.CauseNoUserResponding}
	case dtap.StateCallConfirmed:
		guard = limit{"dtap", "T310", t.T310, dtap.CauseNoUserResponding}
	case dtap.StateCallReceived:
		guard = limit{"dtap", "T301", t.T301, dtap.CauseNoAnswer}
	case dtap.StateConnectIndication:
		guard = limit{"dtap", "T313", t.T313, dtap.CauseTimerExpiry}
	}
	p.task.startLimit(&p.timer, guard)
}

func (p *phoneLeg) send(m dtap.Message) {
	if m.Transaction = p.transaction; !p.conn.gone {
		p.conn.link.send(m)
	}
}

// advance sends a message that has no elements, and enters the state it leads to.
func (p *phoneLeg) advance(message dtap.Type, state dtap.CallState) {
	p.send(dtap.Message{Type: message})
	p.enter(state)
}

// offer sends a SETUP to the phone.
func (p *phoneLeg) offer(setup dtap.Message) {
	p.setup = &setup
	p.send(setup)
	p.enter(dtap.StateCallPresent)
}

func (p *phoneLeg) receive(m dtap.Message, parseErr error) {
	probe := p.task.node.probe
	if parseErr != nil {
		probe.Dropped("dtap", "malformed", parseErr)
	}
	switch {
	case m.Type.Protocol() != dtap.CC:
		p.receiveOther(m)
	case m.Type == dtap.Setup && p.setup == nil && !m.Transaction.ToOriginator:
		p.receiveSetup(m, parseErr)
	case p.setup == nil || m.Transaction.Reply() != p.transaction:
		// 8.3.1
		probe.Dropped("dtap", "unknown_transaction", nil)
		if m.Type != dtap.ReleaseComplete {
			p.conn.link.send(dtap.Message{Type: dtap.ReleaseComplete, Transaction: m.Transaction.Reply(), Cause: ownCause(dtap.CauseInvalidTransaction)})
		}
	case m.Type == dtap.Disconnect || m.Type == dtap.Release || m.Type == dtap.ReleaseComplete:
		p.receiveClearing(m)
	case parseErr != nil:
		p.status(dtap.CauseInvalidMandatory)
	default:
		p.receiveProgress(m)
	}
}

func (p *phoneLeg) receiveOther(m dtap.Message) {
	switch m.Type {
	case dtap.CMServiceAbort:
		_ = p.task.end(failure(dtap.CauseNormalClearing, "the phone withdrew its request"))
	case dtap.IMSIDetachIndication:
		p.task.node.vlr.detach(m.Identity.Digits)
		p.conn.gone = true
		_ = p.task.end(failure(dtap.CauseNormalUnspecified, "the phone was switched off"))
	default:
		p.task.node.probe.Dropped("dtap", "unsupported", nil)
		refuse(p.conn.link, m.Type, dtap.RejectServiceNotSupported)
	}
}

func (p *phoneLeg) receiveSetup(m dtap.Message, parseErr error) {
	p.setup, p.transaction = &m, m.Transaction.Reply()
	p.enter(dtap.StateCallInitiated)
	if parseErr != nil || m.Called == nil || len(m.Bearers) == 0 {
		_ = p.task.end(failure(dtap.CauseInvalidMandatory, "SETUP lacks a bearer or a number"))
	}
}

func (p *phoneLeg) receiveProgress(m dtap.Message) {
	allowed, known := phoneEvents[m.Type]
	switch {
	case m.Type == dtap.Setup:
		// 8.3.1: a repeated SETUP is ignored.
	case m.Type == dtap.Status:
		if m.State == dtap.StateNull {
			p.enter(dtap.StateNull)
			_ = p.task.end(failure(dtap.CauseIncompatibleState, "the phone has no such call"))
		}
	case m.Type == dtap.StatusEnquiry:
		p.status(dtap.CauseStatusEnquiryResponse)
	case !known:
		p.task.node.probe.Dropped("dtap", "unsupported", nil)
		p.status(dtap.CauseUnknownMessage)
	case p.task.ending != nil:
		// It crossed our clearing.
	case !slices.Contains(allowed, p.state):
		p.task.node.probe.Dropped("dtap", "unexpected", nil)
		p.status(dtap.CauseWrongState)
	case m.Type == dtap.CallConfirmed:
		p.enter(dtap.StateCallConfirmed)
	case m.Type == dtap.Alerting:
		p.alerted = true
		p.enter(dtap.StateCallReceived)
	case m.Type == dtap.Connect:
		p.answered = true
		p.enter(dtap.StateConnectRequest)
	case m.Type == dtap.ConnectAcknowledge:
		p.enter(dtap.StateActive)
	}
}

func (p *phoneLeg) status(cause uint8) {
	p.send(dtap.Message{Type: dtap.Status, Cause: ownCause(cause), State: p.state})
}

func ownCause(value uint8) *dtap.Cause {
	return &dtap.Cause{Location: dtap.LocationLocalNetwork, Value: value}
}

// receiveClearing follows 5.4.3, and 5.4.5 where both sides clear at once.
func (p *phoneLeg) receiveClearing(m dtap.Message) {
	why := &clearing{cause: dtap.CauseNormalUnspecified, location: isup.LocationUser, reason: "the phone cleared"}
	if m.Cause != nil {
		why.cause = m.Cause.Value
	}
	_ = p.task.end(why)
	switch {
	case p.state == dtap.StateNull:
	case m.Type == dtap.Disconnect:
		if p.state != dtap.StateReleaseRequest {
			p.release(nil)
		}
	case m.Type == dtap.Release && p.state != dtap.StateReleaseRequest:
		p.advance(dtap.ReleaseComplete, dtap.StateNull)
	default:
		p.enter(dtap.StateNull)
	}
}

// clear begins clearing from the network's side (5.4.4), unless it has begun.
func (p *phoneLeg) clear(why *clearing) {
	cause := &dtap.Cause{Location: dtap.Location(why.location), Value: why.cause}
	switch p.state {
	case dtap.StateNull, dtap.StateDisconnectIndication, dtap.StateReleaseRequest:
	case dtap.StateCallInitiated:
		p.send(dtap.Message{Type: dtap.ReleaseComplete, Cause: cause})
		p.enter(dtap.StateNull)
	default:
		p.send(dtap.Message{Type: dtap.Disconnect, Cause: cause})
		p.enter(dtap.StateDisconnectIndication)
		p.task.startTimer(&p.timer, p.task.node.cfg.Timers.T305, func() {
			p.task.node.probe.TimedOut("dtap", "T305")
			p.release(cause)
		})
	}
}

// release sends RELEASE, and once more if T308 runs out.
func (p *phoneLeg) release(cause *dtap.Cause) {
	p.releases++
	p.send(dtap.Message{Type: dtap.Release, Cause: cause})
	p.enter(dtap.StateReleaseRequest)
	p.task.startTimer(&p.timer, p.task.node.cfg.Timers.T308, func() {
		p.task.node.probe.TimedOut("dtap", "T308")
		if p.releases < 2 {
			p.release(cause)
		} else {
			p.enter(dtap.StateNull)
		}
	})
}

func (p *phoneLeg) cleared() bool { return p.state == dtap.StateNull || p.conn.gone }
