package h248

import "strings"

// Media describes a termination's streams and its state.
type Media struct {
	State   *TerminationState
	Streams []Stream
}

// TerminationState holds the properties that belong to no one stream.
type TerminationState struct {
	Service    string // "InService", "OutOfService" or "Test"
	Buffer     string // "OFF" or "LockStep"
	Properties Parameters
}

// Stream describes one stream.
type Stream struct {
	ID uint16
	// Implicit marks the short form with no Stream descriptor around it, which
	// stands for stream 1.
	Implicit bool
	Control  *LocalControl
	// Local and Remote are SDP, perhaps several alternatives, without the white
	// space around it. Local is what the gateway receives.
	Local, Remote *string
}

// Mode says which way a stream flows, seen from outside the context.
type Mode string

// The stream modes.
const (
	SendOnly    Mode = "SendOnly"
	ReceiveOnly Mode = "ReceiveOnly"
	SendReceive Mode = "SendReceive"
	Inactive    Mode = "Inactive"
	Loopback    Mode = "Loopback"
)

// LocalControl holds a stream's mode and properties.
type LocalControl struct {
	Mode                       Mode
	ReserveValue, ReserveGroup *bool
	Properties                 Parameters
}

// Modem lists modem types, such as "V18", with their properties.
type Modem struct {
	Types      []string
	Properties Parameters
}

// Mux names a multiplex, such as "H223", and the terminations that carry it.
type Mux struct {
	Type    string
	Bearers []string
}

// AllRequests is the request identifier "*".
const AllRequests uint32 = 0xFFFFFFFF

// Events is a list of events: asked for, buffered or observed.
type Events struct {
	RequestID uint32
	List      []Event
}

// Event is a package's event.
type Event struct {
	Name       string // such as "al/of"
	Stream     uint16
	Parameters Parameters
	Time       string // when observed, as yyyymmddThhmmssss

	// The rest says what to do when a requested event occurs.
	KeepActive bool
	DigitMap   *DigitMap
	Signals    *Signals
	Events     *Events
}

// Signals is what a termination is to play. Its members play side by side.
type Signals struct {
	List []Signal
}

// Signal is a package's signal or, if it has no Name, a numbered Sequence of
// signals that play one after another.
type Signal struct {
	Name             string // such as "cg/rt"
	Stream           uint16
	Type             string  // "OnOff", "TimeOut" or "Brief"
	Duration         *uint16 // in hundredths of a second
	NotifyCompletion []string
	KeepActive       bool
	Parameters       Parameters

	SequenceID uint16
	Sequence   []Signal
}

// DigitMap has a name, a dialling plan (with its timers, without white space)
// or both.
type DigitMap struct {
	Name, Value string
}

// Audit asks for descriptors.
type Audit struct {
	Items []AuditItem
}

// AuditItem names a descriptor by its long token, such as "Media". Version 2
// can narrow it down: Media{Stream=1{LocalControl{Mode}}} is four nested items,
// the second with the value "1".
type AuditItem struct {
	Name, Value string
	Items       []AuditItem
}

// Method is the kind of a service change. An extension starts with "X-" or "X+".
type Method string

// The service change methods.
const (
	Failover     Method = "Failover"
	Forced       Method = "Forced"
	Graceful     Method = "Graceful"
	Restart      Method = "Restart"
	Disconnected Method = "Disconnected"
	HandOff      Method = "HandOff"
)

// Services holds the parameters of a ServiceChange or of its reply.
type Services struct {
	Method     Method
	Reason     string // a code, then perhaps words: "901 Cold Boot"
	Delay      uint32 // seconds
	Address    string // a message identifier or a port
	MgcID      string
	Profile    string // name/version
	Version    int
	Time       string // yyyymmddThhmmssss
	Extensions Parameters
	Info       []AuditItem
}

// Relation says how a parameter stands to its value or values.
type Relation string

// The relations. The last three use Parameter.Values, the others Parameter.Value.
const (
	Equal    Relation = ""
	Greater  Relation = ">"
	Less     Relation = "<"
	NotEqual Relation = "#"
	AllOf    Relation = "all of"
	OneOf    Relation = "one of"
	Range    Relation = "range"
)

// Parameter is a property, a statistic, or a parameter of an event or signal.
// Only a statistic may lack a value.
type Parameter struct {
	Name     string
	Relation Relation
	Value    string
	Values   []string
	// Quoted forces quotation marks, as the string type requires. A value that
	// needs them gets them anyway.
	Quoted bool
}

// Parameters is a list of parameters in the order of the message.
type Parameters []Parameter

// Get returns the single value of the named parameter.
func (ps Parameters) Get(name string) (value string, ok bool) {
	for i := range ps {
		if strings.EqualFold(ps[i].Name, name) {
			return ps[i].Value, true
		}
	}
	return "", false
}
