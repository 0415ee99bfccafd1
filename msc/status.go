package msc

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"example.org/ringback/internal/clue"
	"example.org/ringback/sigtran/isup"
	"example.org/ringback/sigtran/m3ua"
)

// Status is what an MSC has at one moment.
type Status struct {
	Gateways []GatewayStatus `json:"gateways"`
	Trunks   []TrunkStatus   `json:"trunks"`
	Calls    []CallStatus    `json:"calls"`
}

// GatewayStatus is the state of one media gateway.
type GatewayStatus struct {
	Name      string         `json:"name"`
	Address   netip.AddrPort `json:"address"`
	InService bool           `json:"in_service"`
	Contexts  int            `json:"contexts"`
}

// TrunkStatus is the state of one trunk.
type TrunkStatus struct {
	Name      string         `json:"name"`
	PointCode m3ua.PointCode `json:"point_code"`
	Gateway   string         `json:"gateway"`
	// Reachable is false while signalling to the far exchange is known to be lost.
	Reachable bool            `json:"reachable"`
	Circuits  []CircuitStatus `json:"circuits"`
}

// CircuitStatus is the state of one circuit.
type CircuitStatus struct {
	CIC int `json:"cic"`
	// State is idle, incoming, outgoing, resetting or unequipped.
	State string `json:"state"`
	// Blocked has any of local, remote, local_hardware and remote_hardware.
	Blocked []string `json:"blocked,omitempty"`
	Call    uint64   `json:"call,omitempty"`
}

// CallStatus is one half of a call. ID is the number that its log lines have.
type CallStatus struct {
	ID       uint64    `json:"id"`
	Side     string    `json:"side"`
	From     string    `json:"from"`
	To       string    `json:"to"`
	Started  time.Time `json:"started"`
	Answered time.Time `json:"answered,omitzero"`
}

// show publishes the call for Status, until its task ends.
func (c *call) show() {
	status := CallStatus{ID: c.id, Side: c.side, From: c.from, To: c.to, Started: time.Now(), Answered: c.answered}
	if earlier, ok := c.node.calls.Load(c.task); ok {
		status.Started = earlier.(CallStatus).Started
	}
	c.node.calls.Store(c.task, status)
	clue.Tell(c.leg(), clue.Parties{From: c.from, To: c.to})
}

// Status returns the node's gateways, circuits and calls.
func (n *Node) Status() Status {
	s := Status{Trunks: n.circuits.status(), Calls: []CallStatus{}}
	for _, g := range n.gateways.all {
		s.Gateways = append(s.Gateways, GatewayStatus{g.cfg.Name, g.cfg.Address, g.inService(), g.load()})
	}
	for _, call := range n.calls.Range {
		s.Calls = append(s.Calls, call.(CallStatus))
	}
	slices.SortFunc(s.Calls, func(a, b CallStatus) int { return cmp.Compare(a.ID, b.ID) })
	return s
}

func (t *circuitTable) status() []TrunkStatus {
	t.mu.Lock()
	defer t.mu.Unlock()
	trunks := []TrunkStatus{}
	for _, cfg := range t.node.cfg.Trunks {
		trunk := TrunkStatus{Name: cfg.Name, PointCode: cfg.PointCode, Gateway: t.node.gateways.named(cfg.Gateway).cfg.Name, Reachable: !t.cutOff[cfg.PointCode]}
		for cic := cfg.FirstCIC; cic < cfg.FirstCIC+cfg.Count; cic++ {
			trunk.Circuits = append(trunk.Circuits, t.byCode[circuitCode{cfg.PointCode, isup.CIC(cic)}].status())
		}
		trunks = append(trunks, trunk)
	}
	return trunks
}

func (c *circuit) status() CircuitStatus {
	s := CircuitStatus{CIC: int(c.code.cic), State: "idle"}
	switch {
	case c.unequipped:
		s.State = "unequipped"
	case c.doubtful:
		s.State = "resetting"
	case c.leg != nil && c.outgoing:
		s.State, s.Call = "outgoing", c.leg.task.id
	case c.leg != nil:
		s.State, s.Call = "incoming", c.leg.task.id
	}
	names := []string{"local", "remote", "local_hardware", "remote_hardware"}
	for i, set := range []bool{c.local.maintenance, c.remote.maintenance, c.local.hardware, c.remote.hardware} {
		if set {
			s.Blocked = append(s.Blocked, names[i])
		}
	}
	return s
}

// Links returns the state of each M3UA link.
func (n *Node) Links() []m3ua.LinkStatus { return n.ss7.Links() }
