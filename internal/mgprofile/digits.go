package mgprofile

import (
	"strings"

	"example.org/ringback/h248"
)

// Digits holds the DTMF keys in the order of their RFC 4733 codes.
const Digits = "0123456789*#ABCD"

// The events of package dd (H.248.1 E.6) are named by these letters.
const (
	digitPrefix  = "dd/d"
	digitLetters = "0123456789soabcd"
)

// DigitEvent returns the name of the event for an RFC 4733 code below 16.
func DigitEvent(code int) string { return digitPrefix + digitLetters[code:code+1] }

// Digit returns the key that an event reports, such as "5" or "#".
func (e Event) Digit() (key string, ok bool) {
	letter, ok := strings.CutPrefix(e.Name, digitPrefix)
	if i := strings.Index(digitLetters, letter); ok && len(letter) == 1 && i >= 0 {
		return Digits[i : i+1], true
	}
	return "", false
}

// WithDigits has an Add or Modify of a circuit or an RTP termination ask for
// DTMF as well as its other events. A later Events descriptor replaces them all.
func WithDigits(c h248.Command) h248.Command {
	events := h248.Events{RequestID: 1}
	if c.Events != nil {
		events.RequestID, events.List = c.Events.RequestID, append(events.List, c.Events.List...)
	}
	events.List = append(events.List, h248.Event{Name: "dd/*"})
	c.Events = &events
	return c
}
