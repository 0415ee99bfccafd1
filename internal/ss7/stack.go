// Package ss7 wires one node's M3UA links to its SCCP and other user parts.
package ss7

import (
	"errors"
	"fmt"
	"strings"

	"example.org/ringback/probe"
	"example.org/ringback/sigtran"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
)

// Stack is a node's place in the SS7 network. Attach handlers between New and
// Start. They are called in order of arrival, and must not block or call Close.
type Stack struct {
	cfg   sigtran.Config
	probe *probe.Probe
	links *m3ua.Linkset
	sccp  *sccp.Endpoint

	users         map[m3ua.ServiceIndicator]func(m3ua.ProtocolData)
	onLink        []func(bool)
	onDestination []func(m3ua.Destination, bool)
}

// New checks the configuration; an error begins with the yaml key at fault.
// It publishes "m3ua" for the links as a whole, "m3ua/NAME" for each that has
// another name, and SCCP's connections as a resource.
func New(cfg sigtran.Config, p *probe.Probe) (*Stack, error) {
	titles, err := checkPoint(cfg)
	if err != nil {
		return nil, err
	}
	s := &Stack{cfg: cfg, probe: p}
	if err := s.addLinks(); err != nil {
		return nil, err
	}
	endpoint := sccp.Config{PointCode: cfg.PointCode, Titles: titles, Relay: cfg.STPPointCode, Limits: cfg.SCCP}
	if s.sccp, err = sccp.NewEndpoint(endpoint, s.send, p); err != nil {
		s.links.Close()
		return nil, fmt.Errorf("sccp.%w", err)
	}
	s.users = map[m3ua.ServiceIndicator]func(m3ua.ProtocolData){m3ua.SCCP: s.sccp.Receive}
	p.Speaks("m3ua", "T(ack)", "T(beat)")
	p.Link("m3ua", s.Up)
	for i, link := range s.Links() {
		if link.Name != firstLink {
			p.Link("m3ua/"+link.Name, func() bool {
				state := s.Links()[i].State
				return state == m3ua.LinkActive || state == m3ua.LinkStandby
			})
		}
	}
	return s, nil
}

// firstLink is the default name of the link under the key m3ua.
const firstLink = "m3ua"

func (s *Stack) addLinks() error {
	s.links = m3ua.NewLinkset(m3ua.ASPHandler{Data: s.receive, Link: s.link, Destination: s.destination}, s.probe)
	err := eachLink(s.cfg, s.links.Add)
	if err != nil {
		s.links.Close()
	}
	return err
}

// Links returns the state of each association, in the order of the configuration.
func (s *Stack) Links() []m3ua.LinkStatus { return s.links.Links() }

// SetLink takes a link out of service until it is brought up again. An unknown
// name gives m3ua.ErrNoLink. A handler must not call it.
func (s *Stack) SetLink(name string, up bool) error { return s.links.SetLink(name, up) }

// Handle sets the receiver of a user part other than SCCP. It may keep the data.
func (s *Stack) Handle(si m3ua.ServiceIndicator, receive func(m3ua.ProtocolData)) {
	s.users[si] = receive
}

// OnLink adds a function to call when the first link comes up or the last goes
// down. By the time it hears of a loss, every SCCP connection has been closed.
func (s *Stack) OnLink(f func(up bool)) { s.onLink = append(s.onLink, f) }

// OnDestination adds a function to call when the STP says that other nodes
// have come or gone. The same news may come twice, and none may come for a
// node that was there first.
func (s *Stack) OnDestination(f func(d m3ua.Destination, reachable bool)) {
	s.onDestination = append(s.onDestination, f)
}

// Start brings the links up in the background, and keeps them up.
func (s *Stack) Start() { s.links.Start() }

// Up reports whether any link is in service.
func (s *Stack) Up() bool { return s.links.Up() }

// Overloaded reports whether the node has fallen behind in reading a link.
func (s *Stack) Overloaded() bool { return s.links.Overloaded() }

// SCCP returns the node's SCCP.
func (s *Stack) SCCP() *sccp.Endpoint { return s.sccp }

// Address returns the calling address of one of the node's subsystems: its
// global title if it has one, and else its point code.
func (s *Stack) Address(ssn sccp.SSN) sccp.Address {
	if digits, ok := strings.CutPrefix(s.cfg.GlobalTitle, "+"); ok {
		return sccp.E164(digits, ssn)
	}
	return sccp.Address{PC: s.cfg.PointCode, SSN: ssn}
}

// Send sends a message of a user part. Messages whose sls have the same four
// low bits keep their order; ISUP passes its CIC.
func (s *Stack) Send(si m3ua.ServiceIndicator, to m3ua.PointCode, sls uint8, data []byte) error {
	return s.send(m3ua.ProtocolData{OPC: s.cfg.PointCode, DPC: to, SI: si, SLS: sls & 0xf, Data: data})
}

func (s *Stack) send(d m3ua.ProtocolData) error {
	err := s.links.Send(d)
	if err == nil {
		s.count(d, true)
	}
	return err
}

func (s *Stack) count(d m3ua.ProtocolData, sent bool) {
	switch d.SI {
	case m3ua.SCCP:
		s.probe.Carried("sccp", sent)
	case m3ua.ISUP:
		s.probe.Carried("isup", sent)
	}
}

// Close releases SCCP's connections and takes the links down. No handler runs
// once it has returned.
func (s *Stack) Close() error { return errors.Join(s.sccp.Close(), s.links.Close()) }

func (s *Stack) receive(d m3ua.ProtocolData) {
	switch user := s.users[d.SI]; {
	case d.DPC != s.cfg.PointCode:
		s.probe.Dropped("m3ua", "wrong_point_code", fmt.Errorf("DATA from %s for %s", d.OPC, d.DPC))
	case user == nil:
		s.probe.Dropped("m3ua", "no_user_part", fmt.Errorf("DATA from %s for user part %s", d.OPC, d.SI))
	default:
		s.count(d, false)
		user(d)
	}
}

func (s *Stack) link(up bool) {
	if !up {
		s.sccp.Unreachable(m3ua.Destination{Mask: 32})
	}
	for _, f := range s.onLink {
		f(up)
	}
}

func (s *Stack) destination(d m3ua.Destination, reachable bool) {
	if !reachable {
		s.sccp.Unreachable(d)
	}
	for _, f := range s.onDestination {
		f(d, reachable)
	}
}
