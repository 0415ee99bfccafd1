package lab

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"example.org/ringback/internal/imsphone"
	"example.org/ringback/internal/phone"
	"example.org/ringback/sigtran/m3ua"
)

// Health is the state of a node or link.
type Health string

// The states.
const (
	Up       Health = "up"
	Degraded Health = "degraded"
	Down     Health = "down"
	Unknown  Health = "unknown"
)

// Where a node runs.
const (
	Here      = "here"
	Elsewhere = "elsewhere"
	Outside   = "outside"
)

// Topology is the whole lab as one process sees it.
type Topology struct {
	Ready    bool             `json:"ready"`
	Draining bool             `json:"draining" doc:"the process is stopping, and refuses new calls"`
	Down     []string         `json:"down" doc:"all that keeps this process from being ready"`
	Nodes    []*TopologyNode  `json:"nodes"`
	Links    []*TopologyLink  `json:"links"`
	Phones   []SimulatedPhone `json:"phones" doc:"those that this process simulates"`
}

// TopologyNode is a node, a simulated RNC or BSC, or a peer that a node names.
type TopologyNode struct {
	Name      string         `json:"name"`
	Kind      string         `json:"kind" doc:"a kind of the lab file, or rnc or bsc; sip or ss7 for a peer of which no more is known"`
	Place     string         `json:"place" enum:"here,elsewhere,outside" doc:"in this process, in the lab file but not in this process, or not in the file"`
	State     Health         `json:"state" enum:"up,degraded,down,unknown" doc:"of a node that is not here, as its links suggest"`
	Address   string         `json:"address,omitempty"`
	PointCode string         `json:"point_code,omitempty"`
	InUse     map[string]int `json:"in_use"`
	Down      []string       `json:"down" doc:"what it needs and lacks"`

	entry string // in the lab file
}

// TopologyLink is a relation between two nodes.
type TopologyLink struct {
	ID         string `json:"id"`
	From       string `json:"from"`
	To         string `json:"to"`
	Protocol   string `json:"protocol" enum:"M3UA,RANAP,BSSAP,ISUP,H.248,SIP,RTP"`
	Name       string `json:"name,omitempty"`
	Via        string `json:"via,omitempty" doc:"the STP that carries it"`
	State      Health `json:"state" enum:"up,degraded,down,unknown"`
	Detail     string `json:"detail,omitempty"`
	Switchable bool   `json:"switchable,omitempty" doc:"set-links takes it down and up, by its from and name"`

	// signs are the gauges that tell its state, of which a process has some or none.
	signs []sign
	// paired says that both its ends have named it.
	paired bool
	// ownFault says that it is down for a reason at this end, which tells nothing of the other.
	ownFault bool
}

// SimulatedPhone is a number that calls can be placed from.
type SimulatedPhone struct {
	Number string `json:"number"`
	Domain string `json:"domain" enum:"cs,ims"`
	Node   string `json:"node"`
	Video  bool   `json:"video"`
}

// sign names a series of link_up by its link, or one of peer_up as "kind:peer".
type sign struct{ node, name string }

// Topology joins the lab file's nodes and links with what this process knows of their state.
func (l *Lab) Topology() Topology {
	g := l.cfg.graph()
	t := Topology{Down: []string{}, Nodes: g.nodes, Links: g.links, Phones: l.simulatedPhones()}
	for _, node := range g.nodes {
		if l.Node(node.entry) != nil {
			node.Place, node.State = Here, Up
		} else if slices.Contains(l.Running, node.entry) {
			node.Place, node.State = Here, Down
		}
	}
	signs := l.readSigns(g)
	points := l.signallingPoints()
	for _, link := range g.links {
		link.judge(signs, g.named[link.From], g.named[link.To])
		if point := points[link.From]; point != nil && link.Protocol == protocolM3UA {
			link.judgeAssociation(point.Links())
		} else if link.Protocol == protocolISUP {
			l.judgeCircuits(link)
		}
	}
	for _, node := range g.nodes {
		if node.Place != Here {
			node.State = g.suggestedState(node.Name)
		}
	}
	t.Down = append(t.Down, l.Down()...)
	t.Draining = l.Draining()
	t.Ready = len(t.Down) == 0 && !t.Draining
	t.Nodes, t.Links = g.withoutIdleServers()
	return t
}

