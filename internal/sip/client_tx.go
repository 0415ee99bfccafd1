package sip

import (
	"strings"
	"time"

	sipgo "github.com/emiago/sipgo/sip"
)

// txState is the state of a transaction of either side.
type txState uint8

const (
	trying     txState = iota // no response yet; "Calling" for an INVITE
	proceeding                // a provisional response has passed
	accepted                  // a 2xx to an INVITE has passed (RFC 6026)
	completed                 // another final response has passed
	confirmed                 // server only: that response is acknowledged
	terminated
)

// maxUDPRequest is the size beyond which a request tries TCP (RFC 3261 18.1.1).
const maxUDPRequest = 1300

// maxLocalUDPRequest takes its place under Config.LargeLocalUDP. It is below
// the loopback MTU and the datagram limit of Linux, macOS and the BSDs.
const maxLocalUDPRequest = 9000

func (e *Endpoint) udpLimit(hop Hop) int {
	if e.cfg.LargeLocalUDP && e.onThisHost(hop) {
		return maxLocalUDPRequest
	}
	return maxUDPRequest
}

func (e *Endpoint) clientKey(msg Message) txKey {
	branch, _ := Param(msg.Via().Params, "branch")
	return keyOf(e, struct {
		branch, callID string
		cseq           sipgo.CSeqHeader
	}{branch, msg.CallID().Value(), *msg.CSeq()})
}

// clientTx is a client transaction (RFC 3261 17.1).
//
//	             1xx         2xx to INVITE  other final  timer
//	trying       proceeding  accepted       completed    B, F: ErrTimeout
//	proceeding   proceeding  accepted       completed    C: CANCEL; F: ErrTimeout
//	accepted     -           passed up      -            M
//	completed    -           -              ACK again    D, K
//
// In the last two states only its remains are in the endpoint's tables.
type clientTx struct {
	e     *Endpoint
	key   txKey
	req   *Request
	wire  []byte
	hop   Hop
	state txState
	left  *remains // set once an INVITE is accepted

	// upgraded is set while a request meant for UDP is tried over TCP.
	upgraded bool
	// cancelWith is set once the user wants the INVITE cancelled.
	cancelWith *Content

	// nextSeq gives the CSeq of a reissue, if one is still wanted. It is nil for
	// a request that is not our own.
	nextSeq   func() (uint32, bool)
	successor *clientTx
	reissues  int

	resend, timeout timer

	// onResponse is called with the lock, and never from within startClient.
	onResponse func(*Response, error)
}

// startClient adds a Via to req and sends it.
func (e *Endpoint) startClient(req *Request, hop Hop, mark string, onResponse func(*Response, error)) *clientTx {
	req.PrependHeader(e.newVia(hop.Transport, mark))
	tx := &clientTx{e: e, req: req, wire: marshal(req), hop: hop, onResponse: onResponse}
	if !hop.reliable() && len(tx.wire) > e.udpLimit(hop) {
		tx.upgraded = true
		tx.switchTo(TCP)
	}
	tx.start()
	return tx
}

// countOn lets a request outside any dialog be reissued with the next CSeq.
func (tx *clientTx) countOn() {
	tx.nextSeq = func() (uint32, bool) { return tx.latest().req.CSeq().SeqNo + 1, true }
}

func (tx *clientTx) switchTo(t Transport) {
	tx.hop.Transport = t
	tx.req.Via().Transport = strings.ToUpper(string(t))
	tx.wire = marshal(tx.req)
}

func (tx *clientTx) start() {
	e, timers := tx.e, tx.e.cfg.Timers
	tx.key = e.clientKey(tx.req)
	e.clients[tx.key] = tx
	name, longestGap := "F", timers.T2
	if tx.req.IsInvite() {
		name, longestGap = "B", timers.transaction()
	}
	tx.giveUpAfter(name, timers.transaction())
	if !tx.hop.reliable() {
		tx.resend.repeat(e, timers.T1, longestGap, tx.transmit) // timer A or E
	}
	tx.transmit()
}

func (tx *clientTx) transmit() { tx.e.transmit(tx.wire, tx.hop, tx.unsent) }

func (tx *clientTx) unsent() {
	switch {
	case tx.state != trying:
	case tx.upgraded && tx.cancelWith == nil:
		tx.upgraded = false
		tx.switchTo(UDP)
		tx.start()
	default:
		tx.timeout.start(tx.e, 0, func() { tx.fail(ErrTransport) })
	}
}

