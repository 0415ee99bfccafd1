package sip

import (
	"errors"
	"slices"
	"strings"
)

// A call keeps at most maxEarly early dialogs, and answers at most maxDialogs.
const (
	maxEarly   = 16
	maxDialogs = 2 * maxEarly
)

// Call is an INVITE, ours or a peer's, and the dialogs that it makes: any
// number of early ones, of which one may be confirmed.
type Call struct {
	e       *Endpoint
	invite  *Request
	client  *clientTx // if the INVITE is ours
	server  *ServerTx // if it is not
	handler Handler   // set before, and read only by, callbacks

	dialogs  []*Dialog // those that have ended too, for late responses
	answered *Dialog
	ended    bool
}

// Request returns the call's INVITE.
func (c *Call) Request() *Request { return c.invite }

// ID returns the Call-ID.
func (c *Call) ID() string { return c.invite.CallID().Value() }

// HangUp ends the call in whatever way its state needs: by CANCEL, by BYE after
// any ACK that is owed or awaited, or with 480. A 2xx that crosses the CANCEL
// gets ACK and BYE. The headers, such as Reason, go in the closing message.
// After the call's end it does nothing.
func (c *Call) HangUp(headers ...Header) {
	c.e.locked(func() { c.hangUp(Event{Cause: HungUp}, With(headers...)) })
}

func (c *Call) hangUp(why Event, closing Content) {
	if c.ended {
		return
	}
	c.end(why)
	switch {
	case c.answered != nil:
		c.answered.bye(closing)
	case c.client != nil:
		c.client.cancel(closing)
	default:
		c.server.reply(StatusUnavailable, closing)
	}
}

// end tells the handler, and leaves a confirmed dialog to the caller.
func (c *Call) end(why Event) {
	if c.ended {
		return
	}
	why.Kind = Ended
	c.emit(why)
	c.ended = true
	delete(c.e.calls, c)
	c.endEarlyDialogs()
}

func (c *Call) confirm(d *Dialog) {
	c.answered = d
	c.endEarlyDialogs()
}

func (c *Call) endEarlyDialogs() {
	for _, d := range c.dialogs {
		if d.state == early {
			d.terminate()
		}
	}
}

func (c *Call) hasOtherDialog(d *Dialog) bool {
	return slices.ContainsFunc(c.dialogs, func(other *Dialog) bool { return other != d && other.state != over })
}

func (c *Call) emit(ev Event) {
	if c.ended {
		return
	}
	c.e.post(func() {
		if c.handler != nil {
			c.handler(ev)
		}
		if ev.Kind == Ended {
			c.handler = nil // what still points to the call need not keep the node's
		}
	})
}

func causeOf(err error) Cause {
	if errors.Is(err, ErrTransport) {
		return Unreachable
	}
	return TimedOut
}

// Invite places a call. The handler may run before Invite has returned.
func (e *Endpoint) Invite(req *Request, hop Hop, h Handler) (*Call, error) {
	if !req.IsInvite() {
		return nil, ErrState
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	hop, err := e.admit(req, hop)
	if err != nil {
		return nil, err
	}
	if len(e.calls) >= e.cfg.MaxCalls {
		return nil, ErrFull
	}
	e.introduceInvite(req, hop.Transport)
	c := &Call{e: e, invite: req, handler: h}
	e.calls[c] = struct{}{}
	c.client = e.startClient(req, hop, "", c.receiveResponse)
	c.client.countOn()
	return c, nil
}

func (e *Endpoint) introduceInvite(req *Request, t Transport) {
	ours := append([]Header{e.ContactFor(req, req.From().Address, t, ""), e.allow, e.supported}, e.askForTimer(&sessionTimer{})...)
	for _, header := range missing(req.Headers(), ours...) {
		req.AppendHeaderAfter(header, "CSeq")
	}
	if e.timed && !Supports(req, Timer) {
		SetValues(req, "Supported", strings.Join(append(Values(req, "Supported"), Timer), ", "))
	}
}

func (c *Call) receiveResponse(res *Response, err error) {
	switch {
	case err != nil:
		c.end(Event{Cause: causeOf(err)})
	case res.StatusCode == StatusTrying:
	case res.IsProvisional():
		c.receiveProgress(res)
	case res.IsSuccess():
		c.receiveAnswer(res)
	default:
		c.end(Event{Cause: Rejected, Response: res})
	}
}

func (c *Call) receiveProgress(res *Response) {
	if c.ended {
		return
	}
	if Tag(res.To().Params) == "" {
		c.emit(Event{Kind: Progress, Response: res, Role: roleIf(hasSession(res), Preview)})
		return
	}
	d := c.dialogOf(res, maxEarly)
	if d == nil || d.state != early {
		return
	}
	rseq, reliable := rseqOf(res)
	if reliable && !d.receiving.admit(rseq) {
		return
	}
	if res.StatusCode == StatusEarlyEnded {
		if reliable {
			d.start(PRACK, With(rackFor(res)), func(*Response, error) {})
		}
		d.close(Event{Cause: Rejected, Response: res})
		return
	}
	d.learnPeer(res)
	role := d.offers.response(hasSession(res), reliable)
	if reliable {
		d.receiving.owed = append(d.receiving.owed, provisional{res, rseq, role})
	}
	c.emit(Event{Kind: Progress, Dialog: d, Response: res, Reliable: reliable, Role: role})
	d.wake()
}

// receiveAnswer takes a 2xx. It brings back an early dialog that we had given
// up for lost, unless a BYE has ended that.
func (c *Call) receiveAnswer(res *Response) {
	d := c.dialogOf(res, maxDialogs)
	if d == nil {
		return
	}
	if d.firstAck != nil {
		d.firstAck.sent.repeat(c.e)
		return
	}
	invite := c.client.latest().req
	d.state = established
	d.learnRoutes(res)
	role := d.offers.response(hasSession(res), true)
	d.firstAck = d.oweAck(invite, res)
	if c.ended || c.answered != nil || d.left {
		d.bye(Content{})
		if c.answered == nil {
			c.end(Event{Cause: HungUp}) // the INVITE can get no other final response
		}
		return
	}
	c.e.dialogs[d.id] = d
	c.client.latest().left.onEnd = d.firstAck.giveUp
	c.confirm(d)
	d.acceptTimer(invite, res)
	c.emit(Event{Kind: Answered, Dialog: d, Response: res, Role: role})
	d.wake()
}

// dialogOf finds or makes the dialog of a response, unless the call has too many.
func (c *Call) dialogOf(res *Response, limit int) *Dialog {
	tag := Tag(res.To().Params)
	if i := slices.IndexFunc(c.dialogs, func(d *Dialog) bool { return d.id.remoteTag == tag }); i >= 0 {
		return c.dialogs[i]
	}
	if len(c.dialogs) >= limit {
		c.e.probe.Dropped(protocol, "too_many_forks", nil)
		return nil
	}
	return c.newCallerDialog(res)
}
