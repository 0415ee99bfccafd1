package stp

import (
	"errors"
	"fmt"

	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
)

// pointCodeSize is what a calling address may grow by.
const pointCodeSize = 2

// relay is the SCCP routing of Q.714 2.3.1, for a message sent to the STP itself.
func (n *Node) relay(d m3ua.ProtocolData) {
	if d.SI != m3ua.SCCP {
		n.probe.Dropped("m3ua", "no_user_part", fmt.Errorf("DATA from %s for user part %s", d.OPC, d.SI))
		return
	}
	m, err := sccp.Parse(d.Data)
	switch {
	case err != nil:
		n.probe.Dropped("sccp", "malformed", err)
	case m.Called == nil || m.Type == sccp.CC || m.Type == sccp.CREF:
		n.probe.Dropped("sccp", "unexpected", fmt.Errorf("%s from %s", m.Type, d.OPC))
	case !m.Called.RouteOnGT && m.Called.SSN == sccp.SSNManagement:
		n.subsystems.Receive(d)
	default:
		if err := n.forward(m, d); err != nil {
			n.bounce(m, d, err)
		}
	}
}

// forward leaves the called address as it is: the server that gets the message
// makes the last translation, to one of its own subsystems.
func (n *Node) forward(m sccp.Message, d m3ua.ProtocolData) error {
	if !m.Called.RouteOnGT {
		return sccp.ReturnUnequippedUser // the STP has no subsystems
	}
	if counted := m.Type != sccp.UDT && m.Type != sccp.UDTS && (m.Type != sccp.CR || m.HopCounter != 0); counted {
		if m.HopCounter <= 1 {
			return sccp.ReturnHopCounterViolation
		}
		m.HopCounter--
	}
	to, err := n.titles.Translate(m.Called.GT)
	if err != nil {
		return err
	}
	if n.subsystems.Prohibited(to, m.Called.SSN) {
		return sccp.ReturnSubsystemFailure
	}
	if isNewWork(m) && n.sg.Overloaded(to) {
		return n.overloaded()
	}
	// The answer needs the sender's point code, which the label will lose (2.7.5.1).
	if m.Calling != nil && !m.Calling.RouteOnGT && m.Calling.PC == 0 {
		calling := *m.Calling
		calling.PC, m.Calling = d.OPC, &calling
	}
	if d.Data, err = m.Append(make([]byte, 0, len(d.Data)+pointCodeSize)); err != nil {
		return sccp.ReturnErrorInProcessing
	}
	// A CR keeps its origin, so that the connection runs between its two ends.
	if d.DPC = to; m.Type != sccp.CR {
		d.OPC = n.pointCode
	}
	if err := n.sg.Send(d); err != nil {
		return err
	}
	n.translated.Inc()
	return nil
}

// undelivered returns an SCCP message whose point code could not be reached.
func (n *Node) undelivered(d m3ua.ProtocolData, why error) {
	if d.SI != m3ua.SCCP {
		return
	}
	if m, err := sccp.Parse(d.Data); err == nil {
		n.bounce(m, d, why)
	}
}

// bounce sends m back, if it asks for that.
func (n *Node) bounce(m sccp.Message, d m3ua.ProtocolData, why error) {
	cause := sccp.ReturnMTPFailure
	if errors.Is(why, m3ua.ErrCongested) {
		cause = sccp.ReturnNetworkCongestion
	} else if errors.As(why, &cause) { // M3UA has counted the others
		n.probe.Dropped("sccp", "no_route", why)
	}
	back, ok := m.Bounce(cause)
	if !ok {
		return
	}
	d.OPC, d.DPC = n.pointCode, n.origin(back.Called, d.OPC)
	var err error
	if d.Data, err = back.Append(make([]byte, 0, len(d.Data))); err == nil {
		err = n.sg.Send(d)
	}
	if err != nil {
		n.probe.Dropped("sccp", "unsent", err)
	}
}

// origin returns the point code of a message's sender. The label names it,
// unless the STP has relabelled the message and then held it.
func (n *Node) origin(calling *sccp.Address, opc m3ua.PointCode) m3ua.PointCode {
	if opc != n.pointCode || calling == nil {
		return opc
	}
	if pc, err := n.titles.Translate(calling.GT); err == nil && calling.RouteOnGT {
		return pc
	}
	return calling.PC
}
