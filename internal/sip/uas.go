package sip

import (
	"slices"
	"strconv"
	"strings"
)

// OverloadPause is the Retry-After of a 503, in seconds. It is short, as a peer
// may hold back all its calls for that long (RFC 5390).
const OverloadPause = 1

// registered are the methods that get 405 rather than 501.
var registered = []Method{INFO, UPDATE, PRACK, REGISTER, "SUBSCRIBE", "NOTIFY", "REFER", MESSAGE, "PUBLISH"}

// RetryAfter returns the header that tells a peer how long to stay away.
func RetryAfter(seconds int) Header { return NewHeader("Retry-After", strconv.Itoa(seconds)) }

// receiveRequest is the way of every request: to its transaction if it has
// one, else through the checks of RFC 3261 8.2 to its dialog or to the node.
func (e *Endpoint) receiveRequest(req *Request, from Hop) {
	if req.IsAck() {
		e.receiveAck(req, from)
		return
	}
	key := e.serverKey(req, req.Method)
	if tx := e.servers[key]; tx != nil {
		tx.receiveRepeat()
		return
	}
	if r := e.remains[key]; r != nil {
		r.again.repeat(e)
		return
	}
	dialog := e.dialogs[dialogIDOf(req)]
	if e.sheds(req) || e.hasNoRoom(req) && !e.endsCall(req, dialog) {
		e.probe.Dropped(protocol, "overload", nil)
		e.replyStateless(req, from, StatusOverloaded, With(RetryAfter(OverloadPause)))
		return
	}
	tx := e.startServer(req, key, from)
	if req.IsCancel() {
		e.receiveCancel(tx)
		return
	}
	if proxy := e.cfg.Proxy; proxy != nil {
		e.post(func() { proxy.OnRequest(tx) })
		return
	}
	if status, why := e.inspect(req); status != 0 {
		e.refuse(tx, status, why)
		return
	}
	switch {
	case dialog != nil:
		dialog.receive(tx)
	case Tag(req.To().Params) != "" || req.Method == BYE:
		e.refuse(tx, StatusDoesNotExist, Content{})
	case e.draining && (req.IsInvite() || req.Method == OPTIONS):
		e.probe.Dropped(protocol, "draining", nil)
		tx.reply(StatusOverloaded, With(RetryAfter(DrainPause)))
	case req.IsInvite():
		e.receiveInvite(tx)
	case req.Method == OPTIONS:
		tx.reply(StatusOK, e.capabilities())
	case e.cfg.OnRequest != nil:
		e.post(func() { e.cfg.OnRequest(tx) })
	default:
		e.refuse(tx, StatusDoesNotExist, Content{})
	}
}

// endsCall picks the requests that are served even in overload, as they lessen it.
func (e *Endpoint) endsCall(req *Request, dialog *Dialog) bool {
	if req.IsCancel() {
		invite := e.servers[e.serverKey(req, INVITE)]
		return invite != nil && invite.pending()
	}
	if req.Method != BYE || dialog == nil || !dialog.inOrder(req) {
		return false
	}
	status, _ := e.inspect(req)
	return status == 0
}

func (e *Endpoint) refuse(tx *ServerTx, status int, c Content) {
	e.probe.Dropped(protocol, "refused_"+strconv.Itoa(status), nil)
	tx.reply(status, c)
}

