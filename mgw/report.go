package mgw

import (
	"errors"
	"slices"
	"strings"

	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
)

const (
	maxQueuedEvents = 256
	maxQueuedOctets = 64 << 10
	// A Notify takes further events while their PDUs, in hex, fit one Ethernet frame.
	maxNotifyEvents = 8
	maxNotifyOctets = 400
)

// reporter sends a termination's events to the controller. One Notify at a time
// is outstanding, so that H.245 stays in order even when datagrams are lost.
type reporter struct {
	requested h248.Events
	queue     []mgprofile.Event
	octets    int
	// waiting is set while a Notify is outstanding, and from Add until its reply
	// has gone, before which the controller does not know the termination's name.
	waiting bool
}

func (r *reporter) wants(name string) bool {
	return slices.ContainsFunc(r.requested.List, func(e h248.Event) bool { return matches(strings.ToLower(e.Name), name) })
}

func (t *termination) report(e mgprofile.Event) {
	r := &t.reporter
	switch {
	case !r.wants(e.Name):
	case len(r.queue) == maxQueuedEvents || r.octets+len(e.PDU) > maxQueuedOctets:
		t.node.probe.Dropped("h248", "event_queue_full", nil)
	default:
		r.queue, r.octets = append(r.queue, e), r.octets+len(e.PDU)
		if !r.waiting {
			t.notify()
		}
	}
}

func (t *termination) notify() {
	r := &t.reporter
	if len(r.queue) == 0 {
		return
	}
	n, size := 1, len(r.queue[0].PDU)
	for ; n < min(len(r.queue), maxNotifyEvents) && size+len(r.queue[n].PDU) <= maxNotifyOctets; n++ {
		size += len(r.queue[n].PDU)
	}
	action := mgprofile.In(t.context.Load().id, mgprofile.Notify(t.id, r.requested.RequestID, r.queue[:n]))
	r.queue, r.octets = slices.Delete(r.queue, 0, n), r.octets-size

	_, controller := t.node.control.status()
	err := t.node.endpoint.Send(controller, []h248.Action{action}, t.notified)
	if r.waiting = err == nil; err != nil && !errors.Is(err, h248.ErrClosed) {
		t.node.probe.Dropped("h248", "notify_failed", err)
	}
}

func (t *termination) notified(_ []h248.Action, err error) {
	switch {
	case errors.Is(err, h248.ErrClosed):
		return
	case errors.Is(err, h248.ErrTimeout):
		t.node.control.register(h248.Disconnected)
	case err != nil:
		t.node.probe.Dropped("h248", "notify_failed", err)
	}
	if !errors.Is(err, h248.ErrTimeout) {
		t.node.inactivity.restart()
	}
	t.resumeReports()
}

func (t *termination) resumeReports() {
	if c := t.lock(); c != nil {
		t.reporter.waiting = false
		t.notify()
		c.mu.Unlock()
	}
}
