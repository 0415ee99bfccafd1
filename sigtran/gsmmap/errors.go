package gsmmap

import (
	"errors"
	"fmt"
	"slices"

	"example.org/ringback/internal/ber"
	"example.org/ringback/sigtran/tcap"
)

// ErrorCode is a MAP error. A handler returns one to refuse an operation, and
// a caller tests for one with errors.Is.
type ErrorCode int

// The errors of the operations that this package implements.
const (
	UnknownSubscriber           ErrorCode = 1
	UnidentifiedSubscriber      ErrorCode = 5
	AbsentSubscriberSM          ErrorCode = 6
	RoamingNotAllowed           ErrorCode = 8
	BearerServiceNotProvisioned ErrorCode = 10
	TeleserviceNotProvisioned   ErrorCode = 11
	CallBarred                  ErrorCode = 13
	ForwardingViolation         ErrorCode = 14
	CUGReject                   ErrorCode = 15
	FacilityNotSupported        ErrorCode = 21
	AbsentSubscriber            ErrorCode = 27
	SubscriberBusyForMTSMS      ErrorCode = 31
	SMDeliveryFailure           ErrorCode = 32
	SystemFailure               ErrorCode = 34
	DataMissing                 ErrorCode = 35
	UnexpectedDataValue         ErrorCode = 36
	NoRoamingNumberAvailable    ErrorCode = 39
	NumberChanged               ErrorCode = 44
	BusySubscriber              ErrorCode = 45
	NoSubscriberReply           ErrorCode = 46
	ORNotAllowed                ErrorCode = 48
)

// Error returns the error's name in the standard.
func (c ErrorCode) Error() string {
	if name, ok := errorNames[c]; ok {
		return name
	}
	return fmt.Sprintf("error %d", int(c))
}

// Error is a MAP error with its parameter. It wraps its Code.
type Error struct {
	Code ErrorCode
	// Parameter is one whole BER element, or nil.
	Parameter []byte
}

// Error returns the name of the code.
func (e *Error) Error() string { return e.Code.Error() }

// Unwrap returns the code.
func (e *Error) Unwrap() error { return e.Code }

// RejectError says that the peer rejected an operation as a breach of protocol.
type RejectError struct{ Problem tcap.Problem }

// Error names the problem.
func (e *RejectError) Error() string { return "rejected: " + e.Problem.String() }

// plmnRoamingNotAllowed is the cause that RoamingNotAllowed gets if its handler gave none.
const plmnRoamingNotAllowed = 0

// refusal turns a handler's error into one that the operation allows.
func (op *operation) refusal(err error) *Error {
	code, _ := errors.AsType[ErrorCode](err)
	if !slices.Contains(op.errors, code) {
		return &Error{Code: op.errors[0]}
	}
	if detailed, ok := errors.AsType[*Error](err); ok && detailed.Code == code && detailed.Parameter != nil {
		return detailed
	}
	if code == SMDeliveryFailure { // this and the next have a mandatory parameter
		return EquipmentProtocolError.Err()
	}
	if code == RoamingNotAllowed {
		return &Error{code, ber.Constructed(ber.Sequence, ber.Int(ber.Enumerated, plmnRoamingNotAllowed))}
	}
	return &Error{Code: code}
}
