package sccp

import (
	"encoding/binary"
	"fmt"
	"slices"

	"example.org/ringback/sigtran/m3ua"
)

// This file is subsystem status management (Q.713 5, Q.714 5.3).

// maxWatched bounds the prohibited subsystems of others, and the nodes that
// wait for one of ours.
const maxWatched = 1024

// ManagementType is the format identifier of a management message.
type ManagementType uint8

// Management messages.
const (
	SSA ManagementType = iota + 1 // subsystem allowed
	SSP                           // subsystem prohibited
	SST                           // subsystem status test
	SOR                           // out-of-service request
	SOG                           // out-of-service grant
	SSC                           // subsystem congested
)

func (t ManagementType) String() string {
	if t < SSA || t > SSC {
		return fmt.Sprintf("management %d", uint8(t))
	}
	return [...]string{"SSA", "SSP", "SST", "SOR", "SOG", "SSC"}[t-SSA]
}

// Management is the data of a message to SSNManagement.
type Management struct {
	Type       ManagementType
	SSN        SSN
	PC         m3ua.PointCode
	Congestion uint8 // the level, in SSC
}

// String returns the message's abbreviation.
func (m Management) String() string { return m.Type.String() }

// ParseManagement decodes a management message.
func ParseManagement(b []byte) (Management, error) {
	const size = 5
	if len(b) < size || ManagementType(b[0]) == SSC && len(b) == size {
		return Management{}, fmt.Errorf("sccp: management message of %d octets", len(b))
	}
	m := Management{Type: ManagementType(b[0]), SSN: SSN(b[1]), PC: m3ua.PointCode(binary.LittleEndian.Uint16(b[2:])) & m3ua.MaxPointCode}
	if m.Type == SSC {
		m.Congestion = b[size] & 0xf
	}
	return m, nil
}

// Append appends the encoded message to dst.
func (m Management) Append(dst []byte) []byte {
	const multiplicityUnknown = 0
	b := binary.LittleEndian.AppendUint16(append(dst, byte(m.Type), byte(m.SSN)), uint16(m.PC))
	if b = append(b, multiplicityUnknown); m.Type == SSC {
		b = append(b, m.Congestion)
	}
	return b
}

type subsystem struct {
	pc  m3ua.PointCode
	ssn SSN
}

// Prohibited reports whether another node has said that its subsystem is out of service.
func (e *Endpoint) Prohibited(pc m3ua.PointCode, ssn SSN) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.prohibited[subsystem{pc, ssn}] != nil
}

// SetInService takes a local subsystem out of service, or brings it back.
// Meanwhile its new traffic is returned and the senders get SSP; afterwards
// they get SSA. Connections that exist go on.
func (e *Endpoint) SetInService(ssn SSN, inService bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	concerned := e.suspended[ssn]
	if !inService {
		e.suspended[ssn] = concerned
		return
	}
	delete(e.suspended, ssn)
	for _, pc := range concerned {
		e.manage(pc, Management{Type: SSA, SSN: ssn, PC: e.cfg.PointCode})
	}
}

// screen takes, and reports, what is for management or for a subsystem that is out of service.
func (e *Endpoint) screen(m Message, from m3ua.ProtocolData) bool {
	unitdata := m.Type == UDT || m.Type == XUDT || m.Type == LUDT
	if !unitdata && m.Type != CR {
		return false
	}
	ssn := m.Called.SSN
	if unitdata && ssn == SSNManagement {
		e.receiveManagement(m.Data, from.OPC)
		return true
	}
	concerned, suspended := e.suspended[ssn]
	if suspended {
		if len(concerned) < maxWatched && !slices.Contains(concerned, from.OPC) {
			e.suspended[ssn] = append(concerned, from.OPC)
		}
		e.manage(from.OPC, Management{Type: SSP, SSN: ssn, PC: e.cfg.PointCode})
		e.bounce(m, from, "out_of_service", ReturnSubsystemFailure)
	}
	return suspended
}

func (e *Endpoint) receiveManagement(data []byte, from m3ua.PointCode) {
	m, err := ParseManagement(data)
	if err != nil {
		e.probe.Dropped(protocol, "malformed", err)
		return
	}
	s := subsystem{m.PC, m.SSN}
	switch ours := m.PC == e.cfg.PointCode; {
	case m.Type == SST && ours:
		_, bound := e.handlers[m.SSN]
		if _, suspended := e.suspended[m.SSN]; m.SSN == SSNManagement || bound && !suspended {
			e.manage(from, Management{Type: SSA, SSN: m.SSN, PC: m.PC})
		}
	case m.Type == SSA:
		if e.prohibited[s] != nil {
			e.probe.Log().Info("SCCP subsystem allowed", "point_code", s.pc, "ssn", uint8(s.ssn))
			e.allow(s)
		}
	case m.Type == SSP && !ours && m.SSN > SSNManagement:
		e.prohibit(s)
	default: // we have no replicated subsystem to grant an SOR for, and do not throttle
		e.probe.Dropped(protocol, "management", fmt.Errorf("%s from %s about subsystem %d at %s", m, from, m.SSN, m.PC))
	}
}

// prohibit stops traffic to s, and tests it until it is allowed again (5.3.4).
func (e *Endpoint) prohibit(s subsystem) {
	if e.prohibited[s] != nil {
		return
	}
	if len(e.prohibited) >= maxWatched {
		e.probe.Dropped(protocol, "full", nil)
		return
	}
	e.probe.Log().Warn("SCCP subsystem prohibited", "point_code", s.pc, "ssn", uint8(s.ssn))
	t := new(timer)
	e.prohibited[s] = t
	var test func()
	test = func() {
		e.manage(s.pc, Management{Type: SST, SSN: s.ssn, PC: s.pc})
		t.start(e, e.cfg.Limits.TStatInfo, test)
	}
	t.start(e, e.cfg.Limits.TStatInfo, test)
}

func (e *Endpoint) allow(s subsystem) {
	e.prohibited[s].stop()
	delete(e.prohibited, s)
}

func (e *Endpoint) manage(to m3ua.PointCode, m Management) {
	e.tell(Message{
		Type: UDT, Data: m.Append(nil),
		Called: &Address{PC: to, SSN: SSNManagement}, Calling: &Address{PC: e.cfg.PointCode, SSN: SSNManagement},
	}, to, 0)
}
