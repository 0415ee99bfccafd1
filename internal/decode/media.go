package decode

import (
	"slices"
	"strings"

	"example.org/ringback/h245"
	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
)

func decodeH245(b []byte) (*PDU, error) {
	m, err := h245.Parse(b)
	if err != nil {
		return nil, err
	}
	routine := strings.HasSuffix(m.Name(), "Ack") || m.Name() == "vendorIdentification"
	return &PDU{Layer: "h245", Summary: m.String(), Message: m, Routine: routine}, nil
}

// decodeH248 counts as routine the replies without an error, and the requests
// that only run a multiplex: a ladder shows their H.245 instead.
func decodeH248(b []byte) (*PDU, error) {
	m, err := h248.Parse(b)
	if err != nil {
		return nil, err
	}
	pdu := &PDU{Layer: "h248", Summary: m.String(), Message: m, Routine: m.Error == nil}
	var commands []string
	for _, t := range m.Transactions {
		pdu.Routine = pdu.Routine && t.Error == nil
		for _, action := range t.Actions {
			pdu.Routine = pdu.Routine && action.Error == nil
			for _, c := range action.Commands {
				request := t.Kind == h248.KindRequest
				pdu.Routine = pdu.Routine && c.Error == nil && (!request || runsMultiplex(c))
				if request {
					commands = append(commands, describeCommand(c))
				}
			}
			if t.Kind == h248.KindRequest && len(action.Topology) > 0 {
				commands, pdu.Routine = append(commands, "Topology"), false
			}
		}
	}
	if commands != nil {
		pdu.Summary = strings.Join(commands, ", ")
	}
	return pdu, nil
}

func runsMultiplex(c h248.Command) bool {
	if !strings.HasPrefix(c.Termination, mgprofile.MuxPrefix) {
		return false
	}
	if c.Signals != nil {
		return slices.ContainsFunc(c.Signals.List, func(s h248.Signal) bool { return s.Name != mgprofile.SignalRingback })
	}
	setsMode := c.Media != nil && slices.ContainsFunc(c.Media.Streams, func(s h248.Stream) bool { return s.Control != nil })
	return c.Verb == h248.Notify || c.Verb == h248.Modify && !setsMode
}

func describeCommand(c h248.Command) string {
	parts := []string{string(c.Verb), c.Termination}
	if c.Mux != nil {
		parts = append(parts, "("+c.Mux.Type+" on "+strings.Join(c.Mux.Bearers, " ")+")")
	}
	if c.Signals != nil {
		for _, signal := range c.Signals.List {
			parts = append(parts, signal.Name)
		}
	}
	if c.Observed != nil {
		for _, event := range c.Observed.List {
			parts = append(parts, event.Name)
		}
	}
	if c.Services != nil {
		parts = append(parts, string(c.Services.Method))
	}
	return words(slices.Compact(parts)...)
}
