package sccp

import (
	"fmt"
	"slices"

	"example.org/ringback/sigtran/m3ua"
)

const (
	maxSegments     = 16
	maxUnitdata     = 3952 // Q.713 3.20
	maxReassemblies = 4096
)

// Unitdata is one connectionless message.
type Unitdata struct {
	// A received Calling address can be used as Called to answer.
	Called, Calling Address
	Data            []byte
	// ReturnOnError asks for a Notice if the message is not delivered.
	ReturnOnError bool
	// InSequence asks for class 1: messages with the same Sequence keep their order.
	InSequence bool
	Sequence   uint8
}

// Notice is a message that came back. The addresses are as they were sent, and
// of a segmented message, Data is only the beginning.
type Notice struct {
	Called, Calling Address
	Data            []byte
	Cause           ReturnCause
}

// Send sends u as one UDT or, if it is too long for that, as up to 16 XUDT
// segments. The error is a ReturnCause if no route is known for the title, or
// the subsystem is prohibited.
func (e *Endpoint) Send(u Unitdata) error {
	if len(u.Data) == 0 || len(u.Data) > maxUnitdata {
		return fmt.Errorf("sccp: cannot send %d octets of data", len(u.Data))
	}
	to, err := e.route(u.Called)
	if err != nil {
		return err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.events.Ended() {
		return ErrClosed
	}
	if e.prohibited[subsystem{to, u.Called.SSN}] != nil {
		return ReturnSubsystemFailure
	}
	m := Message{Type: UDT, Class: 1, ReturnOnError: u.ReturnOnError, Called: &u.Called, Calling: &u.Calling, Data: u.Data}
	sls := u.Sequence
	if !u.InSequence {
		e.nextSLS++
		m.Class, sls = 0, e.nextSLS
	}
	if b, err := m.Append(make([]byte, 0, maxNarrowband)); err == nil && len(b) <= maxNarrowband-relayGrowth(u.Calling) {
		return e.sendEncoded(b, to, sls)
	}
	return e.sendSegments(m, to, sls)
}

// relayGrowth is the room that a relay needs to add our point code (Q.714 2.7.5.1).
func relayGrowth(calling Address) int {
	if !calling.RouteOnGT && calling.PC == 0 {
		return 2
	}
	return 0
}

// sendSegments follows Q.714 4.1.1.2.
func (e *Endpoint) sendSegments(m Message, to m3ua.PointCode, sls uint8) error {
	data := m.Data
	e.nextSegment++
	m.Segmentation = &Segmentation{First: true, Class: m.Class, Reference: e.nextSegment & referenceMask}
	m.Type, m.Class, m.HopCounter, m.Data = XUDT, 1, maxHops, nil
	empty, err := m.Append(nil)
	if err != nil {
		return err
	}
	room := maxNarrowband - relayGrowth(*m.Calling) - len(empty)
	if len(data) > maxSegments*room {
		return fmt.Errorf("sccp: %d octets of data do not fit %d segments with these addresses", len(data), maxSegments)
	}
	// The receiver sizes its buffer by the first segment, so none may be longer.
	count := (len(data) + room - 1) / room
	parts := slices.Collect(slices.Chunk(data, (len(data)+count-1)/count))
	for i, part := range parts {
		m.Data, m.Segmentation.Remaining = part, uint8(len(parts)-1-i)
		if err := e.send(m, to, sls); err != nil {
			return err
		}
		m.Segmentation.First, m.ReturnOnError = false, false
	}
	return nil
}

func (e *Endpoint) receiveUnitdata(m Message, from m3ua.ProtocolData) {
	deliver := e.handlers[m.Called.SSN].Unitdata
	switch {
	case m.Class > 1 || len(m.Data) == 0:
		e.probe.Dropped(protocol, "malformed", fmt.Errorf("%s of class %d with %d octets", m.Type, m.Class, len(m.Data)))
		return
	case deliver == nil:
		e.bounce(m, from, "unequipped", ReturnUnequippedUser)
		return
	case m.Segmentation != nil:
		var whole bool
		if m, whole = e.reassemble(m, from); !whole {
			return
		}
	}
	u := Unitdata{
		Called: *m.Called, Calling: *m.Calling, Data: m.Data,
		ReturnOnError: m.ReturnOnError, InSequence: m.Class == 1, Sequence: from.SLS,
	}
	e.events.Later(func() { deliver(u) })
}

func (e *Endpoint) receiveNotice(m Message) {
	notify := e.handlers[m.Called.SSN].Notice
	if notify == nil || m.Segmentation != nil && !m.Segmentation.First {
		e.probe.Dropped(protocol, "returned", *m.ReturnCause)
		return
	}
	n := Notice{Called: *m.Calling, Calling: *m.Called, Data: m.Data, Cause: *m.ReturnCause}
	e.events.Later(func() { notify(n) })
}

type reassemblyKey struct {
	opc       m3ua.PointCode
	calling   Address
	reference uint32
}

type reassembly struct {
	first     Message
	from      m3ua.ProtocolData
	data      []byte
	remaining uint8
	timer     timer
}

// reassemble takes a segment, and returns the whole message after the last.
func (e *Endpoint) reassemble(m Message, from m3ua.ProtocolData) (Message, bool) {
	s := m.Segmentation
	key := reassemblyKey{from.OPC, *m.Calling, s.Reference}
	r := e.reassemblies[key]
	switch {
	case r == nil && !s.First:
		e.probe.Dropped(protocol, "reassembly", nil)
		return m, false
	case r == nil && len(e.reassemblies) >= maxReassemblies:
		e.bounce(m, from, "full", ReturnCannotReassemble)
		return m, false
	case r == nil:
		r = &reassembly{first: m, from: from}
		e.reassemblies[key] = r
		r.timer.start(e, e.cfg.Limits.TReassembly, func() {
			e.probe.TimedOut(protocol, "T(reassembly)")
			e.abandon(key)
		})
	case s.First || s.Remaining != r.remaining-1 || len(r.data)+len(m.Data) > maxSegments*0xff:
		e.abandon(key)
		return m, false
	}
	r.data, r.remaining = append(r.data, m.Data...), s.Remaining
	if r.remaining > 0 {
		return m, false
	}
	e.forget(key)
	m = r.first
	m.Data, m.Class = r.data, m.Segmentation.Class
	return m, true
}

func (e *Endpoint) abandon(key reassemblyKey) {
	r := e.reassemblies[key]
	e.forget(key)
	e.bounce(r.first, r.from, "reassembly", ReturnErrorInTransport)
}

func (e *Endpoint) forget(key reassemblyKey) {
	e.reassemblies[key].timer.stop()
	delete(e.reassemblies, key)
}
