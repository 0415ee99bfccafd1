package m3ua

import (
	"slices"
	"time"
)

// This file is the state machine of RFC 4666 4.3.1, seen from an ASP or IPSP.

type aspState int

const (
	aspDown        aspState = iota // ASPUP is sent every T(ack)
	aspRegistering                 // REG_REQ is sent every T(ack)
	aspInactive                    // ASPAC is sent every T(ack)
	aspWaiting                     // for the other IPSP's ASPAC
	aspActive
	aspStandby // inactive, while another ASP has the traffic
	aspLocking // ASPDN was sent, for the operator
	aspLeaving // ASPDN was sent, for good
)

func (s aspState) isUp() bool { return s > aspDown && s < aspLocking }

// passive reports whether this end only answers.
func (a *ASP) passive() bool { return a.cfg.IPSP == SingleExchange && a.listener != nil }

// enter changes state, and runs T(ack) in the states that wait for an answer.
func (a *ASP) enter(s aspState) {
	stopTimer(&a.tAck)
	if a.state != aspLeaving {
		a.state = s
	}
	if a.displaced = false; a.assoc == nil {
		return
	}
	a.assoc.up.Store(a.state.isUp())
	if a.state > aspInactive || a.passive() {
		return
	}
	var timer *time.Timer
	timer = time.AfterFunc(a.cfg.TAck, func() {
		a.mu.Lock()
		defer a.mu.Unlock()
		if a.tAck == timer {
			a.probe.TimedOut(protocol, "T(ack)")
			a.request()
			timer.Reset(a.cfg.TAck)
		}
	})
	a.tAck = timer
}

// ask enters a state and sends its request at once.
func (a *ASP) ask(s aspState) {
	a.enter(s)
	a.request()
}

func (a *ASP) request() {
	switch {
	case a.passive():
	case a.state == aspDown:
		a.context = a.cfg.RoutingContext
		a.assoc.tell(Message{Type: ASPUP, ASPIdentifier: a.cfg.ASPIdentifier})
	case a.state == aspRegistering:
		a.assoc.tell(registrationRequest(a.cfg))
	case a.state == aspInactive:
		a.assoc.tell(Message{Type: ASPAC, TrafficMode: a.cfg.TrafficMode, RoutingContexts: contexts(a.context)})
	case a.state == aspStandby: // it tells the SG which server's notices we want
		a.assoc.tell(Message{Type: ASPIA, RoutingContexts: contexts(a.context)})
	}
}

// step takes a message. The error is an ErrorCode, or a keyStatus.
func (a *ASP) step(m Message) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.context != 0 && m.RoutingContexts != nil && !slices.Contains(m.RoutingContexts, a.context) {
		return ErrInvalidRoutingContext
	}
	switch m.Type {
	case ASPUPAck, ASPACAck, ASPIAAck, ASPDNAck:
		a.acknowledged(m.Type)
	case REGRsp:
		return a.registered(m)
	case NTFY:
		a.notified(m.Status)
	case ASPUP, ASPAC, ASPIA, ASPDN:
		if a.cfg.IPSP == 0 {
			return ErrUnexpectedMessage
		}
		return a.answer(m)
	case DATA, DUNA, DAVA, DRST, SCON, DUPU:
		// On its own stream, DATA can overtake ASPAC_ACK or trail a NTFY.
		if a.state == aspDown {
			return ErrUnexpectedMessage
		}
	default:
		return ErrUnexpectedMessage
	}
	return nil
}

