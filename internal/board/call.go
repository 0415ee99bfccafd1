package board

import (
	"errors"
	"time"
)

// State is how far a call has come, as its callee sees it.
type State string

// The states. A call never goes back.
const (
	Ringing State = "ringing"
	Talking State = "talking"
	Ended   State = "ended" // after a decision, the caller may still hear something
)

// Outcome is what ended the ringing. A call has one, for good.
type Outcome string

// The outcomes.
const (
	Answered   Outcome = "answered"
	Decided    Outcome = "decided"
	CallerGone Outcome = "caller-hung-up"
	NoAnswer   Outcome = "no-answer"
	Declined   Outcome = "declined" // on the phone itself, or the phone was busy
	Failed     Outcome = "failed"
)

// Withheld stands for the number of a caller who hides it.
const Withheld = "withheld"

// Call is an incoming call as its callee may see it.
type Call struct {
	ID       string `json:"id"`
	To       string `json:"to"`
	From     string `json:"from,omitempty" doc:"missing if it is withheld"`
	Withheld bool   `json:"withheld,omitempty"`
	Video    bool   `json:"video,omitempty"`
	Notice   string `json:"notice,omitempty" doc:"the caller's reason for calling, as plain text"`

	Screening bool `json:"screening,omitempty" doc:"it takes the decisions of screening"`
	Waiting   bool `json:"waiting,omitempty" doc:"it takes the choice of a waiting message"`
	Busy      bool `json:"busy,omitempty" doc:"the callee had another call when it came"`

	Started  time.Time `json:"started"`
	State    State     `json:"state" enum:"ringing,talking,ended"`
	Playing  string    `json:"playing,omitempty" doc:"the waiting message that the caller hears"`
	Outcome  Outcome   `json:"outcome,omitempty" enum:"answered,decided,caller-hung-up,no-answer,declined,failed" doc:"what ended the ringing"`
	Decision *Decision `json:"decision,omitempty" doc:"the last that was accepted"`
}

// The refusals of a decision, for errors.Is. A *LateError is the other.
var (
	ErrNotFound = errors.New("there is no such call")
	// ErrInvalid: the decision is wrong in itself, or cannot apply to this call.
	ErrInvalid = errors.New("the decision is not possible")
	// ErrNoVerdict: it may or may not have been taken. Repeating it is safe.
	ErrNoVerdict = errors.New("the server that holds the call did not answer in time; it is safe to try again")
	// ErrFull: a bound is reached.
	ErrFull   = errors.New("too many at once")
	ErrClosed = errors.New("the lab is stopping")
)

// LateError refuses a decision that something else has beaten.
type LateError struct{ Call Call }

func (e *LateError) Error() string {
	switch e.Call.Outcome {
	case Answered:
		return "too late: the call was answered"
	case Decided:
		return "too late: the call was already decided (" + e.Call.Decision.String() + ")"
	case CallerGone:
		return "too late: the caller hung up"
	case NoAnswer:
		return "too late: the call was not answered in time"
	case Declined:
		return "too late: the phone declined the call"
	}
	return "too late: the call no longer rings"
}

// invalidError is an ErrInvalid that says only why.
type invalidError string

func (e invalidError) Error() string { return string(e) }
func (invalidError) Unwrap() error   { return ErrInvalid }