// inspect returns the refusal of a request that the node cannot serve, or 0.
func (e *Endpoint) inspect(req *Request) (int, Content) {
	if e.sessionTooShort(req) {
		return StatusSessionTooShort, With(secondsHeader(minSE, e.cfg.Timers.MinSE, ""))
	}
	if !e.cfg.Transparent && !slices.Contains(e.cfg.Methods, req.Method) {
		if slices.Contains(registered, req.Method) {
			return StatusMethodNotAllowed, With(e.allow)
		}
		return StatusNotImplemented, With(e.allow)
	}
	if scheme := req.Recipient.Scheme; scheme != "sip" && scheme != "sips" && scheme != "tel" {
		return StatusUnsupportedScheme, Content{}
	}
	if e.cfg.Transparent {
		return 0, Content{}
	}
	unsupported := slices.DeleteFunc(Values(req, "Require"), func(tag string) bool {
		return slices.Contains(e.cfg.Supported, strings.ToLower(tag))
	})
	if len(unsupported) > 0 {
		return StatusBadExtension, With(NewHeader("Unsupported", strings.Join(unsupported, ", ")))
	}
	if len(req.Body()) == 0 {
		return 0, Content{}
	}
	if req.ContentType() == nil {
		return StatusBadRequest, Content{}
	}
	if encoding := baseValue(Value(req, "Content-Encoding")); encoding != "" && encoding != "identity" {
		return StatusUnsupportedMedia, With(NewHeader("Accept-Encoding", "identity"))
	}
	optional := strings.Contains(strings.ToLower(Value(req, "Content-Disposition")), "handling=optional")
	if !optional && !slices.Contains(e.cfg.Accept, baseValue(req.ContentType().Value())) {
		return StatusUnsupportedMedia, With(e.accept())
	}
	return 0, Content{}
}

func (e *Endpoint) receiveAck(ack *Request, from Hop) {
	key := e.serverKey(ack, INVITE)
	if tx := e.servers[key]; tx != nil && tx.receiveAck() {
		return
	}
	if r := e.remains[key]; r != nil && r.state == confirmed {
		return
	}
	if proxy := e.cfg.Proxy; proxy != nil && len(e.callbacks) < maxBacklog {
		sender := e.senderOf(from, stampVia(ack.Via(), from))
		e.post(func() { proxy.OnAck(ack, from, sender) })
		return
	}
	if dialog := e.dialogs[dialogIDOf(ack)]; dialog != nil {
		dialog.receiveAck(ack)
		return
	}
	e.probe.Dropped(protocol, "stray_ack", nil)
}

// receiveCancel follows RFC 3261 9.2: too late a CANCEL still gets 200.
func (e *Endpoint) receiveCancel(tx *ServerTx) {
	key := e.serverKey(tx.Request, INVITE)
	if r := e.remains[key]; r != nil {
		tx.replyAs(r.tag, StatusOK, Content{})
		return
	}
	invite := e.servers[key]
	if invite == nil {
		e.refuse(tx, StatusDoesNotExist, Content{})
		return
	}
	tx.replyAs(invite.tag, StatusOK, Content{})
	if proxy := e.cfg.Proxy; proxy != nil {
		if invite.pending() {
			e.post(func() { proxy.OnCancel(invite, tx.Request) })
		}
		return
	}
	if invite.pending() && invite.passCancel != nil {
		invite.passCancel(tx.Request)
		return
	}
	if invite.pending() && invite.onCancel != nil {
		invite.onCancel(tx.Request)
	}
	invite.reply(StatusTerminated, Content{})
}

// listHeader returns nil for an empty list.
func listHeader[T ~string](name string, items []T) Header {
	if len(items) == 0 {
		return nil
	}
	values := make([]string, len(items))
	for i, item := range items {
		values[i] = string(item)
	}
	return NewHeader(name, strings.Join(values, ", "))
}

func (e *Endpoint) accept() Header { return listHeader("Accept", e.cfg.Accept) }

func (e *Endpoint) capabilities() Content {
	return With(append(missing(nil, e.supported, e.allow), e.accept())...)
}

// introduce adds the headers of a message that makes or refreshes a dialog,
// where the node has not set its own.
func (e *Endpoint) introduce(c Content, contact Header) Content {
	c.Headers = append(missing(c.Headers, contact, e.allow, e.supported), c.Headers...)
	if e.timed {
		c = c.tagged("Supported", Timer)
	}
	return c
}

// missing returns those of ours that are not nil and whose names have lacks.
func missing(have []Header, ours ...Header) []Header {
	return slices.DeleteFunc(ours, func(our Header) bool {
		return our == nil || slices.ContainsFunc(have, func(h Header) bool { return named(h, our.Name()) })
	})
}

func refreshesTarget(m Method) bool { return m == INVITE || m == UPDATE }
