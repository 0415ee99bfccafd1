package phone

import (
	"time"

	"example.org/ringback/sigtran/dtap"
)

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

// Answer takes an incoming call, now or as soon as it rings. It reports false
// for any other call, and for one that is answered or over.
func (c *Call) Answer() bool { return c.decide(false) }

// Reject declines an incoming call with cause 21, and reports as Answer does.
func (c *Call) Reject() bool { return c.decide(true) }

func (c *Call) decide(reject bool) bool {
	c.handset.mu.Lock()
	defer c.handset.mu.Unlock()
	switch {
	case c.state == dtap.StateCallConfirmed && !reject: // it has no bearer yet
		c.behaviour = Behaviour{AnswerAfter: time.Nanosecond}
	case c.state == dtap.StateCallConfirmed, c.state == dtap.StateCallReceived:
		c.behaviour.Reject = reject
		c.answer()
	default:
		return false
	}
	return true
}
