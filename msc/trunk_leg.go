package msc

import (
	"slices"

	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/isup"
)

type trunkState uint8

const (
	trunkSeized    trunkState = iota // ours, but no IAM has gone
	trunkDisplaced                   // lost before any backward message; another circuit is to be tried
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
	speech            bool // not 64 kbit/s unrestricted
	inBand            bool // the far end plays a tone or an announcement
	sentACM           bool
	interworking      bool // the callee is not on ISDN
	attempt
	// called grows with each SAM of an incoming call.
	called isup.CalledNumber
	// onAnswer runs on ANM or CON, whatever the flow is waiting for.
	onAnswer func()
	// onProgress sees each ACM, CPG, ANM and CON. Only an outgoing leg has it.
	onProgress func(*isup.Message)
	// onHold, if set, learns that the far party holds or retrieves the call.
	onHold func(held bool)
	// next holds the messages of the circuit's next call, while this one still
	// has its termination at the gateway.
	next []*isup.Message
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

func (l *trunkLeg) calleeIndicators() isup.BackwardCall {
	if l.interworking {
		return isup.BackwardCall{Charge: 2, SubscriberFree: true, Interworking: true}
	}
	return isup.BackwardCall{Charge: 2, SubscriberFree: true, Category: 1, ISUPAllTheWay: true, ISDNAccess: true}
}

// progress reports an event before the answer: the first in ACM, the rest in CPG.
func (l *trunkLeg) progress(event isup.Event, inBand bool) {
	if l.sentACM {
		l.carrier.send(l.marked(isup.NewCPG(0, event, inBand)))
		return
	}
	indicators := l.calleeIndicators()
	indicators.SubscriberFree, l.sentACM = event == isup.EventAlerting, true
	l.carrier.send(l.marked(isup.NewACM(0, indicators, inBand)))
}

// incoming reports whether the far exchange sent the IAM.
func (l *trunkLeg) incoming() bool { return l.onProgress == nil }

// holds reports whether the leg still has c.
func (l *trunkLeg) holds(c *circuit) bool { return l.state != trunkFree && l.carrier == carrier(c) }

func (l *trunkLeg) answer() {
	l.enter(trunkAnswered)
	if l.answered = true; l.sentACM {
		l.carrier.send(l.marked(isup.NewANM(0)))
	} else {
		l.carrier.send(l.marked(isup.NewCON(0, l.calleeIndicators())))
	}
}

func (l *trunkLeg) receive(m *isup.Message) {
	if l.next == nil {
		l.readMark(m)
	}
	_, setsUp := trunkEvents[m.Type]
	switch {
	case l.next != nil:
		if len(l.next) < maxEarlyMessages {
			l.next = append(l.next, m)
		}
	case m.Type == isup.IAM:
		l.receiveIAM(m)
	case m.Type == isup.REL || m.Type == isup.RSC:
		l.receiveRelease(m)
	case m.Type == isup.SAM:
		l.receiveSAM(m)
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
	if held, ok := m.Hold(); ok && l.state == trunkAnswered {
		if l.onHold != nil {
			l.onHold(held)
		}
		return
	}
	if l.incoming() || !slices.Contains(trunkEvents[m.Type], l.state) {
		l.task.node.probe.Dropped("isup", "unexpected", nil)
		return
	}
	l.alerted, l.inBand = l.alerted || m.Alerting(), l.inBand || m.InBand()
	l.onProgress(m)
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
	if l.state == trunkSeized || l.state == trunkDisplaced || l.state == trunkReleased || l.state == trunkDialled && !l.carrier.wins() {
		l.next = []*isup.Message{m}
		l.lose("dual_seizure", failure(dtap.CauseNoCircuit, "the far exchange seized the same circuit"))
	} else {
		l.task.node.probe.Dropped("isup", "unexpected", nil)
	}
}

// lose gives the circuit up with no word to the far exchange. A call that has
// had no backward message tries another (2.8.1); any other ends.
func (l *trunkLeg) lose(reason string, why *clearing) {
	switch l.state {
	case trunkSeized, trunkDialled:
		l.lost, l.lostTo = why, reason
		l.enter(trunkDisplaced)
	case trunkDisplaced:
	default:
		l.enter(trunkReleased)
		_ = l.task.end(why)
	}
}

// wasReset forgets the circuit's next call too, as the far end has.
func (l *trunkLeg) wasReset() {
	l.next = nil
	l.lose("reset", failure(dtap.CauseTemporaryFailure, "the circuit was reset or has failed"))
}

// wasBlocked moves a call that has had no backward message (2.8.2.1).
func (l *trunkLeg) wasBlocked() {
	if c, ok := l.carrier.(*circuit); ok && l.state == trunkDialled {
		c.table.releaseAttempt(c)
	}
	if l.state == trunkSeized || l.state == trunkDialled {
		l.lose("blocked", failure(dtap.CauseNoCircuit, "the far exchange blocked the circuit"))
	}
}

// wasCutOff ends a call that needs signalling to get any further. One that has
// been answered goes on (2.14).
func (l *trunkLeg) wasCutOff() {
	if l.state == trunkAnswered {
		return
	}
	if c, ok := l.carrier.(*circuit); ok && l.state != trunkSeized && l.state != trunkDisplaced {
		c.table.resetLater(c)
	}
	l.next = nil
	l.lose("unreachable", failure(dtap.CauseTemporaryFailure, "signalling to the far exchange is lost"))
}

func (l *trunkLeg) receiveRelease(m *isup.Message) {
	switch l.state {
	case trunkSeized, trunkDisplaced, trunkAwaitsRLC, trunkReleased, trunkFree:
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
	if l.state == trunkDialled && l.reroutes(why.cause) {
		l.carrier.send(isup.NewRLC(0))
		l.lose("congestion", why)
		return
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
	case trunkSeized, trunkDisplaced, trunkReleased:
		l.enter(trunkReleased)
	case trunkOwesRLC:
		l.carrier.send(isup.NewRLC(0))
		l.enter(trunkReleased)
	default:
		if c, ok := l.carrier.(*circuit); ok && !c.table.reaches(c.code.peer) {
			c.table.resetLater(c)
			l.enter(trunkReleased)
			return
		}
		l.enter(trunkAwaitsRLC)
		l.repeat(l.marked(isup.NewREL(0, isup.Cause{Value: why.cause, Location: why.location})), limit{name: "T1", time: l.task.node.cfg.Timers.T1})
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
