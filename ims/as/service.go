package as

import (
	"slices"
	"strings"
	"time"

	"example.org/ringback/internal/sip"
)

// service is one piece of logic on a call. The services of a call form a chain
// from the caller to the callee, and each message passes them in its own
// direction. They run under the call's lock and never block, but may hold the
// INVITE, or anything that the callee sends.
type service interface {
	// invite sees the INVITE before it first goes on.
	invite(m *message)
	// progress sees the callee's provisional responses.
	progress(p *progress)
	// request sees what either party sends within a dialog, except PRACK, which
	// goes to the hooks of its progress, ACK and BYE.
	request(r *request)
	// answer sees the callee's 200.
	answer(a *progress)
	// failure sees the callee's refusal. One that drops it must redial or refuse.
	failure(f *progress)
	// left sees an early dialog that the caller has ended, or stopped answering on.
	left(up *sip.Dialog)
	// ended runs once, however the call ends.
	ended()
}

// passive is embedded by a service for the hooks that it does not need.
type passive struct{}

func (passive) invite(*message)    {}
func (passive) progress(*progress) {}
func (passive) request(*request)   {}
func (passive) answer(*progress)   {}
func (passive) failure(*progress)  {}
func (passive) left(*sip.Dialog)   {}
func (passive) ended()             {}

// add puts a service on the call, nearer to the callee than those before it.
func (c *call) add(s service) { c.services = append(c.services, s) }

// serves reports whether the Route that brought the call asks for that service.
func (c *call) serves(name string) bool { return c.asked == "" || strings.EqualFold(c.asked, name) }

// passage is a message on its way along the chain. The INVITE and all that the
// callee sends wait in one queue, so that a held message is not overtaken.
type passage struct {
	leg     *leg               // that it came from; nil for the INVITE
	show    func(service) bool // false takes the message from the services that remain
	deliver func()
	shown   int
}

func (c *call) pass(p passage) {
	if len(c.queue) >= maxQueued {
		c.abort(sip.StatusBadGateway, "flooded")
		return
	}
	c.queue = append(c.queue, &p)
	c.pump()
}

const maxQueued = 64

func (c *call) pump() {
	if c.pumping {
		return
	}
	c.pumping = true
	for len(c.queue) > 0 && len(c.holds) == 0 && !c.over {
		switch p := c.queue[0]; {
		case p.leg != nil && p.leg != c.callee: // a service has given that leg up
			c.queue = c.queue[1:]
		case p.show != nil && p.shown < len(c.services):
			next := p.shown
			if p.leg != nil {
				next = len(c.services) - 1 - p.shown
			}
			p.shown++
			if !p.show(c.services[next]) {
				p.show = nil
			}
		default:
			c.queue = c.queue[1:]
			p.deliver()
		}
	}
	if c.pumping = false; len(c.queue) == 0 {
		c.queue = nil // or a talking call would keep its last messages
	}
}

type hold struct{ expire func() }

// hold keeps the message that a hook was given from going on, until release is
// called. If the limit passes first, or the callee answers, expired runs instead.
func (c *call) hold(limit time.Duration, expired func()) (release func()) {
	h := &hold{}
	var stop func()
	finish := func(last func()) {
		if !slices.Contains(c.holds, h) {
			return
		}
		stop()
		if last != nil {
			last()
		}
		c.holds = slices.DeleteFunc(c.holds, func(other *hold) bool { return other == h })
		c.pump()
	}
	h.expire = func() { finish(expired) }
	stop = c.after(limit, h.expire)
	c.holds = append(c.holds, h)
	return func() { finish(nil) }
}

// hurry lets held messages go, as nothing may delay the callee's answer.
func (c *call) hurry() {
	for len(c.holds) > 0 && !c.over {
		c.holds[0].expire()
	}
}

// do is how an event from elsewhere enters the call. After its end, f is not run.
func (c *call) do(f func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.over {
		f()
	}
}

// after runs f under the call's lock, unless it is stopped or the call ends first.
func (c *call) after(d time.Duration, f func()) (stop func()) {
	var t *time.Timer
	stop = func() {
		t.Stop()
		c.timers = slices.DeleteFunc(c.timers, func(other *time.Timer) bool { return other == t })
	}
	t = time.AfterFunc(d, func() {
		c.do(func() {
			if slices.Contains(c.timers, t) {
				stop()
				f()
			}
		})
	})
	c.timers = append(c.timers, t)
	return stop
}
