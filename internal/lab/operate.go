package lab

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.org/ringback/internal/phone"
	"example.org/ringback/msc"
	"example.org/ringback/sigtran/m3ua"
)

// ErrNotHere marks a request for a node or link that this process does not have.
var ErrNotHere = errors.New("not in this process")

// signallingPoint is a node, or a simulated RNC or BSC, with M3UA links of its own.
type signallingPoint interface {
	Links() []m3ua.LinkStatus
	SetLink(name string, up bool) error
}

// Link is one M3UA link of a signalling point.
type Link struct {
	Node string `json:"node"`
	m3ua.LinkStatus
}

// MSCStatus is the state of one MSC.
type MSCStatus struct {
	Node string `json:"node"`
	msc.Status
}

// Status is the state of the nodes that one process runs.
type Status struct {
	Nodes []string    `json:"nodes"`
	Links []Link      `json:"links"`
	MSCs  []MSCStatus `json:"mscs"`
	// InUse is what each node, of any kind, holds for calls.
	InUse []Use `json:"in_use"`
	// Down is all that keeps the process from being ready.
	Down []string `json:"down"`
}

// MSC returns the MSC of that name, or nil if this process is not running one.
func (l *Lab) MSC(name string) *msc.Node {
	node, _ := l.Node(name).(*msc.Node)
	return node
}

// Status returns the links, gateways, circuits and calls of this process.
func (l *Lab) Status() Status {
	s := Status{Nodes: []string{}, Links: []Link{}, MSCs: []MSCStatus{}, Down: append([]string{}, l.Down()...)}
	s.InUse, _ = l.inUse() // Down has the error
	for _, name := range slices.Sorted(maps.Keys(l.cfg.Nodes)) {
		if l.Node(name) != nil {
			s.Nodes = append(s.Nodes, name)
		}
		if node := l.MSC(name); node != nil {
			s.MSCs = append(s.MSCs, MSCStatus{name, node.Status()})
		}
	}
	points := l.signallingPoints()
	for _, name := range slices.Sorted(maps.Keys(points)) {
		for _, link := range points[name].Links() {
			s.Links = append(s.Links, Link{name, link})
		}
	}
	return s
}

func (l *Lab) signallingPoints() map[string]signallingPoint {
	points := map[string]signallingPoint{}
	for name := range l.cfg.Nodes {
		switch node := l.Node(name).(type) {
		case signallingPoint:
			points[name] = node
		case *phone.Node:
			for name, stack := range node.Stacks() {
				points[name] = stack
			}
		}
	}
	return points
}

// SetLink takes a node's M3UA link out of service or puts it back, or does so
// with all its links if link is empty. It returns those links.
func (l *Lab) SetLink(node, link string, up bool) ([]Link, error) {
	points := l.signallingPoints()
	point := points[node]
	if point == nil {
		return nil, fmt.Errorf("links of %.40q: %w, which has those of [%s]", node, ErrNotHere, strings.Join(slices.Sorted(maps.Keys(points)), ", "))
	}
	var names []string
	var set []Link
	for i, s := range point.Links() {
		if names = append(names, s.Name); link == "" || link == s.Name {
			if err := point.SetLink(s.Name, up); err != nil {
				return nil, err
			}
			set = append(set, Link{node, point.Links()[i]})
		}
	}
	if set == nil {
		return nil, fmt.Errorf("link %.40q: %w, where %s has [%s]", link, ErrNotHere, node, strings.Join(names, ", "))
	}
	return set, nil
}
