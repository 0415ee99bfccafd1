package as

import (
	"example.org/ringback/internal/sip"
)

// request is a request within a dialog, on its way to the other party.
type request struct {
	*message
	method     sip.Method
	fromCaller bool
	dialog     *sip.Dialog // on which it came
	branch     *branch     // nil on a dialog that the server made for itself

	call       *call
	tx         *sip.ServerTx
	taken      bool
	replyHooks []func(int, *message)
}

// onReply lets f change the final response on its way back.
func (r *request) onReply(f func(status int, m *message)) { r.replyHooks = append(r.replyHooks, f) }

// reply answers the request, which then goes no further. m may be nil.
func (r *request) reply(status int, m *message) { r.respond(status, m) }

// respond reports whether the sender was still waiting.
func (r *request) respond(status int, m *message) bool {
	r.taken = true
	if m == nil {
		m = &message{}
	}
	for i := len(r.replyHooks) - 1; i >= 0; i-- {
		r.replyHooks[i](status, m)
	}
	if r.fromCaller {
		return r.tx.Reply(status, r.call.toCaller(m)) == nil
	}
	return r.call.callee != nil && r.tx.Reply(status, r.call.toCallee(m)) == nil
}

func (c *call) takeRequest(ev sip.Event, fromCaller bool) {
	r := &request{
		message: relayed(ev.Request), method: ev.Request.Method, fromCaller: fromCaller,
		dialog: ev.Dialog, branch: c.branchOf(ev.Dialog), call: c, tx: ev.Tx,
	}
	show := func(s service) bool { s.request(r); return !r.taken }
	if !fromCaller {
		c.pass(passage{leg: c.callee, show: show, deliver: func() { c.relayRequest(r) }})
		return
	}
	for _, s := range c.services {
		if !show(s) {
			return
		}
	}
	c.relayRequest(r)
}

func (c *call) relayRequest(r *request) {
	b := r.branch
	switch {
	case r.taken:
		return
	case b == nil || b.gone || b.down == nil:
		r.reply(unrelayable(r), nil)
		return
	}
	to, content := b.up, c.toCaller(r.message)
	if r.fromCaller {
		to, content = b.down, c.toCallee(r.message)
	}
	content = c.node.twins.translate(content)
	done := func(res *sip.Response, err error) {
		c.do(func() {
			status, m := outcome(res, err)
			if !r.respond(status, m) && r.method == sip.INVITE && status < 300 {
				_ = to.Ack(sip.Content{}) // the sender has gone, so no ACK will come to pass on
			}
		})
	}
	var err error
	if r.method == sip.INVITE {
		err = to.RelayReinvite(r.tx, content, done)
	} else {
		err = to.Send(r.method, content, done)
	}
	if err != nil {
		r.reply(outcome(nil, err))
	}
}

// unrelayable returns the reply to a request on a dialog that has no callee behind it.
func unrelayable(r *request) int {
	switch {
	case r.method == sip.UPDATE && len(r.Body) > 0:
		return sip.StatusNotAcceptableHere
	case r.method == sip.UPDATE, r.method == sip.INFO, r.method == sip.OPTIONS:
		return sip.StatusOK
	}
	return sip.StatusForbidden
}

// relayAck passes on the ACK of an INVITE or a re-INVITE, with any answer in it.
func (c *call) relayAck(ev sip.Event, fromCaller bool) {
	b := c.branchOf(ev.Dialog)
	if b == nil {
		return
	}
	r := &request{message: relayed(ev.Request), method: sip.ACK, fromCaller: fromCaller, dialog: ev.Dialog, branch: b, call: c}
	if b.onAck != nil {
		b.onAck(r)
	}
	to := b.up
	if fromCaller {
		to = b.down
	}
	_ = to.Ack(r.Content) // nothing is owed if a service answered the re-INVITE
	if then := b.afterAck; then != nil {
		b.afterAck = nil
		then()
	}
}
