package msc

import (
	"slices"

	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/isup"
)

type trunkState uint8

const (
	trunkSeized    trunkState = iota // ours, but no IAM has gone
	trunkDialled                     // IAM sent; T7
	trunkRinging                     // ACM received; T9
	trunkOffered                     // IAM received
	trunkAnswered                    // ANM or CON, either way
	trunkOwesRLC                     // REL or RSC received
	trunkAwaitsRLC                   // REL or RSC sent; T1 and T5, or T17
	trunkReleased                    // nothing is left to say
	trunkFree                        // given back
)

// trunkEvents lists the states in which each message of call set-up is expected.
var trunkEvents = map[isup.Type][]trunkState{
	isup.ACM: {trunkDialled},
	isup.CON: {trunkDialled},
	isup.CPG: {trunkDialled, trunkRinging, trunkAnswered},
	isup.ANM: {trunkDialled, trunkRinging},
}

// maxEarlyMessages bounds what is kept for a circuit's next call.
const maxEarlyMessages = 8

// trunkLeg is the ISUP side of a call (Q.764 2). The carrier fills in each
// message's circuit code.
type trunkLeg struct {
	task              *task
	carrier           carrier
	state             trunkState
	timer, t5         timer
	alerted, answered bool
	// onAnswer runs on ANM or CON, whatever the flow is waiting for.
	onAnswer func()
	// next holds the messages of the circuit's next call, while this one still
	// has its termination at the gateway.
	next []*isup.Message
}

func congestion() *isup.Message {
	return isup.NewREL(0, isup.Cause{Value: dtap.CauseCongestion, Location: isup.LocationLocalNetwork})
}

// enter changes state, and starts the timer that guards the new one.
func (l *trunkLeg) enter(state trunkState) {
	l.state = state
	var guard limit
	switch t := &l.task.node.cfg.Timers; state {
	case trunkDialled:
		guard = limit{"isup", "T7", t.T7, dtap.CauseTimerExpiry}
	case trunkRinging:
		guard = limit{"isup", "T9", t.T9, dtap.CauseNoAnswer}
	}
	l.task.stopTimer(&l.t5)
	l.task.startLimit(&l.timer, guard)
}

func (l *trunkLeg) dial(setup isup.Setup) error {
	iam, err := isup.NewIAM(0, setup)
	if err != nil {
		return failure(dtap.CauseInvalidNumberFormat, "%v", err)
	}
	l.enter(trunkDialled)
	l.carrier.send(iam)
	return nil
}

var calleeIndicators = isup.BackwardCall{Charge: 2, SubscriberFree: true, Category: 1, ISUPAllTheWay: true, ISDNAccess: true}

func (l *trunkLeg) alert() {
	l.alerted = true
	l.carrier.send(isup.NewACM(0, calleeIndicators, false))
}

func (l *trunkLeg) answer() {
	l.enter(trunkAnswered)
	if l.answered = true; l.alerted {
		l.carrier.send(isup.NewANM(0))
	} else {
		l.carrier.send(isup.NewCON(0, calleeIndicators))
	}
}

func (l *trunkLeg) receive(m *isup.Message) {
	_, setsUp := trunkEvents[m.Type]
	switch {
	case m.Type == isup.GRS || m.Type == isup.UCIC:
		l.next = nil
		l.abandon(failure(dtap.CauseTemporaryFailure, "%v received", m.Type))
	case l.next != nil:
		if len(l.next) < maxEarlyMessages {
			l.next = append(l.next, m)
		}
	case m.Type == isup.IAM:
		l.receiveIAM(m)
	case m.Type == isup.REL || m.Type == isup.RSC:
		l.receiveRelease(m)
	case m.Type == isup.RLC:
		l.receiveRLC()
	case m.Type == isup.CFN:
		l.task.log.Warn("the far exchange did not understand a message")
	case !setsUp:
		l.task.node.probe.Dropped("isup", "unsupported", nil)
		l.obey(m.Unsupported())
	case l.obey(m.Compatibility()):
		l.receiveProgress(m)
	}
}

