package sccp

import "strconv"

// ReturnCause says why a connectionless message was not delivered (Q.713 3.12).
type ReturnCause uint8

// Return causes.
const (
	ReturnNoTranslationForNature ReturnCause = iota
	ReturnNoTranslation
	ReturnSubsystemCongestion
	ReturnSubsystemFailure
	ReturnUnequippedUser
	ReturnMTPFailure
	ReturnNetworkCongestion
	ReturnUnqualified
	ReturnErrorInTransport
	ReturnErrorInProcessing
	ReturnCannotReassemble
	ReturnSCCPFailure
	ReturnHopCounterViolation
)

var returnCauses = []string{
	"no translation for an address of such nature", "no translation for this specific address",
	"subsystem congestion", "subsystem failure", "unequipped user", "MTP failure", "network congestion",
	"unqualified", "error in message transport", "error in local processing",
	"destination cannot perform reassembly", "SCCP failure", "hop counter violation",
	"segmentation not supported", "segmentation failure",
}

func (c ReturnCause) String() string { return nameOf(returnCauses, c) }
func (c ReturnCause) Error() string  { return "sccp: not delivered: " + c.String() }

// ReleaseCause says why a connection ended (Q.713 3.11).
type ReleaseCause uint8

// Release causes that an Endpoint gives.
const (
	ReleaseEndUser              ReleaseCause = 0
	ReleaseRemoteProcedureError ReleaseCause = 4
	ReleaseInconsistentData     ReleaseCause = 5
	ReleaseSubsystemFailure     ReleaseCause = 8
	ReleaseMTPFailure           ReleaseCause = 10
	ReleaseNetworkCongestion    ReleaseCause = 11
	ReleaseInactivity           ReleaseCause = 13
)

var releaseCauses = []string{
	"end user originated", "end user congestion", "end user failure", "SCCP user originated",
	"remote procedure error", "inconsistent connection data", "access failure", "access congestion",
	"subsystem failure", "subsystem congestion", "MTP failure", "network congestion",
	"expiration of reset timer", "expiration of receive inactivity timer", "reserved", "unqualified",
	"SCCP failure",
}

func (c ReleaseCause) String() string { return nameOf(releaseCauses, c) }
func (c ReleaseCause) Error() string  { return "sccp: connection released: " + c.String() }

// RefusalCause says why a connection was not set up (Q.713 3.15).
type RefusalCause uint8

// Refusal causes.
const (
	RefusalEndUser                RefusalCause = 0
	RefusalEndUserCongestion      RefusalCause = 1
	RefusalAddressUnknown         RefusalCause = 4
	RefusalInaccessible           RefusalCause = 5
	RefusalNoResources            RefusalCause = 7
	RefusalTimerExpired           RefusalCause = 12
	RefusalIncompatibleData       RefusalCause = 13
	RefusalUnqualified            RefusalCause = 15
	RefusalHopCounterViolation    RefusalCause = 16
	RefusalNoTranslationForNature RefusalCause = 18
	RefusalUnequippedUser         RefusalCause = 19
)

var refusalCauses = []string{
	"end user originated", "end user congestion", "end user failure", "SCCP user originated",
	"destination address unknown", "destination inaccessible", "QoS not available, non-transient",
	"QoS not available, transient", "access failure", "access congestion", "subsystem failure",
	"subsystem congestion", "expiration of connection establishment timer", "incompatible user data",
	"reserved", "unqualified", "hop counter violation", "SCCP failure",
	"no translation for an address of such nature", "unequipped user",
}

func (c RefusalCause) String() string { return nameOf(refusalCauses, c) }
func (c RefusalCause) Error() string  { return "sccp: connection refused: " + c.String() }

// refusal returns the cause that a CREF has for a routing failure.
func (c ReturnCause) refusal() RefusalCause {
	switch c {
	case ReturnNoTranslationForNature:
		return RefusalNoTranslationForNature
	case ReturnNoTranslation:
		return RefusalAddressUnknown
	case ReturnUnequippedUser:
		return RefusalUnequippedUser
	case ReturnMTPFailure:
		return RefusalInaccessible
	case ReturnNetworkCongestion:
		return RefusalNoResources
	case ReturnHopCounterViolation:
		return RefusalHopCounterViolation
	}
	return RefusalUnqualified
}

func nameOf[E ~uint8](names []string, e E) string {
	if int(e) < len(names) {
		return names[e]
	}
	return strconv.Itoa(int(e))
}
