package h245

import (
	"fmt"

	"example.org/ringback/internal/per"
)

// determination is the MSDSE (C.2).
type determination struct {
	state    determinationState
	master   bool // once a side has decided
	number   uint32
	drawn    bool // number is set
	attempts int
	t106     timer
}

type determinationState uint8

const (
	undetermined     determinationState = iota
	outgoingAwaiting                    // this end asked
	incomingAwaiting                    // this end decided, and awaits the peer's agreement
	determined
)

const numberModulus = 1 << 24

func (s *Session) drawNumber() { s.msdse.number, s.msdse.drawn = s.random()%numberModulus, true }

func (s *Session) startDetermination() {
	d := &s.msdse
	if d.attempts++; d.attempts > s.cfg.Timers.N100 {
		s.fail(fmt.Errorf("%w: no master after %d attempts", ErrRejected, s.cfg.Timers.N100))
		return
	}
	s.drawNumber()
	d.state, d.t106 = outgoingAwaiting, s.after(s.cfg.Timers.T106)
	s.send(per.Node("request.masterSlaveDetermination",
		per.Number("terminalType", s.cfg.TerminalType), per.Number("statusDeterminationNumber", d.number)))
}

// isMaster compares two ends (C.2.1.4). Between equal types the numbers decide,
// unless they are equal or half the range apart.
func isMaster(ownType, peerType uint8, ownNumber, peerNumber uint32) (master, decided bool) {
	if ownType != peerType {
		return ownType > peerType, true
	}
	difference := (peerNumber - ownNumber) % numberModulus
	return difference < numberModulus/2, difference%(numberModulus/2) != 0
}

func (s *Session) onDetermination(request *per.Value) {
	d := &s.msdse
	if !d.drawn {
		s.drawNumber()
	}
	master, decided := isMaster(s.cfg.TerminalType, uint8(request.Get("terminalType").Int()),
		d.number, uint32(request.Get("statusDeterminationNumber").Int()))
	switch {
	case decided:
		d.state, d.master, d.t106 = incomingAwaiting, master, s.after(s.cfg.Timers.T106)
		s.sendDecision()
	case d.state == outgoingAwaiting:
		s.startDetermination()
	default:
		s.send(per.Node("response.masterSlaveDeterminationReject.cause.identicalNumbers"))
	}
}

// sendDecision tells the peer its own role.
func (s *Session) sendDecision() {
	role := "master"
	if s.msdse.master {
		role = "slave"
	}
	s.send(per.Node("response.masterSlaveDeterminationAck.decision." + role))
}

func (s *Session) onDeterminationAck(ack *per.Value) {
	d := &s.msdse
	master := ack.Get("decision.master") != nil
	switch {
	case d.state == outgoingAwaiting:
		d.master = master
		s.sendDecision()
	case d.state != incomingAwaiting:
		return
	case master != d.master:
		s.fail(fmt.Errorf("%w: both ends claim the same role", ErrRejected))
	}
	d.state, d.attempts = determined, 0
	d.t106.stop()
}

// onDeterminationAbandoned leaves it to advance to try again.
func (s *Session) onDeterminationAbandoned(*per.Value) {
	if d := &s.msdse; d.state != determined {
		d.state = undetermined
		d.t106.stop()
	}
}

func (s *Session) onT106() {
	if s.msdse.state == outgoingAwaiting {
		s.send(per.Node("indication.masterSlaveDeterminationRelease"))
	}
	s.timeOut("T106")
}
