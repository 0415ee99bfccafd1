package tcap

import (
	"errors"
	"fmt"
)

// The ways in which a dialogue or an operation fails, besides an *AbortError
// and the sccp.ReturnCause of a message that could not be delivered.
var (
	// ErrEnded means that the dialogue has ended, from either side.
	ErrEnded = errors.New("tcap: the dialogue has ended")
	// ErrClosed means that the endpoint has been closed.
	ErrClosed = errors.New("tcap: closed")
	// ErrBusy means that a limit on dialogues or operations has been reached.
	ErrBusy = errors.New("tcap: too much in progress")
	// ErrTimeout means that an invocation timer or the idle timer ran out.
	ErrTimeout = errors.New("tcap: the peer did not answer in time")
	// ErrBadComponent means that a received component was refused. The dialogue
	// goes on, and its next message carries the Reject.
	ErrBadComponent = errors.New("tcap: the peer sent a bad component")
	// ErrProtocol means that the dialogue was given up because of what the peer sent.
	ErrProtocol = errors.New("tcap: the peer broke the protocol")
)

// AbortError says that the peer aborted or refused a dialogue.
type AbortError struct {
	// Cause is set if the peer's transaction sublayer aborted.
	Cause *AbortCause
	// Dialogue is the portion that came with any other abort, or nil. In a
	// refusal its Context is the one that the peer offers instead.
	Dialogue *DialoguePortion
}

// Error says who aborted, and why.
func (e *AbortError) Error() string {
	switch d := e.Dialogue; {
	case e.Cause != nil:
		return "tcap: aborted by the peer's TCAP: " + e.Cause.String()
	case d != nil && d.Refused && !d.FromProvider && d.Diagnostic == contextNotSupported:
		return fmt.Sprintf("tcap: the peer does not support the application context, and names %s", d.Context)
	case d != nil && d.Refused:
		return "tcap: the peer refused the dialogue"
	default:
		return "tcap: aborted by the peer"
	}
}
