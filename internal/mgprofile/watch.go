package mgprofile

import (
	"strconv"
	"strings"
	"time"

	"example.org/ringback/h248"
)

const defaultQuiet = 10 * time.Second

// Watch is a request for EventMediaStopped.
type Watch struct {
	Quiet   time.Duration
	In, Out bool // the directions whose packets count
}

// WatchMedia asks for EventMediaStopped when a circuit or an RTP termination
// has received no RTP for a time, rounded up to seconds and counted from now.
func WatchMedia(id string, quiet time.Duration) h248.Command {
	seconds := max(int((quiet+time.Second-1)/time.Second), 1)
	event := h248.Event{Name: EventMediaStopped, Parameters: h248.Parameters{
		{Name: "dt", Value: strconv.Itoa(seconds)}, {Name: "dir", Value: "IN"},
	}}
	return h248.Command{Verb: h248.Modify, Termination: id, Events: &h248.Events{RequestID: 1, List: []h248.Event{event}}}
}

// WatchFlow is WatchMedia that also asks for EventMediaStarted.
func WatchFlow(id string, quiet time.Duration) h248.Command {
	c := WatchMedia(id, quiet)
	c.Events.List = append(c.Events.List, h248.Event{Name: EventMediaStarted})
	return c
}

// ReadWatch reads the parameters of a requested EventMediaStopped.
func ReadWatch(parameters h248.Parameters) (Watch, *h248.Error) {
	w := Watch{Quiet: defaultQuiet, In: true, Out: true}
	for _, p := range parameters {
		var valid bool
		switch value := strings.ToUpper(p.Value); strings.ToLower(p.Name) {
		case "dt":
			seconds, err := strconv.ParseUint(value, 10, 16)
			w.Quiet, valid = time.Duration(seconds)*time.Second, err == nil && seconds > 0
		case "dir":
			w.In, w.Out = value == "IN" || value == "BOTH", value == "OUT" || value == "BOTH"
			valid = w.In || w.Out
		default:
			return w, h248.Errorf(h248.CodeUnknownParameter, "%s has no parameter %s", EventMediaStopped, p.Name)
		}
		if !valid {
			return w, h248.Errorf(h248.CodeUnsupportedValue, "%s cannot have that value", p.Name)
		}
	}
	return w, nil
}
