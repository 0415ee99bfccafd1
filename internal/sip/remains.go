package sip

import (
	"hash/maphash"
	"time"
)

// sweepGap is the least time between two sweeps of remains, as a part of T1.
const sweepGap = 5

// txKey is the hash of what names a transaction, so that a table holds on to no
// message. No peer knows the seed, and among a million transactions a new one
// takes another's key once in 2^44 times.
type txKey uint64

func keyOf[T comparable](e *Endpoint, name T) txKey { return txKey(maphash.Comparable(e.seed, name)) }

// remains are what a finished transaction leaves for the repeats that may still
// come. They last 32 s and so far outnumber the calls: nothing in them should
// lead to a parsed message, or to a call that has ended.
type remains struct {
	key   txKey
	state txState
	// again answers a repeat in the state completed, and may be nil.
	again *sent

	// Of a server's INVITE:
	tag   string // for the 200 of a late CANCEL
	opens txKey  // its entry in Endpoint.invites, or zero

	// Of a client's INVITE that is accepted. Both are called with the lock.
	onAnswer func(*Response)
	onEnd    func() // may be nil

	due  time.Duration
	next *remains
}

// sent is a message that may have to go again.
type sent struct {
	wire []byte
	hop  Hop
}

func (s *sent) repeat(e *Endpoint) {
	if s != nil && s.wire != nil {
		e.transmit(s.wire, s.hop, nil)
	}
}

// remainsQueue has those that are kept equally long, and so in the order of their
// ends. They are swept together and a little late, which seldom wakes the process.
type remainsQueue struct {
	first, last *remains
	sweep       timer
}

// keep enters r in the table for 64*T1, or if briefly for T4.
func (e *Endpoint) keep(r *remains, briefly bool) {
	q, d := &e.keptLong, e.cfg.Timers.transaction()
	if briefly {
		q, d = &e.keptBriefly, e.cfg.Timers.T4
	}
	r.due = e.clock.now() + d
	e.remains[r.key] = r
	if q.first == nil {
		q.first = r
		q.sweep.start(e, d, func() { e.sweep(q) })
	} else {
		q.last.next = r
	}
	q.last = r
}

func (e *Endpoint) sweep(q *remainsQueue) {
	now := e.clock.now()
	for q.first != nil && q.first.due <= now {
		r := q.first
		q.first = r.next
		delete(e.remains, r.key)
		delete(e.invites, r.opens)
		onEnd := r.onEnd
		if *r = (remains{}); onEnd != nil { // a long call still points to it
			onEnd()
		}
	}
	if q.first != nil {
		q.sweep.start(e, max(q.first.due-now, e.cfg.Timers.T1/sweepGap), func() { e.sweep(q) })
		return
	}
	q.last = nil
	// A map keeps the room that it once needed.
	if len(e.remains) == 0 {
		e.remains = map[txKey]*remains{}
	}
	if len(e.invites) == 0 {
		e.invites = map[txKey]struct{}{}
	}
}
