package msc

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

// CircuitAction is what an operator can do to circuits.
type CircuitAction string

// Blocking lets calls finish. A reset ends them, and leaves our blocking as it is.
const (
	Block   CircuitAction = "block"
	Unblock CircuitAction = "unblock"
	Reset   CircuitAction = "reset"
)

// ErrNotAcknowledged says that an action holds at this end, but that the far
// exchange has not acknowledged it.
var ErrNotAcknowledged = errors.New("the far exchange has not acknowledged")

// Maintain acts on circuits of a trunk, or on all of them if cics is empty, and
// waits for the far exchange. If ctx ends first, the messages go on being repeated.
func (n *Node) Maintain(ctx context.Context, action CircuitAction, trunk string, cics []int) error {
	begun, err := n.circuits.maintain(action, trunk, cics)
	if err != nil {
		return err
	}
	for _, p := range begun {
		select {
		case <-p.done:
			if !p.acknowledged {
				return ErrNotAcknowledged
			}
		case <-ctx.Done():
			return ErrNotAcknowledged
		}
	}
	return nil
}

func (t *circuitTable) maintain(action CircuitAction, trunk string, cics []int) ([]*procedure, error) {
	circuits := t.trunks[trunk]
	if circuits == nil {
		return nil, fmt.Errorf("there is no trunk %.40q", trunk)
	}
	for _, cic := range cics {
		if !slices.ContainsFunc(circuits, func(c *circuit) bool { return int(c.code.cic) == cic }) {
			return nil, fmt.Errorf("trunk %s has no circuit %d", trunk, cic)
		}
	}
	circuits = those(circuits, func(c *circuit) bool { return len(cics) == 0 || slices.Contains(cics, int(c.code.cic)) })
	if action != Block && action != Unblock && action != Reset {
		return nil, fmt.Errorf("%.40q is not block, unblock or reset", action)
	}
	t.node.probe.Log().Info("circuit maintenance", "action", action, "trunk", trunk, "circuits", len(circuits))
	t.mu.Lock()
	defer t.mu.Unlock()
	if action == Reset {
		return t.reset(circuits), nil
	}
	return t.setBlocking(circuits, action == Block, false), nil
}

// SetLink takes an M3UA link out of service, or puts it back.
func (n *Node) SetLink(name string, up bool) error { return n.ss7.SetLink(name, up) }
