package hlr

import (
	"bytes"
	"context"
	"errors"

	"example.org/ringback/internal/number"
	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/isup"
)

// sendRoutingInfo serves a gateway MSC that has a call for one of our subscribers:
//
//	GMSC                        HLR                          VLR
//	  |-- sendRoutingInfo ------>|-- provideRoamingNumber --->|
//	  |<-- MSRN, IMSI, ss-List --|<-- MSRN -------------------|
func (n *Node) sendRoutingInfo(ctx context.Context, arg gsmmap.SendRoutingInfoArg) (gsmmap.SendRoutingInfoRes, error) {
	var none gsmmap.SendRoutingInfoRes
	if arg.Interrogation != gsmmap.BasicCall {
		return none, gsmmap.FacilityNotSupported
	}
	s, err := n.called(ctx, arg.MSISDN)
	if err != nil {
		return none, err
	}
	service, err := provisionedService(s, arg)
	if err != nil {
		return none, err
	}
	if s.IMS && n.cfg.IMSPrefix != "" {
		return n.routeToIMS(s, service)
	}
	if s.Anchored && n.cfg.Prefixes.Anchor != "" && !arg.SuppressTCSI {
		return n.anchor(s, service)
	}
	if s.IMSI == "" {
		return none, gsmmap.AbsentSubscriber
	}
	at, err := lookUp(ctx, &n.lookups, n.cfg.Locations.Locate, s.IMSI)
	if err != nil {
		return none, n.refusal(ctx, err)
	}
	if at.VLR == "" {
		return none, gsmmap.AbsentSubscriber
	}
	n.refreshTone(ctx, s, at)
	vmsc := gsmmap.E164(number.Digits(at.MSC))
	roaming, err := n.provider.ProvideRoamingNumber(ctx, at.vlrAddress(), gsmmap.ProvideRoamingNumberArg{
		IMSI: s.IMSI, MSC: vmsc, MSISDN: gsmmap.E164(number.Digits(s.MSISDN)), LMSI: at.LMSI,
		NetworkSignalInfo: arg.NetworkSignalInfo, GMSC: arg.GMSC, CallReference: arg.CallReference,
	})
	// These two are about the subscriber. The VLR's other errors are not the caller's concern.
	if errors.Is(err, gsmmap.AbsentSubscriber) || errors.Is(err, gsmmap.FacilityNotSupported) {
		return none, err
	}
	if err != nil {
		if !givenUp(ctx) {
			n.log.Warn("no roaming number", "imsi", s.IMSI, "vlr", at.VLR, "error", err)
		}
		return none, gsmmap.SystemFailure
	}
	return gsmmap.SendRoutingInfoRes{
		IMSI: s.IMSI, RoamingNumber: roaming.RoamingNumber, SSList: n.cfg.ToneCodes.list(s.Tone),
		BasicService: &service, VMSC: vmsc,
	}, nil
}

// called finds the subscriber of a number, or returns MAP's error.
func (n *Node) called(ctx context.Context, num gsmmap.Number) (Subscriber, error) {
	msisdn, err := n.e164(num)
	if err != nil {
		return Subscriber{}, gsmmap.UnknownSubscriber
	}
	s, err := lookUp(ctx, &n.lookups, n.cfg.Subscribers.ByMSISDN, msisdn)
	if err != nil {
		return Subscriber{}, n.refusal(ctx, err)
	}
	return s, nil
}

// routeToIMS announces no tone, as the application server there plays it.
func (n *Node) routeToIMS(s Subscriber, service gsmmap.BasicService) (gsmmap.SendRoutingInfoRes, error) {
	const maxDigits = 15 // E.164
	routing := number.Digits(n.cfg.IMSPrefix) + number.Digits(s.MSISDN)
	if len(routing) > maxDigits {
		n.log.Warn("a number behind ims_prefix has more than 15 digits; choose a shorter prefix", "number", s.MSISDN)
		return gsmmap.SendRoutingInfoRes{}, gsmmap.SystemFailure
	}
	return gsmmap.SendRoutingInfoRes{IMSI: s.IMSI, RoamingNumber: gsmmap.E164(routing), BasicService: &service}, nil
}

// anchor sends a call to IMS wherever the phone is, as the service there also
// takes the calls of one that is off. IMS plays the tone, and asks again with
// suppress-T-CSI to reach the phone.
func (n *Node) anchor(s Subscriber, service gsmmap.BasicService) (gsmmap.SendRoutingInfoRes, error) {
	const maxDigits = 16 // in an ISDN-AddressString
	routing := number.Digits(n.cfg.Prefixes.Anchor.Add(s.MSISDN))
	if len(routing) > maxDigits {
		n.log.Warn("a number behind prefixes.anchor has more than 16 digits; choose a shorter prefix", "number", s.MSISDN)
		return gsmmap.SendRoutingInfoRes{}, gsmmap.SystemFailure
	}
	return gsmmap.SendRoutingInfoRes{IMSI: s.IMSI, RoamingNumber: gsmmap.E164(routing), BasicService: &service}, nil
}

var (
	telephony = gsmmap.BasicService{Code: uint8(gsmmap.Telephony)}
	video     = gsmmap.BasicService{Bearer: true, Code: uint8(gsmmap.GeneralDataCDS)}

	// clearChannel is 64 kbit/s with no layer 1 named: the bearer of a video
	// call that names H.223 only in its low layer compatibility.
	clearChannel = isup.VideoService()[:2]
)

// provisionedService returns the basic service of a call, if s may take it.
// The ISDN bearer decides, or else the service group. A call with neither is speech.
func provisionedService(s Subscriber, arg gsmmap.SendRoutingInfoArg) (gsmmap.BasicService, error) {
	// A group of services has the code of its members with the last three bits clear.
	within := func(group *gsmmap.BasicService, member gsmmap.BasicService) bool {
		return group.Bearer == member.Bearer && (group.Code == member.Code || group.Code == member.Code&^7)
	}
	bearer, group := isup.UserService(arg.NetworkSignalInfo.ISDNBearer()), arg.BasicService
	byGroup := len(bearer) == 0 && group != nil
	switch {
	case bearer.IsSpeech(), len(bearer) == 0 && group == nil, byGroup && within(group, telephony):
		return telephony, nil
	case s.Video && (bearer.IsVideo() || bytes.Equal(bearer, clearChannel) || byGroup && within(group, video)):
		return video, nil
	case byGroup && !group.Bearer:
		return gsmmap.BasicService{}, gsmmap.TeleserviceNotProvisioned
	default:
		return gsmmap.BasicService{}, gsmmap.BearerServiceNotProvisioned
	}
}

// e164 returns a MAP number with a plus, whatever its nature of address.
func (n *Node) e164(num gsmmap.Number) (string, error) {
	switch num.Nature {
	case gsmmap.NatureInternational:
		return number.Parse("+"+num.Digits, n.cfg.Region)
	case gsmmap.NatureNational:
		return number.National(num.Digits, n.cfg.Region)
	default:
		return number.Parse(num.Digits, n.cfg.Region)
	}
}
