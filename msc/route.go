package msc

import (
	"context"

	"example.org/ringback/internal/clue"
	"example.org/ringback/internal/number"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/isup"
	"example.org/ringback/sigtran/sccp"
)

// video reports whether the call's bearer in the CS network is 3G-324M.
func (c *call) video() bool { return c.caller.video || c.caller.sip != nil && c.caller.sip.video }

// service is the call's bearer, as ISUP and MAP describe it.
func (c *call) service() (isup.Medium, isup.UserService) {
	if c.video() {
		return isup.Medium64kUnrestricted, isup.VideoService()
	}
	return isup.MediumSpeech, isup.SpeechService()
}

// callingNumber is the caller as an IAM names it, or nil if it has no number.
func (c *call) callingNumber() *isup.CallingNumber {
	if c.from == "" {
		return nil
	}
	calling := isup.Calling(number.Digits(c.from))
	if c.withheld {
		calling.Presentation = isup.PresentationRestricted
	}
	return calling
}

// findRoute returns the number by which a call goes on. If number analysis says
// so, that is a roaming number from the HLR, which also tells of the callee's tone.
func (c *call) findRoute(to destination) (onward string, codes []gsmmap.SSCode, err error) {
	if to.action != askHLR {
		return to.number, nil, nil
	}
	node, called := c.node, number.Digits(to.number)
	_, service := c.service()
	answer, err := invoke(c.task, func(ctx context.Context) (gsmmap.SendRoutingInfoRes, error) {
		return node.interrogate(clue.With(ctx, c.leg()), sccp.E164(called, sccp.SSNHLR), gsmmap.SendRoutingInfoArg{
			MSISDN:            gsmmap.E164(called),
			GMSC:              node.vlr.own,
			CallReference:     c.reference(),
			NetworkSignalInfo: gsmmap.ISDNBearer(service),
			SuppressTCSI:      to.brokenOut,
		})
	})
	if err != nil {
		return "", nil, routingFailure(err)
	}
	given := answer.RoamingNumber
	if anchor, ok := node.anchored(given.Digits, given.Nature == gsmmap.NatureInternational); ok {
		return anchor, nil, nil
	}
	msrn, err := e164(given.Digits, given.Nature == gsmmap.NatureInternational, given.Nature == gsmmap.NatureNational, node.cfg.Region)
	if err != nil {
		return "", nil, failure(dtap.CauseNoRoute, "the HLR gave no roaming number; forwarding and CAMEL are not served")
	}
	return msrn, answer.SSList, nil
}

// seize takes a carrier toward the callee: at the given gateway, or else at any.
func (c *call) seize(onward string, at *gateway) error {
	leg := &trunkLeg{task: c.task, speech: !c.video(), onAnswer: c.charge, onProgress: c.readPlayed}
	if err := leg.seize(onward, at); err != nil {
		return err
	}
	c.trunks = append(c.trunks, leg)
	c.callee = party{trunk: leg, video: c.video()}
	return nil
}
