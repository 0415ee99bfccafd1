package m3ua

import "net/netip"

// LinkState is a link's state as an operator sees it.
type LinkState uint8

// States of a link.
const (
	LinkDown     LinkState = iota
	LinkInactive           // up, and asking for traffic
	LinkStandby            // up, while another has the traffic
	LinkActive
	LinkLocked // kept down by SetLink
)

var linkStates = map[LinkState]string{
	LinkDown: "down", LinkInactive: "inactive", LinkStandby: "standby", LinkActive: "active", LinkLocked: "locked",
}

func (s LinkState) String() string { return nameOf(linkStates, s) }

// MarshalText writes the state's name.
func (s LinkState) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads down, inactive, standby, active or locked.
func (s *LinkState) UnmarshalText(text []byte) error { return parseName(linkStates, text, s) }

// LinkStatus describes one link of a Linkset.
type LinkStatus struct {
	Name           string         `json:"name"`
	Peer           netip.AddrPort `json:"peer"`
	Listen         netip.AddrPort `json:"listen,omitzero"`
	Transport      string         `json:"transport"`
	State          LinkState      `json:"state"`
	RoutingContext uint32         `json:"routing_context,omitempty"`
	// Unreachable and Congested are what the STP has said. A range is given by
	// the point code that named it.
	Unreachable []PointCode `json:"unreachable,omitempty"`
	Congested   []PointCode `json:"congested,omitempty"`
	// Problem is the last fault since the link came into service.
	Problem string `json:"problem,omitempty"`
}

// Links describes the links, in the order in which they were added.
func (s *Linkset) Links() []LinkStatus {
	s.mu.Lock()
	defer s.mu.Unlock()
	list := make([]LinkStatus, len(s.links))
	for i, l := range s.links {
		list[i] = l.status()
		if list[i].State == LinkActive && !l.active { // Send does not know yet
			list[i].State = LinkInactive
		}
		for _, r := range l.routes {
			if r.state == prohibited {
				list[i].Unreachable = append(list[i].Unreachable, r.PointCode)
			} else if r.isCongested() {
				list[i].Congested = append(list[i].Congested, r.PointCode)
			}
		}
	}
	return list
}

func (a *ASP) status() LinkStatus {
	a.mu.Lock()
	defer a.mu.Unlock()
	s := LinkStatus{
		Name: a.cfg.Name, Peer: a.cfg.Peer, Transport: a.cfg.Transport.String(),
		RoutingContext: a.context, Problem: a.complaint,
	}
	if a.listener != nil {
		if s.Listen = a.listener.Addr(); a.assoc != nil {
			s.Peer = a.assoc.path.Remote
		}
	}
	switch {
	case a.locked && a.state != aspLeaving:
		s.State = LinkLocked
	case a.state == aspActive:
		s.State = LinkActive
	case a.state == aspStandby:
		s.State = LinkStandby
	case a.state.isUp():
		s.State = LinkInactive
	}
	return s
}