// obey follows 2.9.5.3, and reports whether the message is still to be handled.
func (l *trunkLeg) obey(verdict isup.Verdict) bool {
	if verdict.Action == isup.Release {
		_ = l.task.end(failure(verdict.Cause.Value, "the far exchange requires something unknown"))
	} else if verdict.Notify {
		l.carrier.send(isup.NewCFN(0, verdict.Cause))
	}
	return verdict.Action == isup.Proceed
}

func (l *trunkLeg) receiveProgress(m *isup.Message) {
	if !slices.Contains(trunkEvents[m.Type], l.state) {
		l.task.node.probe.Dropped("isup", "unexpected", nil)
		return
	}
	l.alerted = l.alerted || m.Alerting()
	switch m.Type {
	case isup.ACM:
		l.enter(trunkRinging)
	case isup.ANM, isup.CON:
		l.answered = true
		l.enter(trunkAnswered)
		l.onAnswer()
	}
}

func (l *trunkLeg) receiveIAM(m *isup.Message) {
	if l.state == trunkSeized || l.state == trunkReleased || l.state == trunkDialled && !l.carrier.wins() {
		l.next = []*isup.Message{m}
		l.abandon(failure(dtap.CauseNoCircuit, "the far exchange seized the same circuit"))
	} else {
		l.task.node.probe.Dropped("isup", "unexpected", nil)
	}
}

// abandon ends the call with no word to the far exchange.
func (l *trunkLeg) abandon(why *clearing) {
	l.enter(trunkReleased)
	_ = l.task.end(why)
}

func (l *trunkLeg) receiveRelease(m *isup.Message) {
	switch l.state {
	case trunkSeized, trunkAwaitsRLC, trunkReleased, trunkFree:
		// No path is connected, or both ends release at once (2.3.1 e).
		l.carrier.send(isup.NewRLC(0))
		return
	}
	why := failure(dtap.CauseTemporaryFailure, "%v received", m.Type)
	if cause, err := m.Cause(); err == nil {
		why.cause, why.location = cause.Value, cause.Location
		if why.location == isup.LocationLocalNetwork {
			why.location = isup.LocationRemoteNetwork
		}
	}
	l.enter(trunkOwesRLC)
	_ = l.task.end(why)
}

func (l *trunkLeg) receiveRLC() {
	switch l.state {
	case trunkAwaitsRLC:
		l.enter(trunkReleased)
	case trunkDialled, trunkRinging, trunkOffered, trunkAnswered:
		_ = l.task.end(failure(dtap.CauseTemporaryFailure, "RLC without REL")) // 2.9.5.1 c
	}
}

// release tells the far exchange that the call is over, or that we have let go too.
func (l *trunkLeg) release(why *clearing) {
	switch l.state {
	case trunkSeized, trunkReleased:
		l.enter(trunkReleased)
	case trunkOwesRLC:
		l.carrier.send(isup.NewRLC(0))
		l.enter(trunkReleased)
	default:
		l.enter(trunkAwaitsRLC)
		l.repeat(isup.NewREL(0, isup.Cause{Value: why.cause, Location: why.location}), limit{name: "T1", time: l.task.node.cfg.Timers.T1})
		l.task.startTimer(&l.t5, l.task.node.cfg.Timers.T5, func() {
			l.task.node.probe.TimedOut("isup", "T5")
			l.task.log.Warn("no RLC; resetting the circuit")
			l.repeat(isup.NewRSC(0), limit{name: "T17", time: l.task.node.cfg.Timers.T17})
		})
	}
}

// repeat sends m now and at each expiry, until the state changes (2.9.6).
func (l *trunkLeg) repeat(m *isup.Message, every limit) {
	l.carrier.send(m)
	l.task.startTimer(&l.timer, every.time, func() {
		l.task.node.probe.TimedOut("isup", every.name)
		l.repeat(m, every)
	})
}

func (l *trunkLeg) free() {
	l.enter(trunkFree)
	l.carrier.free(l.next)
}
