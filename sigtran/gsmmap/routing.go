package gsmmap

import (
	"slices"

	"example.org/ringback/internal/ber"
)

// InterrogationType says why a gateway MSC asks for routing information.
type InterrogationType int

// The interrogation types.
const (
	BasicCall  InterrogationType = 0
	Forwarding InterrogationType = 1
)

const (
	lmsiSize             = 4
	maxCallReferenceSize = 8
)

// SendRoutingInfoArg asks the HLR where to send a call.
type SendRoutingInfoArg struct {
	MSISDN            Number // required
	Interrogation     InterrogationType
	GMSC              Number // required
	CallReference     []byte
	BasicService      *BasicService
	NetworkSignalInfo *SignalInfo
	Other             [][]byte
	// SuppressTCSI asks for the subscriber's whereabouts, and not for the service
	// that takes its calls first. A received camelInfo is also in Other.
	SuppressTCSI bool
}

func (a *SendRoutingInfoArg) layout() sequence {
	return sequence{ber.Sequence, []field{
		required("msisdn", ber.Context+0, &a.MSISDN),
		required("interrogationType", ber.Context+3, enum(&a.Interrogation)),
		required("gmsc-OrGsmSCF-Address", ber.Context+6, &a.GMSC),
		optional("callReferenceNumber", ber.Context+7, octets{&a.CallReference, 1, maxCallReferenceSize}),
		optional("basicServiceGroup", ber.Context+9, basicService{&a.BasicService}),
		optional("networkSignalInfo", ber.Context+10, signalInfo{&a.NetworkSignalInfo}),
		optional("camelInfo", ber.Context+11, camelInfo{a}),
	}, &a.Other}
}

// camelInfo is sent only for its suppress-T-CSI, and then names the least CAMEL phase.
type camelInfo struct{ of *SendRoutingInfoArg }

func (v camelInfo) decode(e ber.Element) error {
	members, _ := e.Children() // one that cannot be read suppresses nothing
	v.of.SuppressTCSI = slices.ContainsFunc(members, func(m ber.Element) bool { return m.Tag == ber.Null })
	v.of.Other = append(v.of.Other, e.Raw)
	return nil
}

func (v camelInfo) encode(tag ber.Tag) ([]byte, error) {
	if !v.of.SuppressTCSI {
		return nil, nil
	}
	const bitString, unusedBits, phase1 = 3, 7, 0x80
	return ber.Constructed(tag, ber.Primitive(bitString, unusedBits, phase1), ber.Primitive(ber.Null)), nil
}

// SendRoutingInfoRes says where to send a call. An answer that forwards the
// call or starts CAMEL has no RoamingNumber; its routing is in Other.
type SendRoutingInfoRes struct {
	IMSI          string
	RoamingNumber Number
	SSList        []SSCode
	BasicService  *BasicService
	VMSC          Number
	Other         [][]byte
}

func (r *SendRoutingInfoRes) layout() sequence {
	return sequence{ber.Context + 3, []field{
		optional("imsi", ber.Context+9, imsi{&r.IMSI}),
		optional("roamingNumber", ber.OctetString, &r.RoamingNumber),
		optional("ss-List", ber.Context+1, codes(&r.SSList, maxSSCodes)),
		optional("basicService", ber.Context+5, basicService{&r.BasicService}),
		optional("vmsc-Address", ber.Context+2, &r.VMSC),
	}, &r.Other}
}

// ProvideRoamingNumberArg asks a VLR for a number that reaches a subscriber.
type ProvideRoamingNumberArg struct {
	IMSI              string // required
	MSC               Number // required
	MSISDN            Number
	LMSI              []byte
	GSMBearer         *SignalInfo
	NetworkSignalInfo *SignalInfo
	GMSC              Number
	CallReference     []byte
	Other             [][]byte
}

func (a *ProvideRoamingNumberArg) layout() sequence {
	return sequence{ber.Sequence, []field{
		required("imsi", ber.Context+0, imsi{&a.IMSI}),
		required("msc-Number", ber.Context+1, &a.MSC),
		optional("msisdn", ber.Context+2, &a.MSISDN),
		optional("lmsi", ber.Context+4, octets{&a.LMSI, lmsiSize, lmsiSize}),
		optional("gsm-BearerCapability", ber.Context+5, signalInfo{&a.GSMBearer}),
		optional("networkSignalInfo", ber.Context+6, signalInfo{&a.NetworkSignalInfo}),
		optional("gmsc-Address", ber.Context+8, &a.GMSC),
		optional("callReferenceNumber", ber.Context+9, octets{&a.CallReference, 1, maxCallReferenceSize}),
	}, &a.Other}
}

// ProvideRoamingNumberRes holds the roaming number (MSRN).
type ProvideRoamingNumberRes struct {
	RoamingNumber Number // required
	Other         [][]byte
}

func (r *ProvideRoamingNumberRes) layout() sequence {
	return sequence{ber.Sequence, []field{required("roamingNumber", ber.OctetString, &r.RoamingNumber)}, &r.Other}
}
