package trace

import (
	"slices"
	"time"

	"example.org/ringback/internal/number"
)

// clearingTime is how long the network may go on clearing a call that its caller has left.
const clearingTime = 2 * time.Second

// Watch is a wish to have one call traced, whatever the settings and the load.
type Watch struct {
	calls    *Calls
	from, to string
	since    time.Time

	// The lock of calls guards these.
	call    *thread
	stopped time.Time
}

// Watch waits for the next call between two numbers.
func (c *Calls) Watch(from, to string) *Watch {
	w := &Watch{calls: c, from: c.sightings.names.e164(from), to: c.sightings.names.e164(to), since: time.Now()}
	c.current(func() { c.watches = append(c.watches, w) })
	return w
}

func (w *Watch) take(t *thread) bool {
	// A call that is refused before its SETUP has dialled nothing.
	dialled := t.dialled == w.to || t.dialled == "" && !t.End.IsZero()
	if w.call != nil || !w.stopped.IsZero() || t.watched || t.From != w.from || !dialled || t.Start.Before(w.since) {
		return false
	}
	w.call, t.watched = t, true
	return true
}

// ID returns that of the call, or "" if it has not begun.
func (w *Watch) ID() (id string) {
	w.calls.current(func() {
		if w.call != nil {
			id = w.call.survivor().ID
		}
	})
	return id
}

// Stop ends the watch, once the network has had time to clear the call.
func (w *Watch) Stop() {
	w.calls.current(func() {
		if w.stopped.IsZero() {
			w.stopped = time.Now()
		}
		if w.call == nil {
			w.calls.watches = slices.DeleteFunc(w.calls.watches, func(other *Watch) bool { return other == w })
		}
	})
}

func (w *Watch) over(now time.Time) bool {
	return !w.stopped.IsZero() && now.Sub(w.stopped) > clearingTime
}

// maxNumber bounds what a peer can put in the place of a number.
const maxNumber = 64

// e164 leaves as it is what is no telephone number.
func (n Names) e164(text string) string {
	if parsed, err := number.Parse(text, n.Region); err == nil {
		return parsed
	}
	return string([]rune(text[:min(len(text), maxNumber)]))
}
