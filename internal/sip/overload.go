package sip

import (
	"bytes"
	"hash/maphash"
	"strconv"
	"time"
)

// An endpoint that falls behind refuses new work as it comes out of the queue,
// with no transaction and no word to the node. Refusals shorten the queue to
// Timers.Backlog and then stop, so that the node is never idle because of them.

const (
	// The queue stands once this many messages in a row have come late, over
	// this many times Timers.Backlog. A burst or a stalled machine does not do both.
	standingMessages = 256
	standingTime     = 4
	// overloadLasts is how long after the last refusal the next needs no such proof.
	overloadLasts = time.Second
	// otherPatience is how many times longer a request other than INVITE may wait.
	otherPatience = 4
)

// governor judges by how long messages wait.
type governor struct {
	wait      time.Duration // of the message in hand
	now       time.Time
	late      int // messages in a row
	lateSince time.Time
	until     time.Time // the end of overload
}

func (g *governor) overloaded() bool { return g.now.Before(g.until) }

// noteWait takes the time at which the message in hand was queued, if it was.
func (e *Endpoint) noteWait(queued time.Time) {
	g, limit := &e.governor, e.cfg.Timers.Backlog
	g.now, g.wait = time.Now(), 0
	if !queued.IsZero() {
		g.wait = g.now.Sub(queued)
	}
	if !e.running.IsZero() { // it will wait behind these too
		g.wait += g.now.Sub(e.running)
	} else if len(e.callbacks) > 0 {
		g.wait += g.now.Sub(e.posted)
	}
	switch g.late++; {
	case g.wait <= limit:
		g.late = 0
	case g.late == 1:
		g.lateSince = g.now
	case g.late >= standingMessages && g.now.Sub(g.lateSince) >= standingTime*limit:
		g.until = g.now.Add(overloadLasts)
	}
}

// sheds reports whether a request is new work that has come too late.
func (e *Endpoint) sheds(req *Request) bool {
	g, limit := &e.governor, e.cfg.Timers.Backlog
	if !req.IsInvite() {
		limit *= otherPatience
	}
	if g.wait <= limit || !g.overloaded() || !e.isNewWork(req) || req.Method == OPTIONS {
		return false
	}
	g.until = g.now.Add(overloadLasts)
	return true
}

func (e *Endpoint) isNewWork(req *Request) bool {
	proxy := e.cfg.Proxy
	return Tag(req.To().Params) == "" && !req.IsCancel() && (proxy == nil || proxy.Returns == nil || !proxy.Returns(req))
}

// hasNoRoom keeps the last tenth of the transactions for the calls that exist.
func (e *Endpoint) hasNoRoom(req *Request) bool {
	limit := e.cfg.MaxTransactions
	if req.IsInvite() && e.isNewWork(req) {
		limit -= limit / 10
	}
	return e.transactions() >= limit || len(e.callbacks) >= maxBacklog
}

// replyStateless refuses a request and remembers nothing of it.
func (e *Endpoint) replyStateless(req *Request, from Hop, status int, c Content) {
	hop := e.replyHop(from, stampVia(req.Via(), from))
	e.transmit(marshal(NewResponse(req, status, e.statelessTag(req.Via()), c)), hop, nil)
}

// acksStateless picks out the usual ACK of such a refusal, which is not worth parsing.
func (e *Endpoint) acksStateless(data []byte) bool {
	if !bytes.HasPrefix(data, []byte("ACK ")) {
		return false
	}
	_, branch, _ := bytes.Cut(data, []byte(";branch="))
	end := bytes.IndexAny(branch, ";,\r")
	if end <= 0 {
		return false
	}
	tag := strconv.AppendUint(append(make([]byte, 0, 32), ";tag="...), maphash.Bytes(e.seed, branch[:end]), 16)
	return bytes.Contains(data, tag)
}
