package imsphone

import (
	"fmt"
	"slices"
)

const recallKey = 'R'

// keypad is the state of a home gateway. The key after R is an order:
//
//	R0  refuse the waiting call
//	R1  end the active call, and take the other
//	R2  hold the active call, and take the other
//	R6  send the next keys to the waiting call
//	R7  send them to the active call again
type keypad struct {
	recalled bool
	aimedAt  *Call // by R6; it counts only while that call waits
}

func (h *Handset) pressAtGateway(keys string) (err error) {
	k := &h.keypad
	for _, key := range keys {
		switch {
		case key == recallKey:
			k.recalled = true
		case k.recalled:
			k.recalled = false
			err = h.obey(key)
		case k.aimedAt != nil && k.aimedAt.offered():
			err = k.aimedAt.press(string(key))
		case h.activeCall() != nil:
			err = h.activeCall().press(string(key))
		default:
			err = ErrState
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (h *Handset) obey(order rune) error {
	active, waiting := h.activeCall(), h.findCall((*Call).offered)
	other := h.findCall(func(c *Call) bool { return c != active })
	switch {
	case order == '0' && waiting != nil:
		waiting.hangUp()
	case order == '1' && other != nil:
		if active != nil {
			active.hangUp()
		}
		return other.take()
	case order == '2' && other != nil:
		if active != nil {
			if err := active.setHold(true); err != nil {
				return err
			}
		}
		return other.take()
	case order == '6' && waiting != nil:
		h.keypad.aimedAt = waiting
	case order == '7':
		h.keypad.aimedAt = nil
	default:
		return fmt.Errorf("keys R%c: %w", order, ErrState)
	}
	return nil
}

// take answers a waiting call, or resumes a held one.
func (c *Call) take() error {
	if !c.offered() {
		return c.setHold(false)
	}
	c.pickUpNow()
	return nil
}

func (h *Handset) activeCall() *Call {
	return h.findCall(func(c *Call) bool { return !c.offered() && !c.holding })
}

func (h *Handset) findCall(match func(*Call) bool) *Call {
	if i := slices.IndexFunc(h.calls, match); i >= 0 {
		return h.calls[i]
	}
	return nil
}
