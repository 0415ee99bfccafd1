package dtap

import "fmt"

// Protocol is a protocol discriminator (TS 24.007 11.2.3.1.1).
type Protocol uint8

// The protocols of the circuit-switched domain.
const (
	CC  Protocol = 3  // call control
	MM  Protocol = 5  // mobility management
	RR  Protocol = 6  // radio resources
	SMS Protocol = 9  // short messages
	SS  Protocol = 11 // supplementary services outside a call
)

var protocolNames = map[Protocol]string{CC: "CC", MM: "MM", RR: "RR", SMS: "SMS", SS: "SS"}

func (p Protocol) String() string { return nameOf(protocolNames, p, "protocol") }

// sequenced reports whether the top two bits of the message type are N(SD).
func (p Protocol) sequenced() bool { return p == CC || p == MM || p == SS }

// hasTransactions reports whether the first octet holds a transaction
// identifier that a second octet may extend.
func (p Protocol) hasTransactions() bool { return p == CC || p == SMS || p == SS }

// Type is a protocol in the high octet and its message type in the low one.
type Type uint16

// The messages whose elements are decoded (TS 24.008 10.4).
const (
	IMSIDetachIndication     Type = 0x0501
	LocationUpdatingAccept   Type = 0x0502
	LocationUpdatingReject   Type = 0x0504
	LocationUpdatingRequest  Type = 0x0508
	IdentityRequest          Type = 0x0518
	IdentityResponse         Type = 0x0519
	TMSIReallocationCommand  Type = 0x051A
	TMSIReallocationComplete Type = 0x051B
	CMServiceAccept          Type = 0x0521
	CMServiceReject          Type = 0x0522
	CMServiceAbort           Type = 0x0523
	CMServiceRequest         Type = 0x0524
	Abort                    Type = 0x0529
	MMStatus                 Type = 0x0531

	PagingResponse Type = 0x0627

	Alerting           Type = 0x0301
	CallProceeding     Type = 0x0302
	Progress           Type = 0x0303
	Setup              Type = 0x0305
	Connect            Type = 0x0307
	CallConfirmed      Type = 0x0308
	ConnectAcknowledge Type = 0x030F
	Disconnect         Type = 0x0325
	ReleaseComplete    Type = 0x032A
	Release            Type = 0x032D
	StatusEnquiry      Type = 0x0334
	Status             Type = 0x033D
)

// rawNames names the common messages whose bodies stay raw.
var rawNames = map[Type]string{
	0x0511: "AUTHENTICATION REJECT",
	0x0512: "AUTHENTICATION REQUEST",
	0x0514: "AUTHENTICATION RESPONSE",
	0x051C: "AUTHENTICATION FAILURE",
	0x0528: "CM RE-ESTABLISHMENT REQUEST",
	0x0532: "MM INFORMATION",
	0x030E: "EMERGENCY SETUP",
	0x0310: "USER INFORMATION",
	0x0317: "MODIFY",
	0x0318: "HOLD",
	0x031C: "RETRIEVE",
	0x0331: "STOP DTMF",
	0x0335: "START DTMF",
	0x033A: "FACILITY",
	0x033E: "NOTIFY",
	0x0901: "CP-DATA",
	0x0904: "CP-ACK",
	0x0910: "CP-ERROR",
	0x0B2A: "SS RELEASE COMPLETE",
	0x0B3A: "SS FACILITY",
	0x0B3B: "SS REGISTER",
}

// Protocol returns the protocol that the message belongs to.
func (t Type) Protocol() Protocol { return Protocol(t >> 8) }

// String returns the message's name as the standard writes it, such as "SETUP".
func (t Type) String() string {
	if l, ok := layouts[t]; ok {
		return l.name
	}
	if name, ok := rawNames[t]; ok {
		return name
	}
	return fmt.Sprintf("%v message 0x%02X", t.Protocol(), uint8(t))
}

// UpdateType says why a phone updates its location (10.5.3.5).
type UpdateType uint8

// The kinds of location update.
const (
	NormalUpdate   UpdateType = 0
	PeriodicUpdate UpdateType = 1
	IMSIAttach     UpdateType = 2
)

var updateNames = map[UpdateType]string{NormalUpdate: "normal", PeriodicUpdate: "periodic", IMSIAttach: "IMSI attach"}

func (u UpdateType) String() string { return nameOf(updateNames, u, "update type") }

// Service is what a CM SERVICE REQUEST asks for (10.5.3.3).
type Service uint8

// The services.
const (
	OriginatingCall      Service = 1
	EmergencyCall        Service = 2
	ShortMessage         Service = 4
	SupplementaryService Service = 8
)

var serviceNames = map[Service]string{
	OriginatingCall: "originating call", EmergencyCall: "emergency call",
	ShortMessage: "short message", SupplementaryService: "supplementary service",
}

func (s Service) String() string { return nameOf(serviceNames, s, "service") }

// NoKey is the key sequence number of a phone that holds no ciphering key.
const NoKey = 7

// RejectCause is the cause of a mobility management message (10.5.3.6).
type RejectCause uint8

// The reject causes that a core without authentication needs.
const (
	RejectIMSIUnknownInHLR    RejectCause = 2
	RejectIMSIUnknownInVLR    RejectCause = 4
	RejectPLMNNotAllowed      RejectCause = 11
	RejectNetworkFailure      RejectCause = 17
	RejectCongestion          RejectCause = 22
	RejectServiceNotSupported RejectCause = 32
	RejectInvalidMandatory    RejectCause = 96
	RejectUnknownMessage      RejectCause = 97
	RejectWrongState          RejectCause = 98
)

// CallState is the state that a STATUS message reports (10.5.4.6). The phone's
// state Un and the network's state Nn share the number n.
type CallState uint8

// The call states.
const (
	StateNull                 CallState = 0
	StateCallInitiated        CallState = 1
	StateConnectionPending    CallState = 2
	StateCallProceeding       CallState = 3
	StateCallDelivered        CallState = 4
	StateCallPresent          CallState = 6
	StateCallReceived         CallState = 7
	StateConnectRequest       CallState = 8
	StateCallConfirmed        CallState = 9
	StateActive               CallState = 10
	StateDisconnectRequest    CallState = 11
	StateDisconnectIndication CallState = 12
	StateReleaseRequest       CallState = 19
	StateConnectIndication    CallState = 28
)

func nameOf[T ~uint8](names map[T]string, v T, kind string) string {
	if name, ok := names[v]; ok {
		return name
	}
	return fmt.Sprintf("%s %d", kind, uint8(v))
}
