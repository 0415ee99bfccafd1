package phone

import "example.org/ringback/sigtran/dtap"

// This file is what a user sees on a phone, and does by hand.

// Call returns the phone's call, or nil if it is free.
func (h *Handset) Call() *Call {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.call
}

// Changed returns a channel that is closed when a call next begins or changes
// its state, or a text arrives.
func (h *Handset) Changed() <-chan struct{} {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.changed == nil {
		h.changed = make(chan struct{})
	}
	return h.changed
}

func (h *Handset) change() {
	if h.changed != nil {
		close(h.changed)
		h.changed = nil
	}
}

// Answer takes the call, and reports whether it was ringing.
func (c *Call) Answer() bool { return c.decide(false) }

// Reject declines the call with cause 21, and reports whether it was ringing.
func (c *Call) Reject() bool { return c.decide(true) }

func (c *Call) decide(reject bool) bool {
	c.handset.mu.Lock()
	defer c.handset.mu.Unlock()
	if c.state != dtap.StateCallReceived {
		return false
	}
	c.behaviour.Reject = reject
	c.answer()
	return true
}
