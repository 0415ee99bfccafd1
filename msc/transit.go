package msc

import (
	"example.org/ringback/sigtran/isup"
)

// transit takes a call from one trunk to another. For a subscriber's number it is
// the gateway MSC, and plays the tone to the other network's caller.
//
//	other network    this MSC      gateway   HLR     MRS   callee's MSC
//	  |---- IAM ------->|             |       |       |        |
//	  |                 |-- sendRoutingInfo ->|       |        |  findRoute
//	  |                 |-- Add ----->|       |       |        |
//	  |                 |-- IAM ------------------------------>|
//	  |<- ACM, in band -|<-------------------------------- ACM-|  ring
//	  |                 |-- INVITE, 200, ACK -------->|        |
//	  |<============ tone ============|<==============|        |
//	  |                 |<-------------------------------- ANM-|  join
//	  |                 |-- BYE --------------------->|        |
//	  |<--- ANM --------|-- Modify -->|       |       |        |
//	  |<=========== callee ==========>|<======================>|
type transit struct{ *call }

func (t transit) flow(to destination, setup isup.Setup) error {
	onward, codes, err := t.findRoute(to)
	if err != nil {
		return err
	}
	at := t.caller.trunk.carrier.gateway()
	if err := t.seize(onward, at); err != nil {
		return err
	}
	if _, err := t.reserve(at); err != nil {
		return err
	}
	setup.Connection &^= continuityCheck
	if t.caller.video {
		setup.Medium, setup.UserService = t.service() // it may have come in the access transport alone
	}
	if err := t.callee.trunk.place(setup, t.media, &t.callee.termination); err != nil {
		return err
	}
	var tone subscription
	if to.action == askHLR {
		tone = t.node.cfg.Tones.subscription(Originating, codes)
	}
	return t.complete(tone)
}

// continuityCheck masks the nature of connection indicators' request for one
// (Q.763 3.35), which is about the incoming circuit.
const continuityCheck = 0x0C
