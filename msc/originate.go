package msc

import (
	"slices"
	"time"

	"example.org/ringback/h248"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/isup"
)

// origination is the caller's half of a call. This is a video call to a callee
// with a tone; a speech call has no early CONNECT and no H.245.
//
//	caller        this MSC      gateway   HLR     MRS   callee's MSC
//	  |-- SETUP ---->|             |       |       |        |
//	  |              |-- sendRoutingInfo ->|       |        |  findRoute
//	  |              |-- Add ----->|       |       |        |  prepare
//	  |<-- RAB ------|             |       |       |        |
//	  |              |-- IAM ------------------------------>|  dial
//	  |<-- ALERTING -|<-------------------------------- ACM-|  ring
//	  |<-- CONNECT --|             |       |       |        |
//	  |<--- H.245 -->|-- Add ----->|       |       |        |
//	  |              |-- INVITE, 200, ACK -------->|        |
//	  |<========== tone ===========|<==============|        |
//	  |              |<-------------------------------- ANM-|  join
//	  |              |-- BYE --------------------->|        |
//	  |              |-- Move ---->|       |       |        |
//	  |              |<--------- H.245 with the callee ---->|
//	  |              |-- Modify -->|       |       |        |
//	  |<========= callee =========>|<======================>|
//
// Under terminating control it asks no server and runs no H.245. It passes the
// bearer through as soon as the callee's MSC says that there is something in band.
type origination struct {
	call
	subscriber visitor
}

// clirInvocation is the element by which a caller withholds its number
// (TS 24.008 10.5.4.11b).
const clirInvocation = 0xA2

func originate(conn *connection, subscriber visitor) {
	o := &origination{subscriber: subscriber}
	o.call = call{task: conn.task, side: "originating", from: subscriber.msisdn, imsi: subscriber.imsi, phone: newPhoneLeg(conn)}
	o.caller.phone = o.phone
	conn.link.traceAs(o.leg())
	o.node.vlr.engage(o.imsi)
	err := o.end(clearingOf(o.flow()))
	o.record()
	o.clear(err)
}

func (o *origination) flow() error {
	dialled, err := o.acceptSetup()
	if err != nil {
		return err
	}
	if err := o.node.refuseIfDraining(); err != nil {
		return err
	}
	onward, codes, err := o.findRoute(dialled)
	if err != nil {
		return err
	}
	if err := o.prepare(onward); err != nil {
		return err
	}
	if err := o.dial(); err != nil {
		return err
	}
	return o.complete(o.node.cfg.Tones.subscription(Originating, codes))
}

func (o *origination) acceptSetup() (dialled destination, err error) {
	conn := o.phone.conn
	conn.link.identify(o.imsi)
	conn.link.send(dtap.Message{Type: dtap.CMServiceAccept})
	timer := limit{"dtap", "radio", o.node.cfg.Timers.Radio, dtap.CauseTimerExpiry}
	if err := o.awaitWithin(timer, func() bool { return o.phone.setup != nil }); err != nil {
		return dialled, err
	}
	if o.node.overloaded() {
		o.node.probe.Dropped("dtap", "overload", nil)
		return dialled, errOverload
	}
	setup := o.phone.setup
	o.dialled = time.Now()
	o.withheld = slices.ContainsFunc(setup.Other, func(e dtap.Element) bool { return e.ID == clirInvocation })
	o.caller.video = setup.Bearers[0].IsVideo()
	dialled, err = o.node.analyseDialled(setup.Called)
	o.to = dialled.number
	o.show()
	switch video := o.caller.video; {
	case err != nil:
		return dialled, err
	case !video && !setup.Bearers[0].IsSpeech():
		return dialled, failure(dtap.CauseBearerNotImplemented, "only speech and video calls are served")
	case video && !conn.access().carriesVideo():
		return dialled, failure(dtap.CauseBearerNotImplemented, "the A interface carries no video")
	case video && !o.subscriber.video:
		return dialled, failure(dtap.CauseBearerNotAuthorized, "the caller has no video service")
	}
	o.phone.advance(dtap.CallProceeding, dtap.StateCallProceeding)
	return dialled, nil
}

// prepare takes all that the call needs here, before the callee is disturbed.
func (o *origination) prepare(onward string) error {
	if err := o.seize(onward, nil); err != nil {
		return err
	}
	reserved, err := o.reserve(o.callee.trunk.carrier.gateway())
	if err != nil {
		return err
	}
	connectBearer, err := o.assignBearer(&o.caller, reserved, h248.SendReceive)
	if err != nil {
		return err
	}
	if o.caller.video && o.node.cfg.Tones.Control == Originating {
		// Nothing from the caller goes anywhere until the callee is there.
		return o.endMultiplex(&o.caller, o.from, connectBearer, h248.SendOnly)
	}
	_, err = o.media.do(connectBearer)
	return err
}

func (o *origination) dial() error {
	setup := isup.Setup{Calling: o.callingNumber(), Category: isup.CategoryOrdinary, Forward: isup.ForwardCall{ISUPAllTheWay: true, ISDNAccess: true}}
	setup.Medium, setup.UserService = o.service()
	return o.callee.trunk.place(setup, o.media, &o.callee.termination)
}
