package board

import (
	"crypto/rand"
	"slices"
	"time"
)

// Entry is a posted call in the hands of its holder. No method waits, and on a
// nil Entry none does anything. The board's lock guards the fields.
type Entry struct {
	board  *Board
	judge  func(*Request)
	call   Call
	linger *time.Timer

	turn     chan struct{} // holds an element while a decision is with the judge
	queued   int           // decisions that have or want the turn
	pending  *Request
	messages []Decision // the last waiting messages that came with a nonce
}

// Post shows a ringing call to its callee, until End. The board sets its ID,
// start and state, and forgets a withheld number.
//
// Decisions go to judge one at a time, and only while the call rings. It must
// not block. Post returns nil if the board is full.
func (b *Board) Post(call Call, judge func(*Request)) *Entry {
	if b == nil {
		return nil
	}
	call.ID, call.Started, call.State, call.Outcome, call.Decision = rand.Text(), time.Now().UTC(), Ringing, "", nil
	if call.Withheld || call.From == "" {
		call.From, call.Withheld = "", true
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	l := b.lineOf(call.To)
	if l == nil || !l.makeRoom() {
		return nil
	}
	e := &Entry{board: b, judge: judge, call: call, turn: make(chan struct{}, 1)}
	l.entries = append(l.entries, e)
	b.ringing++
	b.changed(call.To)
	b.shared.attend()
	return e
}

func (l *line) makeRoom() bool {
	if len(l.entries) < maxCalls {
		return true
	}
	i := slices.IndexFunc(l.entries, func(e *Entry) bool { return e.call.State == Ended })
	if i >= 0 {
		l.entries[i].stopLingering()
		l.entries = slices.Delete(l.entries, i, i+1)
	}
	return i >= 0
}

// ID returns the call's name in the API.
func (e *Entry) ID() string {
	if e == nil {
		return ""
	}
	e.board.mu.Lock()
	defer e.board.mu.Unlock()
	return e.call.ID
}

// Update changes what is shown of a call: Video, Notice, Screening, Waiting,
// Busy and Playing. The function must not use the board.
func (e *Entry) Update(change func(*Call)) {
	e.edit(func(c *Call) {
		next := *c
		change(&next)
		c.Video, c.Notice, c.Screening, c.Waiting, c.Busy = next.Video, next.Notice, next.Screening, next.Waiting, next.Busy
		if c.State == Ringing {
			c.Playing = next.Playing
		}
	})
}

// Answered says that the callee has picked up.
func (e *Entry) Answered() {
	e.edit(func(*Call) { e.advance(Talking, Answered) })
}

// End says that the call is over. The outcome counts only if it still rang.
func (e *Entry) End(outcome Outcome) {
	if outcome == "" || outcome == Decided { // only Accept decides
		outcome = Failed
	}
	e.edit(func(*Call) { e.advance(Ended, outcome) })
}

// edit changes a call unless it has ended.
func (e *Entry) edit(change func(*Call)) {
	if e == nil {
		return
	}
	e.board.mu.Lock()
	defer e.board.mu.Unlock()
	if e.call.State != Ended {
		change(&e.call)
		e.board.changed(e.call.To)
	}
}

func (e *Entry) advance(state State, outcome Outcome) {
	b := e.board
	if e.call.State == Ringing {
		b.ringing--
		e.call.Outcome, e.call.Playing, e.judge = outcome, "", nil
	}
	e.call.State = state
	if e.pending != nil {
		e.pending.finish(&LateError{e.call})
	}
	if state == Ended && !b.isClosed() {
		e.linger = time.AfterFunc(b.cfg.Linger, e.remove)
	}
}

func (e *Entry) remove() {
	b := e.board
	b.mu.Lock()
	defer b.mu.Unlock()
	if l := b.lines[e.call.To]; l != nil {
		l.entries = slices.DeleteFunc(l.entries, func(other *Entry) bool { return other == e })
		b.changed(e.call.To)
	}
}

func (e *Entry) stopLingering() {
	if e.linger != nil {
		e.linger.Stop()
	}
}

// Request is a decision that waits for its verdict. Besides Accept and Refuse,
// the entry's Answered and End give one: too late.
type Request struct {
	Decision Decision // in its normal form

	entry *Entry
	done  chan struct{}
	call  Call // with err, the verdict
	err   error
}

// Accept reports whether the decision has won, and must now be acted on. Any
// but a waiting message ends the entry.
func (r *Request) Accept() (won bool) {
	const remembered = 16
	e := r.entry
	e.edit(func(c *Call) {
		if won = e.pending == r; !won {
			return
		}
		e.pending, c.Decision = nil, new(r.Decision)
		if r.Decision.Action != Wait {
			e.advance(Ended, Decided)
		} else if r.Decision.Nonce != "" {
			e.messages = append(e.messages[max(0, len(e.messages)-remembered+1):], r.Decision)
		}
		r.finish(nil)
	})
	return won
}

// Refuse tells the subscriber why the decision is not possible. The call rings on.
func (r *Request) Refuse(why string) { r.withdraw(invalidError(why)) }

// withdraw gives err as the verdict, unless there is one.
func (r *Request) withdraw(err error) {
	r.entry.board.mu.Lock()
	defer r.entry.board.mu.Unlock()
	if r.entry.pending == r {
		r.finish(err)
	}
}

func (r *Request) finish(err error) {
	r.entry.pending, r.call, r.err = nil, r.entry.call, err
	close(r.done)
}
