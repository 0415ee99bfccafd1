// Package ss7 wires one node's M3UA link to its SCCP and other user parts.
package ss7

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"example.org/ringback/probe"
	"example.org/ringback/sigtran"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
)

var e164 = regexp.MustCompile(`^\+[1-9][0-9]{0,14}$`)

// Stack is a node's place in the SS7 network. Attach handlers between New and
// Start. They are called in order of arrival, and must not block or call Close.
type Stack struct {
	cfg   sigtran.Config
	probe *probe.Probe
	asp   *m3ua.ASP
	sccp  *sccp.Endpoint

	users         map[m3ua.ServiceIndicator]func(m3ua.ProtocolData)
	onLink        []func(bool)
	onDestination []func(m3ua.Destination, bool)
}

// New checks the configuration; an error begins with the yaml key at fault.
// It publishes the link as "m3ua", and SCCP's connections as a resource.
func New(cfg sigtran.Config, p *probe.Probe) (*Stack, error) {
	if err := cfg.PointCode.Validate(); err != nil {
		return nil, fmt.Errorf("point_code: %w", err)
	}
	if cfg.GlobalTitle != "" && !e164.MatchString(cfg.GlobalTitle) {
		return nil, fmt.Errorf("global_title: %.40q is not a plus and up to 15 digits", cfg.GlobalTitle)
	}
	if err := cfg.STPPointCode.Validate(); err != nil && cfg.STPPointCode != 0 {
		return nil, fmt.Errorf("stp_point_code: %w", err)
	}
	if cfg.STPPointCode == cfg.PointCode {
		return nil, errors.New("stp_point_code: is the node's own point code")
	}
	titles, err := sccp.NewTranslator(cfg.GlobalTitles)
	if err != nil {
		return nil, fmt.Errorf("global_titles%w", err)
	}
	s := &Stack{cfg: cfg, probe: p}
	s.asp, err = m3ua.NewASP(cfg.Link, m3ua.ASPHandler{Data: s.receive, Link: s.link, Destination: s.destination}, p)
	if err != nil {
		return nil, fmt.Errorf("m3ua.%w", err)
	}
	endpoint := sccp.Config{PointCode: cfg.PointCode, Titles: titles, Relay: cfg.STPPointCode, Limits: cfg.SCCP}
	if s.sccp, err = sccp.NewEndpoint(endpoint, s.asp.Send, p); err != nil {
		return nil, fmt.Errorf("sccp.%w", err)
	}
	s.users = map[m3ua.ServiceIndicator]func(m3ua.ProtocolData){m3ua.SCCP: s.sccp.Receive}
	p.Link("m3ua", s.Up)
	return s, nil
}

// Handle sets the receiver of a user part other than SCCP. It may keep the data.
func (s *Stack) Handle(si m3ua.ServiceIndicator, receive func(m3ua.ProtocolData)) {
	s.users[si] = receive
}

// OnLink adds a function to call when the link comes up or goes down. By the
// time it hears of a loss, every SCCP connection has been closed.
func (s *Stack) OnLink(f func(up bool)) { s.onLink = append(s.onLink, f) }

// OnDestination adds a function to call when the STP says that other nodes
// have come or gone. The same news may come twice, and none may come for a
// node that was there first.
func (s *Stack) OnDestination(f func(d m3ua.Destination, reachable bool)) {
	s.onDestination = append(s.onDestination, f)
}

// Start brings the link up in the background, and keeps it up.
func (s *Stack) Start() { s.asp.Start() }

// Up reports whether the link is in service.
func (s *Stack) Up() bool { return s.asp.Up() }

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
	return s.asp.Send(m3ua.ProtocolData{OPC: s.cfg.PointCode, DPC: to, SI: si, SLS: sls & 0xf, Data: data})
}

// Close releases SCCP's connections and takes the link down. No handler runs
// once it has returned.
func (s *Stack) Close() error { return errors.Join(s.sccp.Close(), s.asp.Close()) }

func (s *Stack) receive(d m3ua.ProtocolData) {
	switch user := s.users[d.SI]; {
	case d.DPC != s.cfg.PointCode:
		s.probe.Dropped("m3ua", "wrong_point_code", fmt.Errorf("DATA from %s for %s", d.OPC, d.DPC))
	case user == nil:
		s.probe.Dropped("m3ua", "no_user_part", fmt.Errorf("DATA from %s for user part %s", d.OPC, d.SI))
	default:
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
