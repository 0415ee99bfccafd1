package mgprofile

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.org/ringback/h248"
)

// Package items for the upkeep of a gateway.
const (
	EventInactivity = "it/ito" // H.248.14, on ROOT
	// The gateway's converters, as properties of ROOT that are "on" or "off".
	propertyConvertsAMR   = "rbk/amrconv"
	propertyConvertsVideo = "rbk/videoconv"

	inactivityUnit = 10 * time.Millisecond
)

// Converters says what a gateway can convert.
type Converters struct {
	AMR   bool // between AMR and G.711
	Video bool // between H.263, MPEG-4 and H.264
}

// AuditConverters asks what the gateway can convert. ReadConverters reads the reply.
func AuditConverters() h248.Action {
	audit := &h248.Audit{Items: []h248.AuditItem{{Name: "Media"}}}
	return In(h248.NullContext, h248.Command{Verb: h248.AuditValue, Termination: h248.Root, Audit: audit})
}

// Properties returns the properties of ROOT that tell of the converters.
func (c Converters) Properties() h248.Parameters {
	word := map[bool]string{true: "on", false: "off"}
	return h248.Parameters{{Name: propertyConvertsAMR, Value: word[c.AMR]}, {Name: propertyConvertsVideo, Value: word[c.Video]}}
}

// ReadConverters takes a gateway that does not say, such as another maker's, to have them all.
func ReadConverters(reply []h248.Action) Converters {
	var properties h248.Parameters
	for _, a := range reply {
		for _, c := range a.Commands {
			if c.Media != nil && c.Media.State != nil {
				properties = append(properties, c.Media.State.Properties...)
			}
		}
	}
	has := func(name string) bool {
		value, _ := properties.Get(name)
		return !strings.EqualFold(value, "off")
	}
	return Converters{AMR: has(propertyConvertsAMR), Video: has(propertyConvertsVideo)}
}

// AuditContexts asks for the gateway's contexts (H.248.1 7.2.5). A gateway that
// has none answers with h248.CodeUnknownContext.
func AuditContexts() h248.Action {
	return In(h248.AllContexts, h248.Command{Verb: h248.AuditValue, Termination: h248.Root, Audit: &h248.Audit{}})
}

// ReadContexts returns the contexts that a reply names.
func ReadContexts(reply []h248.Action) (contexts []h248.ContextID) {
	for _, a := range reply {
		if a.Context != h248.NullContext && a.Context < h248.ChooseContext && a.Error == nil {
			contexts = append(contexts, a.Context)
		}
	}
	slices.Sort(contexts)
	return slices.Compact(contexts)
}

// WatchInactivity has the gateway report EventInactivity when it has had no
// message from the controller for a time, of at most 655 s. If that report gets
// no reply, the gateway registers again.
func WatchInactivity(limit time.Duration) h248.Action {
	units := min(max(limit/inactivityUnit, 1), 1<<16-1)
	event := h248.Event{Name: EventInactivity, Parameters: h248.Parameters{{Name: "mit", Value: strconv.Itoa(int(units))}}}
	events := &h248.Events{RequestID: 1, List: []h248.Event{event}}
	return In(h248.NullContext, h248.Command{Verb: h248.Modify, Termination: h248.Root, Events: events})
}

// ReadInactivity reads the parameters of a requested EventInactivity. Zero turns it off.
func ReadInactivity(parameters h248.Parameters) (time.Duration, *h248.Error) {
	value, ok := parameters.Get("mit")
	if !ok {
		return 0, h248.Errorf(h248.CodeMissingParameter, "%s needs mit", EventInactivity)
	}
	units, err := strconv.ParseUint(value, 10, 16)
	if err != nil {
		return 0, h248.Errorf(h248.CodeUnsupportedValue, "mit must be 0 to 65535")
	}
	return time.Duration(units) * inactivityUnit, nil
}

// ServiceChange returns a change of the whole gateway's service. From a
// controller, h248.Restart has the gateway clear its contexts and register again.
func ServiceChange(method h248.Method, reason string) h248.Action {
	s := &h248.Services{Method: method, Reason: reason}
	if method != h248.Forced && method != h248.Graceful {
		s.Profile, s.Version = Name, 2
	}
	return In(h248.NullContext, h248.Command{Verb: h248.ServiceChange, Termination: h248.Root, Services: s})
}

// The reasons for a service change.
const (
	ReasonRestored   = "900 Service Restored"
	ReasonColdBoot   = "901 Cold Boot"
	ReasonDirected   = "903 MGC Directed Change"
	ReasonOutOfOrder = "905 Termination taken out of service"
)

// ReadServiceChange finds a change of the whole gateway's service in a request.
// The peer has the version to use from now on. After h248.Restart the gateway
// has no contexts; after h248.Disconnected it has kept them; h248.Forced and
// h248.Graceful say that it is leaving.
func ReadServiceChange(r *h248.Request) (method h248.Method, gateway h248.Peer, ok bool) {
	for _, a := range r.Actions {
		for _, c := range a.Commands {
			if c.Verb == h248.ServiceChange && c.Termination == h248.Root {
				return c.Services.Method, h248.Peer{Addr: r.From.Addr, Version: agreedVersion(r, c.Services)}, true
			}
		}
	}
	return "", h248.Peer{}, false
}

func agreedVersion(r *h248.Request, s *h248.Services) int {
	return min(cmp.Or(s.Version, r.From.Version), 2)
}

// Acknowledge is a controller's answer to a gateway's request: it accepts
// every Notify and ServiceChange, and refuses any other command.
func Acknowledge(r *h248.Request) {
	var reply []h248.Action
	for _, a := range r.Actions {
		done := h248.Action{Context: a.Context}
		for _, c := range a.Commands {
			answer := h248.Command{Verb: c.Verb, Termination: c.Termination}
			switch {
			case c.Verb == h248.ServiceChange && c.Services.Version != 0:
				answer.Services = &h248.Services{Version: agreedVersion(r, c.Services)}
			case c.Verb != h248.ServiceChange && c.Verb != h248.Notify:
				r.Fail(h248.Errorf(h248.CodeUnknownCommand, "a controller takes no %s", c.Verb))
				return
			}
			done.Commands = append(done.Commands, answer)
		}
		reply = append(reply, done)
	}
	r.Reply(reply...)
}
