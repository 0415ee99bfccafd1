package m3ua

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Type is a message class in the high octet and a message type in the low one.
type Type uint16

// Message types (RFC 4666 3.1.2).
const (
	ERR      Type = 0x0000
	NTFY     Type = 0x0001
	DATA     Type = 0x0101
	DUNA     Type = 0x0201
	DAVA     Type = 0x0202
	DAUD     Type = 0x0203
	SCON     Type = 0x0204
	DUPU     Type = 0x0205
	DRST     Type = 0x0206
	ASPUP    Type = 0x0301
	ASPDN    Type = 0x0302
	BEAT     Type = 0x0303
	ASPUPAck Type = 0x0304
	ASPDNAck Type = 0x0305
	BEATAck  Type = 0x0306
	ASPAC    Type = 0x0401
	ASPIA    Type = 0x0402
	ASPACAck Type = 0x0403
	ASPIAAck Type = 0x0404
	REGReq   Type = 0x0901
	REGRsp   Type = 0x0902
	DEREGReq Type = 0x0903
	DEREGRsp Type = 0x0904
)

var types = map[Type]string{
	ERR: "ERR", NTFY: "NTFY", DATA: "DATA",
	DUNA: "DUNA", DAVA: "DAVA", DAUD: "DAUD", SCON: "SCON", DUPU: "DUPU", DRST: "DRST",
	ASPUP: "ASPUP", ASPDN: "ASPDN", BEAT: "BEAT",
	ASPUPAck: "ASPUP_ACK", ASPDNAck: "ASPDN_ACK", BEATAck: "BEAT_ACK",
	ASPAC: "ASPAC", ASPIA: "ASPIA", ASPACAck: "ASPAC_ACK", ASPIAAck: "ASPIA_ACK",
	REGReq: "REG_REQ", REGRsp: "REG_RSP", DEREGReq: "DEREG_REQ", DEREGRsp: "DEREG_RSP",
}

func (t Type) String() string {
	if name, ok := types[t]; ok {
		return name
	}
	return fmt.Sprintf("class %d type %d", uint8(t>>8), uint8(t))
}

// supported returns the error that a peer gets for a type that we do not know.
func (t Type) supported() error {
	switch {
	case t>>8 > ASPAC>>8 && t>>8 != REGReq>>8:
		return ErrUnsupportedClass
	case types[t] == "":
		return ErrUnsupportedType
	}
	return nil
}

// ErrorCode is the reason in an ERR message (RFC 4666 3.8.1).
type ErrorCode uint32

// Error codes that this package sends.
const (
	ErrInvalidVersion        ErrorCode = 0x01
	ErrUnsupportedClass      ErrorCode = 0x03
	ErrUnsupportedType       ErrorCode = 0x04
	ErrUnsupportedMode       ErrorCode = 0x05
	ErrUnexpectedMessage     ErrorCode = 0x06
	ErrProtocol              ErrorCode = 0x07
	ErrInvalidStream         ErrorCode = 0x09
	ErrInvalidValue          ErrorCode = 0x11
	ErrParameterField        ErrorCode = 0x12
	ErrUnexpectedParameter   ErrorCode = 0x13
	ErrMissingParameter      ErrorCode = 0x16
	ErrInvalidRoutingContext ErrorCode = 0x19
	ErrNoConfiguredAS        ErrorCode = 0x1a
)

var errorCodes = map[ErrorCode]string{
	ErrInvalidVersion:        "invalid version",
	ErrUnsupportedClass:      "unsupported message class",
	ErrUnsupportedType:       "unsupported message type",
	ErrUnsupportedMode:       "unsupported traffic mode type",
	ErrUnexpectedMessage:     "unexpected message",
	ErrProtocol:              "protocol error",
	ErrInvalidStream:         "invalid stream identifier",
	0x0d:                     "refused by management blocking",
	0x0e:                     "ASP identifier required",
	0x0f:                     "invalid ASP identifier",
	ErrInvalidValue:          "invalid parameter value",
	ErrParameterField:        "parameter field error",
	ErrUnexpectedParameter:   "unexpected parameter",
	0x14:                     "destination status unknown",
	0x15:                     "invalid network appearance",
	ErrMissingParameter:      "missing parameter",
	ErrInvalidRoutingContext: "invalid routing context",
	ErrNoConfiguredAS:        "no configured AS for ASP",
}

func (c ErrorCode) String() string { return nameOf(errorCodes, c) }
func (c ErrorCode) Error() string  { return c.String() }

// Status is the news in a NTFY message: its type in the high half and its
// information in the low one (RFC 4666 3.8.2).
type Status uint32

// Statuses.
const (
	ASInactive         Status = 0x1_0002
	ASActive           Status = 0x1_0003
	ASPending          Status = 0x1_0004
	InsufficientASPs   Status = 0x2_0001
	AlternateASPActive Status = 0x2_0002
	ASPFailure         Status = 0x2_0003
)

var statuses = map[Status]string{
	ASInactive: "AS-INACTIVE", ASActive: "AS-ACTIVE", ASPending: "AS-PENDING",
	InsufficientASPs: "insufficient ASPs", AlternateASPActive: "alternate ASP active", ASPFailure: "ASP failure",
}

func (s Status) String() string { return nameOf(statuses, s) }

// TrafficMode says how the ASPs of one application server share its traffic.
type TrafficMode uint32

// Traffic modes. The zero value leaves the choice to the other end.
const (
	Override TrafficMode = iota + 1
	Loadshare
	Broadcast
)

var trafficModes = map[TrafficMode]string{0: "any", Override: "override", Loadshare: "loadshare", Broadcast: "broadcast"}

func (m TrafficMode) String() string { return nameOf(trafficModes, m) }

// MarshalText writes the mode's name.
func (m TrafficMode) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// UnmarshalText reads any, override, loadshare or broadcast.
func (m *TrafficMode) UnmarshalText(text []byte) error { return parseName(trafficModes, text, m) }

type enum interface{ ~uint8 | ~uint32 }

func nameOf[E enum](names map[E]string, e E) string {
	if name, ok := names[e]; ok {
		return name
	}
	return strconv.FormatUint(uint64(e), 10)
}

func parseName[E enum](names map[E]string, text []byte, into *E) error {
	var choices []string
	for _, e := range slices.Sorted(maps.Keys(names)) {
		if strings.EqualFold(names[e], string(text)) {
			*into = e
			return nil
		}
		choices = append(choices, names[e])
	}
	return fmt.Errorf("%.40q is not one of %s", text, strings.Join(choices, ", "))
}
