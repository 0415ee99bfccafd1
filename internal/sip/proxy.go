package sip

import (
	"net/netip"
	"slices"
	"strings"

	sipgo "github.com/emiago/sipgo/sip"
)

// Proxy takes the requests of an Endpoint that is a stateful proxy (RFC 3261
// 16). The layer then keeps transactions but no dialogs, and checks only syntax.
type Proxy struct {
	// OnRequest takes each new request but ACK and CANCEL, and owes it a final
	// response by Reply or Relay.
	OnRequest func(*ServerTx)
	// OnCancel is told of a CANCEL for an INVITE that has no final response.
	// The CANCEL has had its 200; the INVITE's 487 is the node's to send or relay.
	OnCancel func(invite *ServerTx, cancel *Request)
	// OnAck takes each ACK that is not for a failure that we sent.
	OnAck func(ack *Request, source Hop, sender netip.AddrPort)
	// Returns, if set, picks the requests that come back from a server to which the
	// node sent them. They are not refused as new work. It is called with the lock.
	Returns func(*Request) bool
}

// Branch is a request that a proxy has forwarded.
type Branch struct{ tx *clientTx }

// Forward adds a Via to req, which is from ProxyCopy, and sends it. mark is for
// Looped. onResponse gets each response, or ErrTimeout or ErrTransport.
func (e *Endpoint) Forward(req *Request, hop Hop, mark string, onResponse func(*Response, error)) (*Branch, error) {
	if req.IsAck() || req.IsCancel() {
		return nil, ErrState
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	hop, err := e.admit(req, hop)
	if err != nil {
		return nil, err
	}
	return &Branch{e.startClient(req, hop, mark, func(res *Response, err error) { e.report(onResponse, res, err) })}, nil
}

// Cancel cancels an INVITE, as soon as it has had a provisional response.
func (b *Branch) Cancel(headers ...Header) {
	b.tx.e.locked(func() {
		if b.tx.req.IsInvite() {
			b.tx.cancel(With(headers...))
		}
	})
}

// Abandon is Cancel for a hop that has been given up for dead: the request is
// not sent again. Responses that still come are passed up.
func (b *Branch) Abandon() {
	b.tx.e.locked(b.tx.resend.stop)
	b.Cancel()
}

// Looped reports whether we have forwarded req before with that mark (RFC 5393 4.2).
func (e *Endpoint) Looped(req *Request, mark string) bool {
	return slices.ContainsFunc(req.Headers(), func(h Header) bool {
		via, ok := h.(*sipgo.ViaHeader)
		if !ok {
			return false
		}
		branch, _ := Param(via.Params, "branch")
		return strings.HasSuffix(branch, "."+mark) && e.IsLocal(URI{Host: via.Host, Port: via.Port})
	})
}

// ForwardAck adds a Via to the ACK of a 2xx, and sends it once.
func (e *Endpoint) ForwardAck(ack *Request, hop Hop) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	hop, err := e.route(ack, hop)
	if err != nil {
		return err
	}
	ack.PrependHeader(e.newVia(hop.Transport, ""))
	e.transmit(marshal(ack), hop, nil)
	return nil
}

// Relay sends a branch's response, with the Vias of the request in place of its
// own. It returns ErrState after a final response, except for a 2xx to an
// INVITE, which always goes (RFC 3261 16.7).
func (tx *ServerTx) Relay(res *Response) error {
	wire := withVias(res, tx.Request.Headers())

	tx.e.mu.Lock()
	defer tx.e.mu.Unlock()
	err := tx.replyable()
	switch {
	case err == nil:
		tx.send(res.StatusCode, wire)
	case !tx.e.closed && res.IsSuccess() && tx.Request.IsInvite():
		tx.e.transmit(wire, tx.e.replyHop(tx.Source, tx.via), nil)
		return nil
	}
	return err
}

// withVias writes res with the Vias among headers in place of its own.
func withVias(res *Response, headers []Header) []byte {
	out := sipgo.NewResponse(res.StatusCode, res.Reason)
	for _, h := range headers {
		if named(h, "Via") {
			out.AppendHeader(h)
		}
	}
	for _, h := range res.Headers() {
		if !named(h, "Via") {
			out.AppendHeader(h)
		}
	}
	out.SetBody(res.Body())
	return marshal(out)
}

// Release lets the node forget an INVITE whose branch has had a 2xx. Those that
// still come within timer M are relayed to tx as screen returns them, and no
// longer passed up. screen is a callback.
func (b *Branch) Release(tx *ServerTx, screen func(*Response) *Response) {
	e, source, via := tx.e, tx.Source, tx.via
	var vias []Header
	for _, h := range tx.Request.Headers() {
		if named(h, "Via") {
			vias = append(vias, NewHeader("Via", h.Value()))
		}
	}
	e.locked(func() {
		if b.tx.left == nil {
			return
		}
		b.tx.left.onAnswer = func(res *Response) {
			e.post(func() {
				wire := withVias(screen(res), vias)
				e.locked(func() { e.transmit(wire, e.replyHop(source, via), nil) })
			})
		}
	})
}
