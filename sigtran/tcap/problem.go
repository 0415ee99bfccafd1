package tcap

import "fmt"

// Problem is the reason in a Reject: 256 times its class (general, invoke,
// return result, return error) plus its code.
type Problem uint16

// The general problems.
const (
	UnrecognizedComponent Problem = iota
	MistypedComponent
	BadlyStructuredComponent
)

// The problems with an Invoke.
const (
	DuplicateInvokeID Problem = classInvoke<<8 + iota
	UnrecognizedOperation
	MistypedArgument
	InvokeResourceLimitation
	InitiatingRelease
	UnrecognizedLinkedID
	LinkedResponseUnexpected
	UnexpectedLinkedOperation
)

// The problems with a result.
const (
	UnrecognizedResultID Problem = classResult<<8 + iota
	ResultUnexpected
	MistypedResult
)

// The problems with an error.
const (
	UnrecognizedErrorID Problem = classError<<8 + iota
	ErrorUnexpected
	UnrecognizedError
	UnexpectedError
	MistypedErrorParameter
)

const (
	classGeneral = iota
	classInvoke
	classResult
	classError
)

var problemNames = [...][]string{
	classGeneral: {"unrecognizedComponent", "mistypedComponent", "badlyStructuredComponent"},
	classInvoke: {
		"duplicateInvokeID", "unrecognizedOperation", "mistypedArgument", "resourceLimitation",
		"initiatingRelease", "unrecognizedLinkedID", "linkedResponseUnexpected", "unexpectedLinkedOperation",
	},
	classResult: {"unrecognizedResultID", "resultUnexpected", "mistypedResult"},
	classError:  {"unrecognizedErrorID", "errorUnexpected", "unrecognizedError", "unexpectedError", "mistypedErrorParameter"},
}

func (p Problem) class() int { return int(p >> 8) }
func (p Problem) code() int  { return int(p & 0xff) }

// String returns the problem's name.
func (p Problem) String() string {
	if p.class() <= classError && p.code() < len(problemNames[p.class()]) {
		return problemNames[p.class()][p.code()]
	}
	return fmt.Sprintf("problem %d of class %d", p.code(), p.class())
}
