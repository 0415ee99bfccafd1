package lab

import (
	"context"
	"maps"
	"slices"
	"sync"

	"example.org/ringback/internal/imsphone"
	"example.org/ringback/internal/phone"
)

// running returns the nodes of one type that this process runs, by name.
func running[N any](l *Lab) (all []N) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, name := range slices.Sorted(maps.Keys(l.instances)) {
		if node, ok := l.instances[name].node.(N); ok {
			all = append(all, node)
		}
	}
	return all
}

// IMSHandsets returns the simulated IMS phones with an E.164 number: those that
// are switched on first, and else in the order of the lab file.
func (l *Lab) IMSHandsets(number string) []*imsphone.Handset {
	var on, off []*imsphone.Handset
	for _, phones := range running[*imsphone.Node](l) {
		for _, handset := range phones.Handsets(number) {
			if handset.Off() {
				off = append(off, handset)
			} else {
				on = append(on, handset)
			}
		}
	}
	return append(on, off...)
}

// Handset returns the simulated CS phone with an E.164 number, or nil.
func (l *Lab) Handset(number string) *phone.Handset {
	for _, phones := range running[*phone.Node](l) {
		if handset, ok := phones.Handset(number); ok {
			return handset
		}
	}
	return nil
}

// TurnToCall waits until nobody else has the turn to call a number. Done gives
// the turn up, and may be called more than once.
func (l *Lab) TurnToCall(ctx context.Context, callee string) (done func(), err error) {
	stored, _ := l.turns.LoadOrStore(callee, make(chan struct{}, 1))
	turn := stored.(chan struct{})
	select {
	case turn <- struct{}{}:
		return sync.OnceFunc(func() { <-turn }), nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// SwitchOffIMSPhones keeps them from registering.
func (c *Config) SwitchOffIMSPhones() {
	for _, node := range c.Nodes {
		if phones, ok := node.Settings.(*imsphone.Config); ok {
			for i := range phones.Handsets {
				phones.Handsets[i].Off = true
			}
		}
	}
}
