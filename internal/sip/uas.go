package sip

import (
	"slices"
	"strconv"
	"strings"
)

// overloadPause is the Retry-After of a 503, in seconds.
const overloadPause = 1

// registered are the methods that get 405 rather than 501.
var registered = []Method{INFO, UPDATE, "PRACK", "REGISTER", "SUBSCRIBE", "NOTIFY", "REFER", "MESSAGE", "PUBLISH"}

// RetryAfter returns the header that tells a peer how long to stay away.
func RetryAfter(seconds int) Header { return NewHeader("Retry-After", strconv.Itoa(seconds)) }

// receiveRequest is the way of every request: to its transaction if it has
// one, else through the checks of RFC 3261 8.2 to its dialog or to the node.
func (e *Endpoint) receiveRequest(req *Request, from Hop) {
	if req.IsAck() {
		e.receiveAck(req)
		return
	}
	key := serverKeyOf(req, req.Method)
	if tx := e.servers[key]; tx != nil {
		tx.receiveRepeat()
		return
	}
	dialog := e.dialogs[dialogIDOf(req)]
	if (e.full() || len(e.callbacks) >= maxBacklog) && !e.endsCall(req, dialog) {
		e.probe.Dropped(protocol, "overload", nil)
		e.replyStateless(req, from, StatusOverloaded, With(RetryAfter(overloadPause)))
		return
	}
	tx := e.startServer(req, key, from)
	if req.IsCancel() {
		e.receiveCancel(tx)
		return
	}
	if status, why := e.inspect(req); status != 0 {
		e.refuse(tx, status, why)
		return
	}
	switch {
	case dialog != nil:
		dialog.receive(tx)
	case tagOf(req.To().Params) != "" || req.Method == BYE:
		e.refuse(tx, StatusDoesNotExist, Content{})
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
		invite := e.servers[serverKeyOf(req, INVITE)]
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
	if !slices.Contains(e.cfg.Methods, req.Method) {
		if slices.Contains(registered, req.Method) {
			return StatusMethodNotAllowed, With(e.allow())
		}
		return StatusNotImplemented, With(e.allow())
	}
	if scheme := req.Recipient.Scheme; scheme != "sip" && scheme != "tel" {
		return StatusUnsupportedScheme, Content{}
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
	if encoding := baseValue(first(req, "Content-Encoding")); encoding != "" && encoding != "identity" {
		return StatusUnsupportedMedia, With(NewHeader("Accept-Encoding", "identity"))
	}
	optional := strings.Contains(strings.ToLower(first(req, "Content-Disposition")), "handling=optional")
	if !optional && !slices.Contains(e.cfg.Accept, baseValue(req.ContentType().Value())) {
		return StatusUnsupportedMedia, With(e.accept())
	}
	return 0, Content{}
}

func (e *Endpoint) receiveAck(ack *Request) {
	if tx := e.servers[serverKeyOf(ack, INVITE)]; tx != nil && tx.receiveAck() {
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
	invite := e.servers[serverKeyOf(tx.Request, INVITE)]
	if invite == nil {
		e.refuse(tx, StatusDoesNotExist, Content{})
		return
	}
	tx.replyAs(invite.tag, StatusOK, Content{})
	if invite.pending() && invite.onCancel != nil {
		invite.onCancel()
	}
	invite.reply(StatusTerminated, Content{})
}

func (e *Endpoint) allow() Header {
	names := make([]string, len(e.cfg.Methods))
	for i, m := range e.cfg.Methods {
		names[i] = string(m)
	}
	return NewHeader("Allow", strings.Join(names, ", "))
}

func (e *Endpoint) accept() Header { return NewHeader("Accept", strings.Join(e.cfg.Accept, ", ")) }

func (e *Endpoint) supported() []Header {
	if len(e.cfg.Supported) == 0 {
		return nil
	}
	return []Header{NewHeader("Supported", strings.Join(e.cfg.Supported, ", "))}
}

func (e *Endpoint) capabilities() Content {
	return With(append(e.supported(), e.allow(), e.accept())...)
}

// introduce adds the headers of a message that makes or refreshes a dialog,
// where the node has not set its own.
func (e *Endpoint) introduce(c Content, t Transport) Content {
	c.Headers = slices.Concat(e.introduction(c.Headers, t), c.Headers)
	return c
}

func (e *Endpoint) introduction(have []Header, t Transport) []Header {
	return slices.DeleteFunc(append([]Header{e.contact(t), e.allow()}, e.supported()...), func(ours Header) bool {
		return slices.ContainsFunc(have, func(h Header) bool { return strings.EqualFold(h.Name(), ours.Name()) })
	})
}

func refreshesTarget(m Method) bool { return m == INVITE || m == UPDATE }