func (a *ASP) acknowledged(t Type) {
	switch {
	case t == ASPDNAck && a.state >= aspLocking:
		a.assoc.fail(errLocked)
	case t == ASPDNAck:
		a.enter(aspDown)
	case a.passive():
	case t == ASPUPAck && a.state == aspDown && a.cfg.Register:
		a.ask(aspRegistering)
	case t == ASPUPAck && a.state == aspDown:
		a.offerService()
	case t == ASPACAck && a.state == aspInactive && a.cfg.IPSP == DoubleExchange && !a.peerActive:
		a.enter(aspWaiting)
	case t == ASPACAck && a.state == aspInactive:
		a.enter(aspActive)
	case t == ASPIAAck && a.state == aspActive: // unasked: the SG took us out of service, so ask again after T(ack)
		a.enter(aspInactive)
	}
}

func (a *ASP) offerService() {
	if a.cfg.Standby {
		a.ask(aspStandby)
	} else {
		a.ask(aspInactive)
	}
}

func (a *ASP) registered(m Message) error {
	if a.state != aspRegistering {
		return nil // the answer to a repeated request
	}
	context, err := registrationResult(m)
	if err == nil {
		a.context = context
		a.offerService()
	}
	return err
}

// disowned registers anew if an error shows that the SG has lost our key, as
// OsmoSTP does when another ASP of the same server leaves.
func (a *ASP) disowned(code ErrorCode) {
	a.mu.Lock()
	defer a.mu.Unlock()
	lost := code == ErrInvalidRoutingContext || code == ErrNoConfiguredAS
	if !lost || !a.cfg.Register || !a.state.isUp() || a.state == aspRegistering {
		return
	}
	a.context = a.cfg.RoutingContext
	if a.enter(aspRegistering); time.Since(a.renewed) > a.cfg.TAck { // else the two ends could spin
		a.renewed = time.Now()
		a.request()
	}
}

func (a *ASP) notified(s Status) {
	wanted := s == ASPending || s == ASInactive || s == InsufficientASPs
	switch {
	case a.cfg.IPSP != 0:
	case a.state == aspActive && s == AlternateASPActive:
		a.enter(aspStandby)
		a.displaced = true
	case a.state == aspStandby && wanted && (!a.managed || a.displaced):
		a.ask(aspInactive)
	}
}

// answer serves the other IPSP's requests (4.3.4.1.2, 4.3.4.3.1).
func (a *ASP) answer(m Message) error {
	single := a.cfg.IPSP == SingleExchange
	switch {
	case a.state >= aspLocking && m.Type != ASPDN:
		return nil
	case m.Type == ASPUP:
		a.assoc.tell(Message{Type: ASPUPAck})
		if a.passive() {
			a.enter(aspWaiting)
		}
	case m.Type == ASPDN:
		a.assoc.tell(Message{Type: ASPDNAck})
		if a.state.isUp() {
			a.enter(aspDown)
		}
	case single && a.state == aspDown:
		return ErrUnexpectedMessage
	case m.Type == ASPIA:
		a.assoc.tell(Message{Type: ASPIAAck, RoutingContexts: m.RoutingContexts})
	case m.TrafficMode > Broadcast || m.TrafficMode != 0 && a.cfg.TrafficMode != 0 && m.TrafficMode != a.cfg.TrafficMode:
		return ErrUnsupportedMode
	default:
		a.assoc.tell(Message{Type: ASPACAck, TrafficMode: m.TrafficMode, RoutingContexts: m.RoutingContexts})
	}
	a.peerActive = m.Type == ASPAC
	if a.peerActive && (single || a.state == aspWaiting) {
		a.enter(aspActive)
	} else if !a.peerActive && a.state == aspActive {
		a.enter(aspWaiting)
	}
	return nil
}

// cover tells a standby link whether its Linkset, and not the SG, says when it
// is needed, and whether it must now step back.
func (a *ASP) cover(managed, stepBack bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.managed = managed && a.cfg.Standby; a.managed && stepBack && a.state == aspActive {
		a.ask(aspStandby)
	}
}

// promote asks for the traffic, and reports whether the link was on standby.
func (a *ASP) promote() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.state != aspStandby {
		return false
	}
	a.ask(aspInactive)
	return true
}

func (a *ASP) isDisplaced() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.displaced
}
