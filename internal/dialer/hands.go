package dialer

import (
	"fmt"
	"sync"
)

// Role is one of the two people of a call.
type Role string

// The roles.
const (
	Caller Role = "caller"
	Callee Role = "callee"
)

// UnmarshalText implements encoding.TextUnmarshaler.
func (r *Role) UnmarshalText(text []byte) error {
	if *r = Role(text); *r != Caller && *r != Callee {
		return fmt.Errorf("%.60q is neither %s nor %s", text, Caller, Callee)
	}
	return nil
}

// Hands work the phones of a call that is under way. The zero value is ready
// to be put into a Plan.
type Hands struct {
	legs sync.Map // Role to Leg
}

func (h *Hands) take(who Role, l Leg) {
	if h != nil {
		h.legs.Store(who, l)
	}
}

// Press presses keys, one after another.
func (h *Hands) Press(who Role, keys string) error {
	return h.use(who, func(l Leg) error { return l.Press(keys) })
}

// Choose has the callee name a waiting message.
func (h *Hands) Choose(message string) error {
	return h.use(Callee, func(l Leg) error { return l.Choose(message) })
}

// Answer has the callee pick up, if its phone still rings.
func (h *Hands) Answer() error {
	return h.use(Callee, func(l Leg) error {
		l.pickUp()
		return nil
	})
}

// HangUp ends the call, if it still lasts.
func (h *Hands) HangUp(who Role) error {
	return h.use(who, func(l Leg) error {
		l.HangUp()
		return nil
	})
}

// Hold puts the other person on hold.
func (h *Hands) Hold(who Role) error { return h.use(who, Leg.Hold) }

// Resume takes the call off hold.
func (h *Hands) Resume(who Role) error { return h.use(who, Leg.Resume) }

func (h *Hands) use(who Role, do func(Leg) error) error {
	l, ok := h.legs.Load(who)
	if !ok {
		return fmt.Errorf("the %s's phone does not have the call", who)
	}
	if err := do(l.(Leg)); err != nil {
		return fmt.Errorf("the %s's phone: %w", who, err)
	}
	return nil
}
