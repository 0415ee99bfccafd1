package sip

import "time"

const (
	// maxBacklog is how many callbacks may wait before input is refused.
	maxBacklog = 8192
	// readerRounds is how many lots of callbacks the socket's reader runs for one message.
	readerRounds = 4
)

// Callbacks run one at a time, on whichever goroutine has set Endpoint.calling.
// The socket's reader runs those that it has caused if it can, as waking another
// thread costs more than most of them.

// post queues a callback.
func (e *Endpoint) post(callback func()) {
	if e.callbacks = append(e.callbacks, callback); len(e.callbacks) == 1 {
		e.posted = time.Now()
	}
	e.wakeCaller()
}

func (e *Endpoint) report(done func(*Response, error), res *Response, err error) {
	if done != nil {
		e.post(func() { done(res, err) })
	}
}

func (e *Endpoint) wakeCaller() {
	if !e.calling && len(e.callbacks) > 0 {
		select {
		case e.wake <- struct{}{}:
		default:
		}
	}
}

func (e *Endpoint) runCallbacks() {
	for {
		select {
		case <-e.ctx.Done():
			return
		case <-e.wake:
		}
		e.mu.Lock()
		e.callAfter(1, func() {})
		e.mu.Unlock()
	}
}

// callAfter runs cause, and then some rounds of callbacks unless another
// goroutine is at them. It is called with the lock, and lets go of it for them.
func (e *Endpoint) callAfter(rounds int, cause func()) {
	if e.calling {
		cause()
		return
	}
	e.calling = true
	for cause(); rounds > 0 && len(e.callbacks) > 0; rounds-- {
		batch := e.callbacks
		e.callbacks, e.running = e.spare, e.posted
		e.mu.Unlock()
		for _, callback := range batch {
			callback()
		}
		clear(batch)
		e.mu.Lock()
		e.spare, e.running = batch[:0], time.Time{}
	}
	e.calling = false
	e.wakeCaller()
}
