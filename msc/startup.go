package msc

import (
	"slices"
	"time"
)

const (
	// serviceWait is how long a call waits for a circuit's reset or a gateway's
	// registration, either of which may be on its way.
	serviceWait = time.Second
	servicePoll = 20 * time.Millisecond
	// startWait is how long after our start a gateway may take to register. One
	// that started first is by then repeating its request at its slowest.
	startWait = 5 * time.Second
)

// awaitService waits a little for settled to hold. It fails only if the flow must stop.
func (t *task) awaitService(settled func() bool) error {
	deadline := time.Now().Add(serviceWait)
	for !settled() && (time.Now().Before(deadline) || slices.ContainsFunc(t.node.gateways.all, (*gateway).expected)) {
		if err := t.await(t.orAfter(servicePoll, func() bool { return false })); err != nil {
			return err
		}
	}
	return nil
}

// expected reports whether the gateway's first registration is still due.
func (g *gateway) expected() bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	return !g.known && time.Since(g.changed) < startWait
}

// started reports false while a trunk waits for the answer to its first reset. A
// far exchange that is out of reach, or has let the reset's timer run out, holds
// up nobody who waits for this node.
func (t *circuitTable) started(trunk Trunk) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.cutOff[trunk.PointCode] || !slices.ContainsFunc(t.trunks[trunk.Name], func(c *circuit) bool { return c.starting && c.doubtful })
}
