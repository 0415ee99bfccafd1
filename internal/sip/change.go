package sip

import (
	"math/rand/v2"
	"slices"
	"time"
)

const (
	// maxChangeTries is how often an offer may meet another before it fails.
	maxChangeTries = 5
	// longestRetryAfter is the most that RFC 3261 14.2 lets a busy peer ask for.
	longestRetryAfter = 10 * time.Second
)

// Reinvite changes a confirmed dialog. It waits for any exchange under way, and
// tries again if it crosses the peer's (RFC 3261 14.1); offer is a callback that
// is asked before each try, as the session may have changed meanwhile. done gets
// the final response or an error, and after a 2xx it owes Ack.
func (d *Dialog) Reinvite(offer func() Content, done func(*Response, error)) {
	d.e.locked((&change{d: d, method: INVITE, offer: offer, done: done}).prepare)
}

// Update is Reinvite by UPDATE (RFC 3311), which an early dialog allows too and
// which needs no ACK. done may be nil.
func (d *Dialog) Update(offer func() Content, done func(*Response, error)) {
	d.e.locked((&change{d: d, method: UPDATE, offer: offer, done: done}).prepare)
}

// TryReinvite is Reinvite for a relay, which leaves waiting and retrying to the
// far end. It returns ErrGlare if an exchange is under way.
func (d *Dialog) TryReinvite(c Content, done func(*Response, error)) error {
	d.e.mu.Lock()
	defer d.e.mu.Unlock()
	return d.tryReinvite(c, done)
}

func (d *Dialog) tryReinvite(c Content, done func(*Response, error)) error {
	if err := d.usable(); err != nil {
		return err
	}
	if d.busy(INVITE) {
		return ErrGlare
	}
	(&change{d: d, method: INVITE, done: done, tries: maxChangeTries}).send(c)
	return nil
}

// RelayReinvite is TryReinvite on behalf of a re-INVITE of another dialog. A
// CANCEL of that one is passed on, and leaves its final response to the node:
// if a 2xx crosses the CANCEL, both parties must learn that the offer stands.
func (d *Dialog) RelayReinvite(from *ServerTx, c Content, done func(*Response, error)) error {
	d.e.mu.Lock()
	defer d.e.mu.Unlock()
	if err := from.replyable(); err != nil {
		return err
	}
	if err := d.tryReinvite(c, done); err != nil {
		return err
	}
	onward := d.ourInvite
	from.passCancel = func(cancel *Request) { onward.cancel(With(Relayed(cancel).Headers...)) }
	return nil
}

// change is a re-INVITE or UPDATE of ours, through all its tries.
type change struct {
	d      *Dialog
	method Method
	offer  func() Content
	done   func(*Response, error)
	// refresh is set in place of offer and done for the session timer's own.
	refresh bool

	tries int
	pause timer
	tx    *clientTx
	rseq  uint32
	// early is the reliable response that held the SDP, which the 2xx may then lack.
	early *Response
}

// prepare waits until the dialog is free, for as long as a transaction may take.
func (ch *change) prepare() {
	d := ch.d
	switch {
	case d.state >= leaving || !d.busy(ch.method):
		ch.ask()
	case len(d.offers.waiting) >= maxPending:
		ch.finish(nil, ErrFull)
	default:
		d.offers.waiting = append(d.offers.waiting, ch)
		ch.pause.start(d.e, d.e.cfg.Timers.transaction(), func() {
			d.offers.waiting = slices.DeleteFunc(d.offers.waiting, func(other *change) bool { return other == ch })
			ch.finish(nil, ErrGlare)
		})
	}
}

// ask gets the offer from the node, unless an earlier change has taken the turn.
func (ch *change) ask() {
	d := ch.d
	d.e.post(func() {
		var c Content
		ready := false
		d.e.locked(func() { ready = ch.ready() })
		if !ready {
			return
		}
		if !ch.refresh {
			c = ch.offer()
		}
		d.e.locked(func() {
			if ch.refresh && ch.method == INVITE {
				c = Content{Type: sdpType, Body: d.offers.local}
			}
			if ch.ready() {
				ch.tries++
				ch.send(c)
			}
		})
	})
}

// ready reports whether the request can go. If not, it has failed or waits again.
func (ch *change) ready() bool {
	if err := ch.d.usable(); err != nil {
		ch.finish(nil, err)
		return false
	}
	if ch.d.busy(ch.method) {
		ch.prepare()
		return false
	}
	return true
}

func (ch *change) send(c Content) {
	d := ch.d
	ch.rseq, ch.early = 0, nil
	ch.tx = d.start(ch.method, c, ch.receiveResponse)
	if ch.method == INVITE {
		d.ourInvite = ch.tx
	}
}

// retry waits after a refusal that asks for it. After 491, the side that chose
// the Call-ID waits longer than the other.
func (ch *change) retry(res *Response) bool {
	const unit = 10 * time.Millisecond
	var wait time.Duration
	switch {
	case ch.tries == maxChangeTries:
		return false
	case res.StatusCode == StatusRequestPending && ch.d.call.client != nil:
		wait = unit * (210 + rand.N[time.Duration](190))
	case res.StatusCode == StatusRequestPending:
		wait = unit * rand.N[time.Duration](200)
	case res.StatusCode == StatusServerError && Value(res, "Retry-After") != "":
		wait = min(secondsIn(res, "Retry-After"), longestRetryAfter)
	default:
		return false
	}
	ch.pause.start(ch.d.e, wait, ch.prepare)
	return true
}

func (ch *change) receiveResponse(res *Response, err error) {
	d := ch.d
	if err == nil && res.IsProvisional() {
		ch.receiveProgress(res)
		return
	}
	req := ch.tx.latest().req
	if ch.method == INVITE {
		d.ourInvite = nil
	}
	if err == nil && res.IsSuccess() && ch.method == INVITE {
		if ch.early != nil && len(res.Body()) == 0 {
			res = CopyResponse(res)
			Content{Type: Value(ch.early, "Content-Type"), Body: ch.early.Body()}.addTo(res)
		}
		e, a, left := d.e, d.oweAck(req, res), ch.tx.latest().left
		left.onAnswer, left.onEnd = func(*Response) { a.sent.repeat(e) }, a.giveUp
		if d.state == over {
			d.acknowledgeUnwanted()
			res, err = nil, ErrState
		}
	}
	if err != nil || !ch.retry(res) {
		ch.finish(res, err)
	}
	d.settle(req, res, err)
}

// receiveProgress acknowledges reliable responses to a re-INVITE by itself.
func (ch *change) receiveProgress(res *Response) {
	rseq, reliable := rseqOf(res)
	if ch.method != INVITE || !reliable || ch.d.state != established || ch.rseq != 0 && rseq != ch.rseq+1 {
		return
	}
	ch.rseq = rseq
	if hasSession(res) {
		ch.early = res
	}
	ch.d.start(PRACK, With(rackFor(res)), func(*Response, error) {})
}

func (ch *change) finish(res *Response, err error) {
	if ch.refresh {
		ch.d.refreshed(res)
		return
	}
	ch.d.e.report(ch.done, res, err)
}
