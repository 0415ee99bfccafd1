package h248

import "fmt"

// Error is an error descriptor. Parse reports bad syntax with it too.
type Error struct {
	Code int
	Text string
}

// Errorf returns an error descriptor with a formatted text.
func Errorf(code int, format string, args ...any) *Error {
	return &Error{Code: code, Text: fmt.Sprintf(format, args...)}
}

func (e *Error) Error() string {
	if e.Text == "" {
		return fmt.Sprintf("H.248 error %d", e.Code)
	}
	return fmt.Sprintf("H.248 error %d: %s", e.Code, e.Text)
}

// Error codes of H.248.8.
const (
	CodeMessageSyntax         = 400
	CodeTransactionSyntax     = 403
	CodeVersionNotSupported   = 406
	CodeIncorrectIdentifier   = 410
	CodeUnknownContext        = 411
	CodeTooManyTransactions   = 413
	CodeIllegalAction         = 421
	CodeActionSyntax          = 422
	CodeUnknownTermination    = 430
	CodeNoWildcardMatch       = 431
	CodeAlreadyInContext      = 433
	CodeContextFull           = 434
	CodeNotInContext          = 435
	CodeUnknownPackage        = 440
	CodeCommandSyntax         = 442
	CodeUnknownCommand        = 443
	CodeUnknownDescriptor     = 444
	CodeUnknownParameter      = 446
	CodeIllegalDescriptor     = 447
	CodeDescriptorTwice       = 448
	CodeUnsupportedValue      = 449
	CodeNoSuchProperty        = 450
	CodeNoSuchEvent           = 451
	CodeNoSuchSignal          = 452
	CodeMissingParameter      = 457
	CodeImpliedAddFailed      = 471
	CodeInvalidSDP            = 474
	CodeInternalFailure       = 500
	CodeNotImplemented        = 501
	CodeUnauthorized          = 504
	CodeNotRegistered         = 505
	CodeInsufficientResources = 510
	CodeCannotDetectEvent     = 512
	CodeCannotPlaySignal      = 513
	CodeUnsupportedMedia      = 515
	CodeReplyTooLong          = 533
)