// readSigns asks the same metrics that an operator sees, and notes with each
// node what it holds and lacks.
func (l *Lab) readSigns(g *graph) map[sign]bool {
	signs := map[sign]bool{}
	families, _ := l.Metrics.Gather() // Down has the error
	for _, family := range families {
		for _, m := range family.GetMetric() {
			labels := map[string]string{}
			for _, pair := range m.GetLabel() {
				labels[pair.GetName()] = pair.GetValue()
			}
			node, value := g.named[labels["node"]], int(m.GetGauge().GetValue())
			if node == nil {
				continue
			}
			switch family.GetName() {
			case "ringback_peer_up":
				signs[sign{node.Name, labels["kind"] + ":" + labels["peer"]}] = value != 0
			case "ringback_link_up":
				if signs[sign{node.Name, labels["link"]}] = value != 0; value == 0 {
					node.State, node.Down = Degraded, append(node.Down, labels["link"])
				}
			case "ringback_in_use":
				if value != 0 {
					node.InUse[labels["resource"]] = value
				}
			}
		}
	}
	return signs
}

func (link *TopologyLink) judge(signs map[sign]bool, from, to *TopologyNode) {
	good, bad := 0, 0
	for _, s := range link.signs {
		if up, seen := signs[s]; up {
			good++
		} else if seen {
			bad++
			attached, isSS7 := signs[sign{s.node, "m3ua"}]
			link.ownFault = link.ownFault || link.overSS7() && isSS7 && !attached
		}
	}
	switch {
	case from.State == Down || to.State == Down:
		link.State, link.ownFault = Down, true
	case bad > 0 && good > 0 && from.Kind == "ims-phones":
		link.State, link.Detail = Degraded, "some phones are not registered"
	case bad > 0:
		link.State = Down
	case good > 0, from.Place == Here && to.Place == Here: // such as RTP, which has no state between calls
		link.State = Up
	}
}

func (link *TopologyLink) overSS7() bool {
	return link.Protocol == protocolISUP || link.Protocol == protocolRANAP || link.Protocol == protocolBSSAP
}

func (link *TopologyLink) judgeAssociation(all []m3ua.LinkStatus) {
	for _, status := range all {
		if status.Name != link.Name {
			continue
		}
		link.Switchable, link.State, link.Detail = true, Down, status.State.String()
		link.ownFault = status.State == m3ua.LinkLocked
		switch status.State {
		case m3ua.LinkActive, m3ua.LinkStandby:
			link.State, link.Detail = Up, link.Detail+", "+status.Transport
		case m3ua.LinkInactive:
			link.State = Degraded
		}
		if link.State != Up && status.Problem != "" && !link.ownFault {
			link.Detail += ": " + status.Problem
		}
	}
}

// judgeCircuits asks whichever end of a trunk is here.
func (l *Lab) judgeCircuits(link *TopologyLink) {
	for _, s := range link.signs {
		node := l.MSC(s.node)
		if node == nil {
			continue
		}
		for _, trunk := range node.Status().Trunks {
			if trunk.Name == strings.TrimPrefix(s.name, "trunk:") {
				var usable int
				if usable, link.Detail = describeCircuits(trunk.Circuits); link.State == Up && usable < len(trunk.Circuits) {
					link.State = Degraded
				}
				return
			}
		}
	}
}

// suggestedState is that of a node which runs somewhere else.
func (g *graph) suggestedState(name string) Health {
	state := Unknown
	for _, link := range g.links {
		switch {
		case link.From != name && link.To != name, link.State == Unknown, link.ownFault:
		case link.State == Down:
			state = Down
		default:
			return Up
		}
	}
	return state
}

func (l *Lab) simulatedPhones() []SimulatedPhone {
	phones := []SimulatedPhone{}
	for _, name := range slices.Sorted(maps.Keys(l.cfg.Nodes)) {
		if l.Node(name) == nil {
			continue
		}
		switch cfg := l.cfg.Nodes[name].Settings.(type) {
		case *phone.Config:
			for _, h := range cfg.Handsets {
				if !h.Off {
					phones = append(phones, SimulatedPhone{h.Number, "cs", h.Controller(), h.RNC != "" && (h.Video == nil || len(h.Video) > 0)})
				}
			}
		case *imsphone.Config:
			for _, h := range cfg.Handsets {
				if !h.Off {
					phones = append(phones, SimulatedPhone{h.Number, "ims", name, h.Video == nil || len(h.Video) > 0})
				}
			}
		}
	}
	slices.SortStableFunc(phones, func(a, b SimulatedPhone) int { return cmp.Compare(a.Number, b.Number) })
	return slices.CompactFunc(phones, func(a, b SimulatedPhone) bool { return a.Number == b.Number })
}
