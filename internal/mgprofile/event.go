package mgprofile

import (
	"strings"

	"example.org/ringback/h248"
)

// Event is something that a termination reports.
type Event struct {
	Name string // one of MuxEvents, EventMediaStopped, EventMediaStarted, EventInactivity or a DigitEvent
	PDU  []byte // one whole PDU, for EventH245
}

// Notify returns the gateway's report of events.
func Notify(id string, request uint32, events []Event) h248.Command {
	observed := &h248.Events{RequestID: request}
	for _, e := range events {
		event := h248.Event{Name: e.Name}
		if e.Name == EventH245 {
			event.Parameters = h245Parameter(e.PDU)
		}
		observed.List = append(observed.List, event)
	}
	return h248.Command{Verb: h248.Notify, Termination: id, Observed: observed}
}

// ReadNotify returns the events of a command in their order, with their names
// in lower case. It leaves out an EventH245 that has no readable PDU.
func ReadNotify(c h248.Command) (events []Event) {
	if c.Observed == nil {
		return nil
	}
	for _, observed := range c.Observed.List {
		e := Event{Name: strings.ToLower(observed.Name)}
		if e.Name == EventH245 {
			if e.PDU, _ = ReadH245(observed.Parameters); e.PDU == nil {
				continue
			}
		}
		events = append(events, e)
	}
	return events
}
