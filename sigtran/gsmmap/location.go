package gsmmap

import "example.org/ringback/internal/ber"

// UpdateLocationArg tells the HLR which VLR and MSC now serve a subscriber.
type UpdateLocationArg struct {
	IMSI  string // required
	MSC   Number // required
	VLR   Number // required
	LMSI  []byte
	Other [][]byte
}

func (a *UpdateLocationArg) layout() sequence {
	return sequence{ber.Sequence, []field{
		required("imsi", ber.OctetString, imsi{&a.IMSI}),
		required("msc-Number", ber.Context+1, &a.MSC),
		required("vlr-Number", ber.OctetString, &a.VLR),
		optional("lmsi", ber.Context+10, octets{&a.LMSI, lmsiSize, lmsiSize}),
	}, &a.Other}
}

// UpdateLocationRes accepts a location update.
type UpdateLocationRes struct {
	HLR   Number // required
	Other [][]byte
}

func (r *UpdateLocationRes) layout() sequence {
	return sequence{ber.Sequence, []field{required("hlr-Number", ber.OctetString, &r.HLR)}, &r.Other}
}

// CancellationType says why a VLR must forget a subscriber.
type CancellationType int

// The cancellation types.
const (
	UpdateProcedure      CancellationType = 0
	SubscriptionWithdraw CancellationType = 1
)

// CancelLocationArg tells a VLR to forget a subscriber.
type CancelLocationArg struct {
	IMSI  string // required
	Type  CancellationType
	Other [][]byte
}

func (a *CancelLocationArg) layout() sequence {
	return sequence{ber.Context + 3, []field{
		required("identity", ber.OctetString, identity{imsi{&a.IMSI}}).or(ber.Sequence),
		optional("cancellationType", ber.Enumerated, enum(&a.Type)),
	}, &a.Other}
}

// identity is an IMSI, which may arrive in a sequence with an LMSI.
type identity struct{ imsi }

func (v identity) decode(e ber.Element) error {
	if e.Tag == ber.Sequence {
		return sequence{fields: []field{required("imsi", ber.OctetString, v.imsi)}}.decode(e)
	}
	return v.imsi.decode(e)
}

// SubscriberStatus says whether the operator bars a subscriber.
type SubscriberStatus int

// The subscriber statuses.
const (
	ServiceGranted            SubscriberStatus = 0
	OperatorDeterminedBarring SubscriberStatus = 1
)

// CategoryOrdinary is the category of an ordinary subscriber, as in ISUP.
const CategoryOrdinary = 10

// InsertSubscriberDataArg gives a VLR a part of a subscriber's profile. An HLR
// may spread the profile over several, so every field is optional. Within a
// location update the IMSI is left out.
type InsertSubscriberDataArg struct {
	IMSI           string
	MSISDN         Number
	Category       []byte // one octet
	Status         *SubscriberStatus
	BearerServices []BearerService
	Teleservices   []Teleservice
	// ProvisionedSS lists the active supplementary services that are given by
	// code and status alone, as an operator's own are.
	ProvisionedSS []SSCode
	Other         [][]byte
}

func (a *InsertSubscriberDataArg) layout() sequence {
	return sequence{ber.Sequence, []field{
		optional("imsi", ber.Context+0, imsi{&a.IMSI}),
		optional("msisdn", ber.Context+1, &a.MSISDN),
		optional("category", ber.Context+2, octets{&a.Category, 1, 1}),
		optional("subscriberStatus", ber.Context+3, status{&a.Status}),
		optional("bearerServiceList", ber.Context+4, codes(&a.BearerServices, maxBearerServices)),
		optional("teleserviceList", ber.Context+6, codes(&a.Teleservices, maxTeleservices)),
		optional("provisionedSS", ber.Context+7, provisionedSS{&a.ProvisionedSS, &a.Other}),
	}, &a.Other}
}

type status struct{ to **SubscriberStatus }

func (v status) decode(e ber.Element) error {
	*v.to = new(SubscriberStatus)
	return enum(*v.to).decode(e)
}

func (v status) encode(tag ber.Tag) ([]byte, error) {
	if *v.to == nil {
		return nil, nil
	}
	return enum(*v.to).encode(tag)
}

// acknowledgement is the result of CancelLocation or InsertSubscriberData,
// of which no member is read.
type acknowledgement struct{ Other [][]byte }

func (r *acknowledgement) layout() sequence { return sequence{tag: ber.Sequence, other: &r.Other} }