func (tx *clientTx) giveUpAfter(name string, d time.Duration) {
	tx.timeout.start(tx.e, d, func() {
		tx.e.probe.TimedOut(protocol, name)
		tx.fail(ErrTimeout)
	})
}

func (e *Endpoint) receiveResponse(res *Response) {
	key := e.clientKey(res)
	tx := e.clients[key]
	switch {
	case tx == nil:
		e.receiveLateResponse(e.remains[key], res)
	case res.IsProvisional() && tx.state != trying && len(e.callbacks) >= maxBacklog:
		e.probe.Dropped(protocol, "overload", nil)
	case tx.req.IsInvite():
		tx.receiveInviteResponse(res)
	default:
		tx.receiveOtherResponse(res)
	}
}

func (e *Endpoint) receiveLateResponse(r *remains, res *Response) {
	switch {
	case r == nil:
		e.probe.Dropped(protocol, "stray_response", nil)
	case r.state == accepted && res.IsSuccess():
		r.onAnswer(res)
	case res.StatusCode >= 300:
		r.again.repeat(e)
	}
}

func (tx *clientTx) receiveInviteResponse(res *Response) {
	switch {
	case res.IsProvisional():
		tx.proceed()
	case res.IsSuccess():
		tx.leave(accepted)
		tx.left = &remains{key: tx.key, state: accepted, onAnswer: func(res *Response) { tx.onResponse(res, nil) }}
		tx.e.keep(tx.left, false) // timer M
	default:
		ack := &sent{marshal(tx.companion(ACK, res.To(), Content{})), tx.hop}
		ack.repeat(tx.e)
		if tx.complete(ack); tx.reissue(res) {
			return
		}
	}
	tx.onResponse(res, nil)
}

func (tx *clientTx) proceed() {
	first := tx.state == trying
	tx.state = proceeding
	tx.resend.stop()
	switch {
	case tx.cancelWith == nil:
		tx.timeout.start(tx.e, tx.e.cfg.Timers.C, func() {
			tx.e.probe.TimedOut(protocol, "C")
			tx.cancel(Content{})
		})
	case first:
		tx.sendCancel()
	}
}

func (tx *clientTx) receiveOtherResponse(res *Response) {
	timers := tx.e.cfg.Timers
	switch {
	case !res.IsProvisional():
		if tx.complete(nil); tx.reissue(res) {
			return
		}
	case tx.state == trying:
		tx.state = proceeding
		if !tx.hop.reliable() {
			tx.resend.repeat(tx.e, timers.T2, timers.T2, tx.transmit)
		}
	}
	tx.onResponse(res, nil)
}

// complete leaves remains for the repeats that UDP may still bring, for timer D or K.
func (tx *clientTx) complete(ack *sent) {
	if tx.leave(completed); !tx.hop.reliable() {
		tx.e.keep(&remains{key: tx.key, state: completed, again: ack}, !tx.req.IsInvite())
	}
}

// cancel sends CANCEL, but not before a provisional response (RFC 3261 9.1).
func (tx *clientTx) cancel(c Content) {
	if tx = tx.latest(); tx.cancelWith != nil {
		return
	}
	tx.cancelWith = &c
	if tx.state == proceeding {
		tx.sendCancel()
	}
}

func (tx *clientTx) sendCancel() {
	tx.giveUpAfter("cancel", tx.e.cfg.Timers.transaction())
	req := tx.companion(CANCEL, tx.req.To(), *tx.cancelWith)
	(&clientTx{e: tx.e, req: req, wire: marshal(req), hop: tx.hop, onResponse: func(*Response, error) {}}).start()
}

// companion builds the CANCEL or ACK that shares the INVITE's branch.
func (tx *clientTx) companion(method Method, to *sipgo.ToHeader, c Content) *Request {
	req := sipgo.NewRequest(method, tx.req.Recipient)
	req.AppendHeader(tx.req.Via())
	sipgo.CopyHeaders("Route", tx.req, req)
	addCore(req, tx.req.From(), to, tx.req.CallID(), tx.req.CSeq().SeqNo)
	c.addTo(req)
	return req
}

func (tx *clientTx) fail(err error) {
	tx.leave(terminated)
	tx.onResponse(nil, err)
}

func (tx *clientTx) leave(state txState) {
	tx.state, tx.wire = state, nil
	tx.resend.stop()
	tx.timeout.stop()
	delete(tx.e.clients, tx.key)
}
