package board

import (
	"cmp"
	"context"
	"slices"
	"time"
)

// maxQueued bounds the decisions that wait for one call.
const maxQueued = 64

// Ref names one of a subscriber's calls, by its ID or else by its caller.
type Ref struct {
	ID   string
	From string // a number, or Withheld
	// Since leaves out calls that started before it: those of the number's last holder.
	Since time.Time
}

// Decide carries a decision of the subscriber to a call's judge, and returns the
// call as the verdict left it. A repeat succeeds again, and does nothing.
func (b *Board) Decide(ctx context.Context, subscriber string, ref Ref, d Decision) (Call, error) {
	d, err := d.Normal()
	if err != nil {
		return Call{}, err
	}
	if d.Action == Answer {
		return Call{}, invalidError("only the phone can answer")
	}
	ctx, cancel := context.WithTimeout(ctx, b.cfg.Verdict)
	defer cancel()
	call, holder, err := b.find(ctx, subscriber, ref, d.Nonce)
	switch {
	case err != nil:
		return Call{}, err
	case holder != "":
		return b.shared.ask(ctx, holder, call, d)
	}
	return b.decideHere(ctx, subscriber, call.ID, d)
}

// Answer has a phone pick up one of the subscriber's calls, and waits for the
// holder to say whether that won. It calls pickUp, while the call rings, until
// that reports that the call has reached the phone.
func (b *Board) Answer(ctx context.Context, subscriber string, ref Ref, pickUp func(Call) bool) (Call, error) {
	const pause = 20 * time.Millisecond
	ctx, cancel := context.WithTimeout(ctx, b.cfg.Verdict)
	defer cancel()
	for picked := false; ; {
		call, _, err := b.find(ctx, subscriber, ref, "")
		switch {
		case err != nil, call.Outcome == Answered:
			return call, err
		case call.State != Ringing:
			return call, &LateError{call}
		}
		ref, picked = Ref{ID: call.ID}, picked || pickUp(call)
		if err := await(ctx, b, time.After(pause)); err != nil {
			return call, err
		}
	}
}

// await waits for an event on the way to a verdict.
func await[T any](ctx context.Context, b *Board, event <-chan T) error {
	select {
	case <-event:
		return nil
	case <-ctx.Done():
		return ErrNoVerdict
	case <-b.closed:
		return ErrClosed
	}
}

// find returns a call and its holder, which is empty for this process. It goes
// to the store only if another process may have a better match.
func (b *Board) find(ctx context.Context, subscriber string, ref Ref, nonce string) (call Call, holder string, err error) {
	call, found := ref.pick(b.merged(subscriber, elsewhere{}), nonce)
	if found && (ref.ID != "" || call.State == Ringing && nonce == "") {
		return call, "", nil
	}
	limit := b.cfg.Verdict
	if found {
		limit = readLimit
	}
	others, err := b.shared.read(ctx, subscriber, limit)
	switch call, found = ref.pick(b.merged(subscriber, others), nonce); {
	case found:
		return call, others.holders[call.ID], nil
	case err != nil:
		return Call{}, "", ErrNoVerdict
	}
	return Call{}, "", ErrNotFound
}

// pick takes, of a caller's calls, the one that the nonce has decided, so that a
// repeat spares the caller's next call. Else it takes the last that rings, or the last.
func (r Ref) pick(calls []Call, nonce string) (best Call, found bool) {
	rank := func(c Call) int {
		switch {
		case nonce != "" && c.Decision != nil && c.Decision.Nonce == nonce:
			return 2
		case c.State == Ringing:
			return 1
		}
		return 0
	}
	for _, c := range calls {
		named := c.ID == r.ID || r.ID == "" && cmp.Or(c.From, Withheld) == r.From
		if named && !c.Started.Before(r.Since) && (!found || rank(c) >= rank(best)) {
			best, found = c, true
		}
	}
	return best, found
}

// foregone gives the verdict, if the call's state leaves the judge no say.
func foregone(call Call, d Decision) (settled bool, verdict error) {
	switch {
	case d.repeats(call.Decision):
		return true, nil
	case call.State != Ringing:
		return true, &LateError{call}
	case d.Action == Wait && !call.Waiting:
		return true, invalidError("waiting messages do not apply to this call")
	case d.Action != Wait && !call.Screening:
		return true, invalidError("screening is off for this call")
	}
	return false, nil
}

// decideHere decides about a call that this process holds.
func (b *Board) decideHere(ctx context.Context, subscriber, id string, d Decision) (Call, error) {
	e, err := b.queue(subscriber, id)
	if err != nil {
		return Call{}, err
	}
	defer e.unqueue()
	select {
	case e.turn <- struct{}{}:
		defer func() { <-e.turn }()
	case <-ctx.Done():
		return Call{}, ErrNoVerdict
	}
	r, judge := e.open(d)
	if judge != nil {
		judge(r)
	}
	if err := await(ctx, b, r.done); err != nil {
		r.withdraw(err)
	}
	return r.call, r.err
}

func (b *Board) queue(subscriber, id string) (*Entry, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, e := range cmp.Or(b.lines[subscriber], &line{}).entries {
		switch {
		case e.call.ID != id:
		case e.queued == maxQueued:
			return nil, ErrFull
		default:
			e.queued++
			return e, nil
		}
	}
	return nil, ErrNotFound
}

func (e *Entry) unqueue() {
	e.board.mu.Lock()
	defer e.board.mu.Unlock()
	e.queued--
}

// open makes a request, and returns its judge unless it has its verdict already.
func (e *Entry) open(d Decision) (*Request, func(*Request)) {
	e.board.mu.Lock()
	defer e.board.mu.Unlock()
	r := &Request{Decision: d, entry: e, done: make(chan struct{})}
	e.pending = r
	switch settled, verdict := foregone(e.call, d); {
	case slices.Contains(e.messages, d):
		r.finish(nil)
	case settled:
		r.finish(verdict)
	default:
		return r, e.judge
	}
	return r, nil
}
