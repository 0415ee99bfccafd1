package sip

// DrainPause is the Retry-After of a node that is about to stop, in seconds.
const DrainPause = 5

// Drain has new calls, and OPTIONS outside any call, refused with 503, so that
// peers turn to another server. The calls that exist go on.
func (e *Endpoint) Drain() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.draining = true
}
