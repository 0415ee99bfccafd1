// Package turns lets a protocol layer call its users back in the order of its
// events, without holding the lock that their calls into the layer need.
package turns

import "sync"

// Events runs one event at a time. The zero value is ready.
type Events struct {
	turn      sync.Mutex // held for an event and its callbacks
	callbacks []func()
	ended     bool
}

// Run runs change under the layer's lock, and then, without it, the callbacks
// that change asked for. After End it does nothing.
func (e *Events) Run(state sync.Locker, change func()) {
	e.turn.Lock()
	defer e.turn.Unlock()
	state.Lock()
	if !e.ended {
		change()
	}
	callbacks := e.callbacks
	e.callbacks = nil
	state.Unlock()
	for _, call := range callbacks {
		call()
	}
}

// Later asks for a callback. Like End and Ended, it needs the layer's lock.
func (e *Events) Later(call func()) { e.callbacks = append(e.callbacks, call) }

// End makes the running event the last.
func (e *Events) End() { e.ended = true }

// Ended reports whether End has been called.
func (e *Events) Ended() bool { return e.ended }
