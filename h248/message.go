// Package h248 is the gateway control protocol H.248.1 (Megaco), versions 1
// and 2: a message model, its text encoding with long or short tokens, and a
// transaction engine for controllers and gateways on UDP, TCP or SCTP.
//
// The text encoding ignores letter case. Identifiers keep the case in which
// they arrived, so compare them with strings.EqualFold. Session descriptions
// stay text.
package h248

import (
	"strconv"
	"strings"
)

// Message is one datagram: an error, or one or more transactions.
type Message struct {
	Auth         *Auth
	Version      int
	MID          string // the sender as written, such as "[192.0.2.1]:2944"
	Error        *Error
	Transactions []Transaction
}

// Auth is the interim authentication header. It is carried, not verified.
type Auth struct {
	SPI, Sequence uint32
	Data          []byte
}

// Kind tells the four forms of a transaction apart.
type Kind string

// The kinds of transaction.
const (
	KindRequest Kind = "Transaction"
	KindReply   Kind = "Reply"
	KindPending Kind = "Pending"
	KindAck     Kind = "TransactionResponseAck"
)

// Transaction is a request, its reply, a sign that the reply will be late, or
// the acknowledgement of replies.
type Transaction struct {
	Kind           Kind
	ID             uint32
	ImmAckRequired bool
	Error          *Error // a reply has this or Actions
	Actions        []Action
	Acks           []AckRange
}

// AckRange is a run of acknowledged replies, both ends included.
type AckRange struct{ First, Last uint32 }

// ContextID names a context.
type ContextID uint32

// The reserved contexts, written "-", "$" and "*".
const (
	NullContext   ContextID = 0
	ChooseContext ContextID = 0xFFFFFFFE
	AllContexts   ContextID = 0xFFFFFFFF
)

// String returns the identifier as the text encoding writes it.
func (c ContextID) String() string {
	switch c {
	case NullContext:
		return "-"
	case ChooseContext:
		return "$"
	case AllContexts:
		return "*"
	}
	return strconv.FormatUint(uint64(c), 10)
}

// The reserved termination identifiers.
const (
	Root   = "ROOT"
	Choose = "$"
	All    = "*"
)

// Action is the part of a transaction that concerns one context.
type Action struct {
	Context      ContextID
	Topology     []Topology
	Priority     *uint16
	Emergency    *bool
	ContextAudit []string // "Topology", "Emergency" or "Priority"
	Commands     []Command
	Error        *Error
}

// Direction is how media flows between two terminations.
type Direction string

// The directions of a topology triple.
const (
	Bothway Direction = "Bothway"
	Oneway  Direction = "Oneway" // from From to To
	Isolate Direction = "Isolate"
)

// Topology is one triple of a topology descriptor.
type Topology struct {
	From, To  string
	Direction Direction
	Stream    uint16 // zero means every stream
}

// Verb names a command.
type Verb string

// The commands.
const (
	Add             Verb = "Add"
	Modify          Verb = "Modify"
	Move            Verb = "Move"
	Subtract        Verb = "Subtract"
	AuditValue      Verb = "AuditValue"
	AuditCapability Verb = "AuditCapability"
	Notify          Verb = "Notify"
	ServiceChange   Verb = "ServiceChange"
)

// Command is a command or the reply to one. A nil descriptor is absent; one
// that points to a zero value is present and empty, which clears it.
type Command struct {
	Verb          Verb
	Optional      bool // "O-": a failure does not end the transaction
	WildcardReply bool // "W-": one reply for all that a wildcard matches
	// Termination is empty only in the reply to an audit of a context, which
	// has Terminations or Error.
	Termination  string
	Terminations []string

	Media       *Media
	Modem       *Modem
	Mux         *Mux
	Events      *Events
	Signals     *Signals
	DigitMap    *DigitMap
	EventBuffer *Events // its RequestID is unused
	Observed    *Events
	Audit       *Audit
	Services    *Services
	Statistics  Parameters
	Packages    []string // name and version, such as "nt-1"
	// Empty lists the other descriptors that a reply names without content.
	Empty []string
	Error *Error
}

// String sums the message up in a line, such as "Add, Add" or "Reply Modify".
func (m *Message) String() string {
	if m.Error != nil {
		return "Error " + strconv.Itoa(m.Error.Code)
	}
	parts := make([]string, len(m.Transactions))
	for i := range m.Transactions {
		parts[i] = m.Transactions[i].String()
	}
	return strings.Join(parts, "; ")
}

// String sums the transaction up by its commands and its first error.
func (t *Transaction) String() string {
	var names []string
	for _, a := range t.Actions {
		if len(a.Topology) > 0 {
			names = append(names, "Topology")
		}
		for i := range a.Commands {
			names = append(names, string(a.Commands[i].Verb))
		}
	}
	if err := t.firstError(); err != nil {
		names = append(names, "Error "+strconv.Itoa(err.Code))
	}
	list := strings.Join(names, ", ")
	if t.Kind == KindRequest && list != "" {
		return list
	}
	return strings.TrimSpace(string(t.Kind) + " " + list)
}

func (t *Transaction) firstError() *Error {
	for _, a := range t.Actions {
		for i := range a.Commands {
			if err := a.Commands[i].Error; err != nil {
				return err
			}
		}
		if a.Error != nil {
			return a.Error
		}
	}
	return t.Error
}
