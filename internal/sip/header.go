package sip

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	sipgo "github.com/emiago/sipgo/sip"

	"example.org/ringback/internal/sdp"
)

// Option tags.
const (
	Reliable     = "100rel"        // RFC 3262
	Precondition = "precondition"  // RFC 3312
	EarlySession = "early-session" // RFC 3959
	Timer        = "timer"         // RFC 4028
	EarlyEnd     = "199"           // RFC 6228
)

// equalFold compares tokens, which are ASCII.
func equalFold(a, b string) bool { return len(a) == len(b) && strings.EqualFold(a, b) }

func named(h Header, name string) bool { return equalFold(h.Name(), name) }

func valueIn(headers []Header, name string) (string, bool) {
	for _, h := range headers {
		if named(h, name) {
			return h.Value(), true
		}
	}
	return "", false
}

// Value returns the first header of that name, or "".
func Value(msg Message, name string) string {
	value, _ := valueIn(headersOf(msg), name)
	return value
}

// Values returns the comma-separated values of every header of that name.
func Values(msg Message, name string) []string {
	var values []string
	for _, h := range headersOf(msg) {
		if named(h, name) {
			values = appendList(values, h.Value())
		}
	}
	return values
}

func hasFold(list []string, item string) bool {
	return slices.ContainsFunc(list, func(s string) bool { return equalFold(s, item) })
}

// Requires reports whether Require names an option tag.
func Requires(msg Message, tag string) bool { return hasFold(Values(msg, "Require"), tag) }

// Supports reports whether Supported or Require names an option tag.
func Supports(msg Message, tag string) bool {
	return hasFold(Values(msg, "Supported"), tag) || Requires(msg, tag)
}

// Allows reports whether Allow names a method.
func Allows(msg Message, method Method) bool { return hasFold(Values(msg, "Allow"), string(method)) }

// AsksPrivacy reports whether Privacy names one of the kinds (RFC 3323 4.2, RFC 3325 9.3).
func AsksPrivacy(msg Message, kinds ...string) bool {
	for _, value := range Values(msg, "Privacy") {
		for asked := range strings.FieldsFuncSeq(value, func(r rune) bool { return r == ';' || unicode.IsSpace(r) }) {
			if hasFold(kinds, asked) {
				return true
			}
		}
	}
	return false
}

// Withheld reports whether the sender asks in any way for its identity to be hidden.
func Withheld(msg Message) bool { return AsksPrivacy(msg, "id", "header", "user") }

// SetValues replaces every header of a name by one for each value. It is not
// for Via, From, To, Call-ID and CSeq.
func SetValues(msg Message, name string, values ...string) {
	editable := msg.(interface{ RemoveHeader(string) bool })
	for i := len(headersOf(msg)) - 1; i >= 0; i-- {
		if h := headersOf(msg)[i]; named(h, name) {
			editable.RemoveHeader(h.Name())
		}
	}
	for _, value := range values {
		msg.AppendHeader(NewHeader(name, value))
	}
}

// PushValue puts a value before the others of that name.
func PushValue(msg Message, name, value string) {
	SetValues(msg, name, append([]string{value}, Values(msg, name)...)...)
}

// Routes returns a Route header for each value.
func Routes(values ...string) []Header {
	headers := make([]Header, len(values))
	for i, value := range values {
		headers[i] = NewHeader("Route", value)
	}
	return headers
}

// ParseURI reads a URI that stands alone.
func ParseURI(text string) (URI, error) {
	var uri URI
	if err := sipgo.ParseUri(text, &uri); err != nil {
		return URI{}, fmt.Errorf("%.80q is no URI: %.80w", text, err)
	}
	return uri, nil
}

// AddressURI returns the URI in a value such as `Name <uri>;param`.
func AddressURI(value string) (URI, bool) {
	var uri URI
	if _, err := sipgo.ParseAddressValue(value, &uri, nil); err != nil {
		return URI{}, false
	}
	return uri, true
}

// ContactParams returns the parameters of a message's Contact, such as its
// feature tags, each after a semicolon.
func ContactParams(msg Message) string {
	for _, h := range headersOf(msg) {
		if contact, ok := h.(*sipgo.ContactHeader); ok && len(contact.Params) > 0 {
			return ";" + contact.Params.ToString(';')
		}
	}
	return ""
}

// valueParam finds a parameter in a value such as "1800;refresher=uac".
func valueParam(value, name string) string {
	for _, p := range strings.Split(value, ";")[1:] {
		if key, v, _ := strings.Cut(p, "="); strings.EqualFold(strings.TrimSpace(key), name) {
			return strings.TrimSpace(v)
		}
	}
	return ""
}

// Reason returns the header that says why a call ends (RFC 3326). The protocol
// is "SIP" or "Q.850".
func Reason(protocol string, cause int, text string) Header {
	value := protocol + ";cause=" + strconv.Itoa(cause)
	if text != "" {
		value += ";text=" + strconv.Quote(text)
	}
	return NewHeader("Reason", value)
}

// ReasonOf returns the cause that a message's Reason gives in one protocol.
func ReasonOf(msg Message, protocol string) (int, bool) {
	return reasonIn(Values(msg, "Reason"), protocol)
}

func reasonIn(values []string, protocol string) (int, bool) {
	for _, value := range values {
		if strings.EqualFold(baseValue(value), protocol) {
			cause, err := strconv.ParseUint(valueParam(value, "cause"), 10, 16)
			return int(cause), err == nil
		}
	}
	return 0, false
}

const earlyMediaHeader = "P-Early-Media"

// Authorisation is the early media that P-Early-Media allows for each m= line,
// seen from the callee's side (RFC 5009 8).
type Authorisation []sdp.Direction

// Of returns the direction of an m= line. The last one stands for all later
// lines, and a header that names none gives "".
func (a Authorisation) Of(line int) sdp.Direction {
	if len(a) == 0 {
		return ""
	}
	return a[min(line, len(a)-1)]
}

// EarlyMedia returns the header that authorises early media.
func EarlyMedia(directions ...sdp.Direction) Header {
	names := make([]string, len(directions))
	for i, d := range directions {
		names[i] = string(d)
	}
	return NewHeader(earlyMediaHeader, strings.Join(names, ", "))
}

// EarlyMediaSupported returns the header for a caller's INVITE.
func EarlyMediaSupported() Header { return NewHeader(earlyMediaHeader, "supported") }

// EarlyMediaOf reads P-Early-Media, and reports whether the message has one.
func EarlyMediaOf(msg Message) (Authorisation, bool) {
	var auth Authorisation
	for _, value := range Values(msg, earlyMediaHeader) {
		if d := sdp.Direction(strings.ToLower(value)); d.Sends() || d.Receives() || d == sdp.Inactive {
			auth = append(auth, d)
		}
	}
	_, present := valueIn(headersOf(msg), earlyMediaHeader)
	return auth, present
}
