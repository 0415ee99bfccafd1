package ranap

import (
	"fmt"

	"example.org/ringback/sigtran/dtap"
)

// Type is the kind of PDU (1 initiating message, 2 successful outcome,
// 3 unsuccessful outcome, 4 outcome) in the high octet, and the procedure code
// in the low one.
type Type uint16

const (
	initiating Type = (iota + 1) << 8
	successful
	unsuccessful
	outcome
)

// The messages whose elements are decoded.
const (
	RABAssignmentRequest  Type = 0x0100
	RABAssignmentResponse Type = 0x0400
	IuReleaseCommand      Type = 0x0101
	IuReleaseComplete     Type = 0x0201
	Reset                 Type = 0x0109
	ResetAcknowledge      Type = 0x0209
	IuReleaseRequest      Type = 0x010B
	Paging                Type = 0x010E
	CommonID              Type = 0x010F
	InitialUEMessage      Type = 0x0113
	DirectTransfer        Type = 0x0114
	ErrorIndication       Type = 0x0116
)

// Procedure returns the procedure code.
func (t Type) Procedure() uint8 { return uint8(t) }

var kindNames = map[Type]string{
	initiating: "initiatingMessage", successful: "successfulOutcome", unsuccessful: "unsuccessfulOutcome", outcome: "outcome",
}

// String returns the message's ASN.1 name, such as "InitialUE-Message".
func (t Type) String() string {
	if l, ok := layouts[t]; ok {
		return l.name
	}
	if kind, ok := kindNames[t&^0xFF]; ok {
		return fmt.Sprintf("%s of procedure %d", kind, t.Procedure())
	}
	return fmt.Sprintf("type 0x%04X", uint16(t))
}

// Criticality tells a receiver what to do with something that it does not
// understand (10.3.2).
type Criticality uint8

// The criticalities.
const (
	Reject Criticality = iota
	Ignore
	Notify
)

// Domain is the CN domain indicator.
type Domain uint8

// The domains.
const (
	CS Domain = iota
	PS
)

// SAPI is the priority class of a downlink NAS message (9.2.3.8).
type SAPI uint8

// The classes. Zero leaves the element out, as an RNC does.
const (
	SAPI0 SAPI = iota + 1 // mobility management and call control
	SAPI3                 // short messages
)

func (s SAPI) String() string {
	switch s {
	case SAPI0:
		return "sapi-0"
	case SAPI3:
		return "sapi-3"
	}
	return "none"
}

// GlobalRNCID names an RNC.
type GlobalRNCID struct {
	PLMN dtap.PLMN
	ID   uint16 // 0 to 4095
}

// SAI names a service area.
type SAI struct {
	LAI dtap.LAI
	SAC uint16
}

// Cause is a cause value, 1 to 512 (9.2.1.4). Its range implies its group.
type Cause uint16

// The causes that a call meets.
const (
	CauseUTRANGenerated       Cause = 15
	CauseInvalidRABParameters Cause = 19
	CauseUserPlaneVersions    Cause = 27
	CauseUserPlaneFailure     Cause = 28
	CauseInvalidRABID         Cause = 30
	CauseUEReleased           Cause = 40
	CauseRadioConnectionLost  Cause = 46
	CauseSignallingFailure    Cause = 65
	CauseTransportFailed      Cause = 66
	CauseNormalRelease        Cause = 83
	CauseTransferSyntaxError  Cause = 97
	CauseWrongState           Cause = 99
	CauseAbstractSyntaxReject Cause = 100
	CauseAbstractSyntaxNotify Cause = 101
	CauseOMIntervention       Cause = 113
	CauseNoResource           Cause = 114
	CauseUnspecifiedFailure   Cause = 115
)
