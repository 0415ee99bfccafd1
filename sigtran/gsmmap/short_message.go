package gsmmap

import "example.org/ringback/internal/ber"

// SendRoutingInfoForSMArg asks the HLR where to deliver a short message.
type SendRoutingInfoForSMArg struct {
	MSISDN Number // required
	// Priority asks for an attempt although other messages are waiting.
	Priority      bool
	ServiceCentre Number // required
	Other         [][]byte
}

func (a *SendRoutingInfoForSMArg) layout() sequence {
	return sequence{ber.Sequence, []field{
		required("msisdn", ber.Context+0, &a.MSISDN),
		required("sm-RP-PRI", ber.Context+1, boolean{&a.Priority}),
		required("serviceCentreAddress", ber.Context+2, &a.ServiceCentre),
	}, &a.Other}
}

// SendRoutingInfoForSMRes names the node that serves a subscriber.
type SendRoutingInfoForSMRes struct {
	IMSI  string // required
	MSC   Number // required
	LMSI  []byte
	Other [][]byte
}

func (r *SendRoutingInfoForSMRes) layout() sequence {
	return sequence{ber.Sequence, []field{
		required("imsi", ber.OctetString, imsi{&r.IMSI}),
		required("locationInfoWithLMSI", ber.Context+0, sequence{fields: []field{
			required("networkNode-Number", ber.Context+1, &r.MSC),
			optional("lmsi", ber.OctetString, octets{&r.LMSI, lmsiSize, lmsiSize}),
		}}),
	}, &r.Other}
}

// MTForwardSMArg gives an MSC a short message to deliver. IMSI and ServiceCentre
// may be absent from a dialogue's later messages, or replaced by a choice in Other.
type MTForwardSMArg struct {
	IMSI          string
	ServiceCentre Number
	// TPDU is a message of TS 23.040. It is required.
	TPDU  []byte
	Other [][]byte
}

func (a *MTForwardSMArg) layout() sequence {
	return sequence{ber.Sequence, []field{
		optional("sm-RP-DA", ber.Context+0, imsi{&a.IMSI}),
		optional("sm-RP-OA", ber.Context+4, &a.ServiceCentre),
		required("sm-RP-UI", ber.OctetString, octets{&a.TPDU, 1, maxSignalInfo}),
	}, &a.Other}
}

// DeliveryFailure says why a phone did not take a short message.
type DeliveryFailure int

// The causes of SMDeliveryFailure in a delivery to a phone.
const (
	MemoryCapacityExceeded DeliveryFailure = 0
	EquipmentProtocolError DeliveryFailure = 1
	EquipmentNotSMEquipped DeliveryFailure = 2
)

// Err returns SMDeliveryFailure with this cause, for a handler to refuse with.
func (f DeliveryFailure) Err() *Error {
	return &Error{SMDeliveryFailure, ber.Constructed(ber.Sequence, ber.Int(ber.Enumerated, int(f)))}
}

// boolean is a BOOLEAN that is always sent.
type boolean struct{ to *bool }

func (v boolean) decode(e ber.Element) error {
	b, err := e.Octets(1, 1)
	*v.to = err == nil && b[0] != 0
	return err
}

func (v boolean) encode(tag ber.Tag) ([]byte, error) {
	if *v.to {
		return ber.Primitive(tag, 0xFF), nil
	}
	return ber.Primitive(tag, 0), nil
}
