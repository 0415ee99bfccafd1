package phone

import (
	"context"
	"slices"
	"sync"
	"time"
)

const maxExpectations = 64

// Behaviour is what the user does about an incoming call.
type Behaviour struct {
	AnswerAfter  time.Duration // of ringing; zero is the phone's own setting
	Never        bool          // let it ring
	Reject       bool          // decline, with cause 21, instead of answering
	IgnorePaging bool          // be out of reach until the context ends
}

// Expectations are what the user of a phone, in CS or in IMS, means to do about
// the next incoming calls. They are met in order. The zero value has none. It is
// safe for concurrent use, and its lock is taken last.
type Expectations[Call any] struct {
	mu      sync.Mutex
	waiting []*expectation[Call]
	closed  bool
}

type expectation[Call any] struct {
	Behaviour
	cancelled <-chan struct{}
	calls     chan *Call
	unwatch   func() bool
}

// Add returns a channel that delivers the call. It is closed without one if ctx
// ends first, after Close, or if too many are waiting.
func (x *Expectations[Call]) Add(ctx context.Context, b Behaviour) <-chan *Call {
	x.mu.Lock()
	defer x.mu.Unlock()
	e := &expectation[Call]{Behaviour: b, cancelled: ctx.Done(), calls: make(chan *Call, 1)}
	if len(x.waiting) == maxExpectations || x.closed {
		close(e.calls)
		return e.calls
	}
	x.waiting = append(x.waiting, e)
	e.unwatch = context.AfterFunc(ctx, func() {
		x.mu.Lock()
		defer x.mu.Unlock()
		x.retire(e)
	})
	return e.calls
}

// OutOfReach reports whether the phone is to ignore the next call.
func (x *Expectations[Call]) OutOfReach() bool {
	x.mu.Lock()
	defer x.mu.Unlock()
	e := x.next()
	return e != nil && e.IgnorePaging
}

// Meet hands an incoming call to whoever expects it. If nobody does, it is answered.
func (x *Expectations[Call]) Meet(c *Call) Behaviour {
	x.mu.Lock()
	defer x.mu.Unlock()
	e := x.next()
	if e == nil {
		return Behaviour{}
	}
	e.calls <- c
	x.retire(e)
	return e.Behaviour
}

// Close gives up every expectation, and takes no more.
func (x *Expectations[Call]) Close() {
	x.mu.Lock()
	defer x.mu.Unlock()
	for x.closed = true; len(x.waiting) > 0; {
		x.retire(x.waiting[0])
	}
}

// next returns the first that still stands, or nil.
func (x *Expectations[Call]) next() *expectation[Call] {
	for _, e := range x.waiting {
		if !isClosed(e.cancelled) {
			return e
		}
	}
	return nil
}

func (x *Expectations[Call]) retire(e *expectation[Call]) {
	if i := slices.Index(x.waiting, e); i >= 0 {
		x.waiting = slices.Delete(x.waiting, i, i+1)
		e.unwatch()
		close(e.calls)
	}
}
