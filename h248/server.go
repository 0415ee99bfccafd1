package h248

import (
	"errors"
	"net/netip"
	"time"
)

// When the reply cache is full, its oldest entries go before their time.
const (
	maxCachedReplies = 1 << 18
	maxCachedOctets  = 64 << 20
	// maxAcked bounds the work of one acknowledgement. The rest just expire.
	maxAcked = 4096
)

// Request is a transaction that a peer asks for. Answer it once, with Reply or Fail.
type Request struct {
	From    Peer
	MID     string
	ID      uint32
	Actions []Action

	endpoint *Endpoint
	state    *incoming
}

type requestKey struct {
	from netip.AddrPort
	id   uint32
}

// incoming remembers a request, so that it runs at most once (D.1.1).
// Endpoint.mu guards it.
type incoming struct {
	key       requestKey
	expires   time.Time
	ended     bool   // answered, or forgotten
	reply     []byte // nil again once acknowledged
	postponed bool   // Pending was sent
	timer     *time.Timer
}

// Reply answers the request.
func (r *Request) Reply(actions ...Action) { r.answer(Transaction{Actions: actions}) }

// Fail refuses the request as a whole.
func (r *Request) Fail(err *Error) { r.answer(Transaction{Error: err}) }

func (r *Request) answer(t Transaction) {
	e, in := r.endpoint, r.state
	e.mu.Lock()
	if in.ended {
		e.mu.Unlock()
		return
	}
	t.Kind, t.ID, t.ImmAckRequired = KindReply, r.ID, in.postponed
	data, err := e.encode(r.From, single(t))
	if err != nil {
		t.Actions, t.Error = nil, &Error{Code: CodeInternalFailure, Text: "the reply could not be encoded"}
		if errors.Is(err, errTooLong) {
			t.Error = &Error{Code: CodeReplyTooLong, Text: "the reply does not fit a datagram"}
		}
		data, _ = e.encode(r.From, single(t))
	}
	in.end()
	in.reply = data
	e.cached += len(data)
	e.mu.Unlock()

	if err != nil {
		e.probe.Dropped(protocol, "unencodable", err)
	}
	e.write(r.From.Addr, data)
}

func (in *incoming) end() {
	in.ended = true
	if in.timer != nil {
		in.timer.Stop()
	}
}

func versionError() *Error {
	return Errorf(CodeVersionNotSupported, "the highest version supported is %d", highestVersion)
}

func (e *Endpoint) refuse(to Peer, id uint32, err *Error) {
	e.transmit(to, single(Transaction{Kind: KindReply, ID: id, Error: err}))
}

func (e *Endpoint) serve(from Peer, mid string, t *Transaction) {
	switch {
	case from.Version > highestVersion:
		e.probe.Dropped(protocol, "version", nil)
		e.refuse(from, t.ID, versionError())
		return
	case t.ID == 0:
		e.probe.Dropped(protocol, "malformed", nil)
		e.refuse(from, 0, &Error{Code: CodeTransactionSyntax, Text: "no transaction identifier"})
		return
	}
	in, fresh := e.admit(requestKey{from.Addr, t.ID})
	if !fresh {
		e.repeat(from, in)
		return
	}
	e.handle(&Request{From: from, MID: mid, ID: t.ID, Actions: t.Actions, endpoint: e, state: in})

	e.mu.Lock()
	defer e.mu.Unlock()
	if !in.ended && !e.closed {
		in.timer = time.AfterFunc(e.timers.Provisional, func() { e.postpone(from, in) })
	}
}

func (e *Endpoint) admit(key requestKey) (in *incoming, fresh bool) {
	now := time.Now()
	e.mu.Lock()
	defer e.mu.Unlock()
	for len(e.byAge) > 0 &&
		(now.After(e.byAge[0].expires) || len(e.byAge) >= maxCachedReplies || e.cached > maxCachedOctets) {
		e.forgetOldest()
	}
	if in = e.incoming[key]; in != nil {
		return in, false
	}
	in = &incoming{key: key, expires: now.Add(e.timers.Long)}
	e.incoming[key] = in
	e.byAge = append(e.byAge, in)
	return in, true
}

func (e *Endpoint) forgetOldest() {
	in := e.byAge[0]
	e.byAge[0], e.byAge = nil, e.byAge[1:]
	delete(e.incoming, in.key)
	in.end()
	e.dropReply(in)
}

func (e *Endpoint) dropReply(in *incoming) {
	e.cached -= len(in.reply)
	in.reply = nil
}

// repeat answers a request that has been seen before.
func (e *Endpoint) repeat(from Peer, in *incoming) {
	e.probe.Dropped(protocol, "repeat", nil)
	e.mu.Lock()
	reply := in.reply
	e.mu.Unlock()
	if reply != nil {
		e.write(from.Addr, reply)
	} else {
		e.postpone(from, in)
	}
}

// postpone sends Pending if the request still runs.
func (e *Endpoint) postpone(to Peer, in *incoming) {
	e.mu.Lock()
	if in.ended || e.closed {
		e.mu.Unlock()
		return
	}
	in.postponed = true
	e.running.Add(1)
	defer e.running.Done()
	e.mu.Unlock()
	e.transmit(to, single(Transaction{Kind: KindPending, ID: in.key.id}))
}

// acknowledged frees replies, but keeps their numbers: a late copy of the
// request must still not run (D.1.2.2).
func (e *Endpoint) acknowledged(from Peer, acks []AckRange) {
	e.mu.Lock()
	defer e.mu.Unlock()
	budget := maxAcked
	for _, ack := range acks {
		for id := uint64(ack.First); id <= uint64(ack.Last) && budget > 0; id, budget = id+1, budget-1 {
			if in := e.incoming[requestKey{from.Addr, uint32(id)}]; in != nil {
				e.dropReply(in)
			}
		}
	}
}
