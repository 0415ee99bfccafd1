package imsphone

import (
	"fmt"
	"slices"
	"strings"

	"example.org/ringback/internal/cw"
	"example.org/ringback/internal/sip"
)

const (
	dtmfType = "application/dtmf-relay"
	keyPad   = "0123456789*#ABCD"
)

// Press presses keys, one after another. Before the answer a caller's go to
// whoever the phone is playing, and a callee's into the early dialog. Behind a
// home gateway it is the keypad that chooses the call.
func (c *Call) Press(keys string) error {
	h, allowed := c.handset, keyPad
	if h.cfg.HomeGateway {
		allowed += string(recallKey)
	}
	if keys == "" || len(keys) > maxKeys || strings.Trim(keys, allowed) != "" {
		return fmt.Errorf("%.40q: keys are 1 to %d of %s", keys, maxKeys, allowed)
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.cfg.HomeGateway {
		return h.pressAtGateway(keys)
	}
	return c.press(keys)
}

func (c *Call) press(keys string) error {
	to := c.keysGoTo()
	if to.leg == nil {
		return ErrState
	}
	st := to.session.ports[audio]
	if c.handset.cfg.DTMF == ByRTP && !c.offered() && st != nil && st.sending != nil && st.sending.flow.events.Name != "" {
		if len(st.sending.keys) > maxKeys {
			return ErrState
		}
		st.sending.keys += keys
		return nil
	}
	l := to.leg
	if len(l.keys) > maxKeys {
		return ErrState
	}
	idle := l.keys == ""
	if l.keys += keys; idle {
		c.pressByINFO(l)
	}
	return nil
}

func (c *Call) keysGoTo() heard {
	switch {
	case c.over():
		return heard{}
	case c.talking != nil:
		return heard{c.talking, c.talking.main}
	case c.heard.leg != nil && !c.offered():
		return c.heard
	}
	for _, l := range slices.Backward(c.legs) {
		if !l.ended {
			return heard{l, l.main}
		}
	}
	return heard{}
}

// pressByINFO sends each key when the one before it has had its response.
func (c *Call) pressByINFO(l *leg) {
	info := sip.Content{Type: dtmfType, Body: fmt.Appendf(nil, "Signal=%c\r\nDuration=100\r\n", l.keys[0])}
	err := l.dialog.Send(sip.INFO, info, func(_ *sip.Response, err error) {
		c.handset.locked(func() {
			if l.keys = l.keys[1:]; err != nil {
				l.keys = ""
			} else if l.keys != "" {
				c.pressByINFO(l)
			}
		})
	})
	if err != nil {
		l.keys = ""
	}
}

// Choose asks the network for a waiting message by name, while the call rings here.
func (c *Call) Choose(message string) error {
	c.handset.mu.Lock()
	defer c.handset.mu.Unlock()
	if !c.offered() || !c.ringing {
		return ErrState
	}
	return c.legs[0].dialog.Send(sip.INFO, cw.Choice(message), func(*sip.Response, error) {})
}
