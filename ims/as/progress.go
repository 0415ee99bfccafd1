package as

import (
	"slices"
	"time"

	"example.org/ringback/internal/sip"
)

// progress is a response to the INVITE on its way to the caller.
type progress struct {
	*message
	status   int
	reliable bool
	branch   *branch // nil for a failure

	dropped    bool
	prackHooks []func(*message)
	replyHooks []func(*message)
	sentHooks  []func()
}

// drop keeps the response from the caller. The server acknowledges it itself.
func (p *progress) drop() { p.dropped = true }

// onPrack lets f change the PRACK on its way to the callee: the caller's, or the
// server's own if the caller sends none.
func (p *progress) onPrack(f func(prack *message)) { p.prackHooks = append(p.prackHooks, f) }

// onPrackReply lets f change the 2xx of that PRACK on its way back.
func (p *progress) onPrackReply(f func(reply *message)) { p.replyHooks = append(p.replyHooks, f) }

// onSent runs f once the response has gone to the caller.
func (p *progress) onSent(f func()) { p.sentHooks = append(p.sentHooks, f) }

// awaited is a reliable response to the caller that has not had its PRACK.
type awaited struct {
	up     *sip.Dialog
	p      *progress
	theirs *sip.Response // the callee's reliable response that it stands for, if any
}

// maxAwaited bounds them, for a caller that is slower than the callee.
const maxAwaited = 32

func (c *call) takeProgress(ev sip.Event) {
	b := c.branchFor(ev.Dialog)
	if b == nil {
		return
	}
	p := &progress{message: relayed(ev.Response), status: ev.Response.StatusCode, reliable: ev.Reliable, branch: b}
	if p.status == sip.StatusRinging {
		c.noteAlerting()
	}
	var theirs *sip.Response
	if ev.Reliable {
		theirs = ev.Response
	}
	if ev.Role == sip.Answer {
		b.answer = ev.Response
	}
	c.pass(passage{
		leg:     c.callee,
		show:    func(s service) bool { s.progress(p); return !p.dropped },
		deliver: func() { c.relayProgress(p, theirs) },
	})
}

func (c *call) relayProgress(p *progress, theirs *sip.Response) {
	if !p.dropped && c.send(p.branch.up, p, theirs) || theirs == nil {
		return
	}
	// No PRACK will come from the caller.
	if s := p.session(); s != nil {
		p.branch.owed = s
	}
	c.relayPrack(awaited{p: p, theirs: theirs}, &message{}, func(int, *message) {})
}

// tell sends the caller a provisional response of the server's own, which passes no service.
func (c *call) tell(up *sip.Dialog, p *progress) { c.send(up, p, nil) }

// send reports whether the caller now owes a PRACK.
func (c *call) send(up *sip.Dialog, p *progress, theirs *sip.Response) bool {
	reliable := c.phone.onlyReliable || p.reliable && c.phone.reliable
	respond := up.Progress
	if reliable {
		respond = up.ProgressReliably
	}
	if len(c.awaited) >= maxAwaited || respond(p.status, c.claimRecord(c.toCaller(p.message))) != nil {
		return false
	}
	if reliable {
		c.awaited = append(c.awaited, awaited{up, p, theirs})
	}
	for _, f := range p.sentHooks {
		f()
	}
	return reliable
}

func (c *call) takePrack(ev sip.Event) {
	reply := func(status int, m *message) { _ = ev.Tx.Reply(status, m.Content) } // the dialog may have ended
	i := slices.IndexFunc(c.awaited, func(a awaited) bool { return a.up == ev.Dialog })
	if i < 0 {
		reply(sip.StatusOK, &message{})
		return
	}
	a := c.awaited[i]
	c.awaited = slices.Delete(c.awaited, i, i+1)
	c.relayPrack(a, relayed(ev.Request), reply)
}

// relayPrack passes a PRACK on if the callee is owed one, and else answers it.
func (c *call) relayPrack(a awaited, prack *message, reply func(int, *message)) {
	for _, f := range slices.Backward(a.p.prackHooks) {
		f(prack)
	}
	finish := func(status int, m *message) {
		if status < 300 {
			for _, f := range a.p.replyHooks {
				f(m)
			}
		}
		reply(status, m)
	}
	if a.theirs != nil {
		err := a.p.branch.down.Prack(a.theirs, prack.Content, func(res *sip.Response, err error) {
			c.do(func() {
				status, m := outcome(res, err)
				if status >= 300 && (c.answering || len(prack.Body) == 0) {
					// The callee has moved on. To pass that on would end the caller's dialog.
					status, m = sip.StatusOK, &message{}
				}
				finish(status, m)
			})
		})
		if err == nil {
			return
		}
	}
	finish(sip.StatusOK, &message{})
}

func (c *call) takeAnswer(ev sip.Event) {
	c.answering = true
	c.record.Answer = time.Now()
	c.hurry()
	b := c.branchFor(ev.Dialog)
	if b == nil {
		c.abort(sip.StatusServerError, "too_many_forks")
		return
	}
	a := &progress{message: relayed(ev.Response), status: sip.StatusOK, branch: b}
	c.pass(passage{
		leg:  c.callee,
		show: func(s service) bool { s.answer(a); return true },
		deliver: func() {
			if b.owed != nil && a.session() == nil {
				a.setSession(b.owed)
			}
			if b.up.Answer(c.claimRecord(c.toCaller(a.message))) != nil { // the caller has left that dialog
				c.record.Answer = time.Time{}
				c.abort(sip.StatusTerminated, "crossed")
			}
		},
	})
}

func (c *call) takeFailure(ev sip.Event) {
	var err error
	switch {
	case ev.Response != nil:
	case ev.Cause == sip.TimedOut:
		err = sip.ErrTimeout
	default:
		err = sip.ErrTransport
	}
	f := &progress{}
	f.status, f.message = outcome(ev.Response, err)
	// Progress that is still on its way has lost its point.
	for _, p := range c.queue {
		p.show, p.deliver = nil, func() {}
	}
	c.hurry()
	c.pass(passage{
		leg:  c.callee,
		show: func(s service) bool { s.failure(f); return !f.dropped },
		deliver: func() {
			if !f.dropped {
				c.refuse(f.status, f.message, string(ev.Cause))
			}
		},
	})
}
