package hlr

import (
	"context"

	"example.org/ringback/internal/number"
	"example.org/ringback/sigtran/gsmmap"
)

// sendRoutingInfoForSM names the MSC that can deliver a short message. Anchoring
// is for calls alone.
func (n *Node) sendRoutingInfoForSM(ctx context.Context, arg gsmmap.SendRoutingInfoForSMArg) (gsmmap.SendRoutingInfoForSMRes, error) {
	var none gsmmap.SendRoutingInfoForSMRes
	s, err := n.called(ctx, arg.MSISDN)
	if err != nil {
		return none, err
	}
	if s.IMSI == "" {
		return none, gsmmap.TeleserviceNotProvisioned
	}
	at, err := lookUp(ctx, &n.lookups, n.cfg.Locations.Locate, s.IMSI)
	if err != nil {
		return none, n.refusal(ctx, err)
	}
	if at.MSC == "" {
		return none, gsmmap.AbsentSubscriberSM
	}
	return gsmmap.SendRoutingInfoForSMRes{IMSI: s.IMSI, MSC: gsmmap.E164(number.Digits(at.MSC)), LMSI: at.LMSI}, nil
}
