package msc

import (
	"context"
	"slices"
	"time"

	"example.org/ringback/h245"
	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/number"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/isup"
	"example.org/ringback/sigtran/sccp"
)

// origination is the caller's half of a video call.
//
//	caller        this MSC      gateway   HLR     MRS   callee's MSC
//	  |-- SETUP ---->|             |       |       |        |
//	  |              |-- sendRoutingInfo ->|       |        |  findRoute
//	  |              |-- Add ----->|       |       |        |  prepare
//	  |<-- RAB ------|             |       |       |        |
//	  |              |-- IAM ------------------------------>|  dial
//	  |<-- ALERTING -|<-------------------------------- ACM-|
//	  |<-- CONNECT --|             |       |       |        |  startTone, only
//	  |<--- H.245 -->|-- Add ----->|       |       |        |  if the callee
//	  |              |-- INVITE, 200, ACK -------->|        |  has a tone
//	  |<========== tone ===========|<==============|        |
//	  |              |<-------------------------------- ANM-|
//	  |              |-- BYE --------------------->|        |
//	  |              |-- Move ---->|       |       |        |
//	  |              |<--------- H.245 with the callee ---->|  join
//	  |              |-- Modify -->|       |       |        |
//	  |<========= callee =========>|<======================>|
type origination struct {
	call
	subscriber visitor
	withheld   bool
	mux        string    // the caller's multiplex termination
	caller     *terminal // nil until CONNECT

	dialled, alerted time.Time
}

// route is the HLR's answer.
type route struct {
	msrn                 string
	audioTone, videoTone bool
}

// clirInvocation is the element by which a caller withholds its number
// (TS 24.008 10.5.4.11b).
const clirInvocation = 0xA2

func originate(conn *connection, subscriber visitor) {
	o := &origination{subscriber: subscriber}
	o.call = call{task: conn.task, side: "originating", from: subscriber.msisdn, imsi: subscriber.imsi, phone: newPhoneLeg(conn)}
	o.node.vlr.engage(o.imsi)
	err := o.end(clearingOf(o.flow()))
	o.record()
	o.clear(err)
}

func (o *origination) flow() error {
	if err := o.acceptSetup(); err != nil {
		return err
	}
	route, err := o.findRoute()
	if err != nil {
		return err
	}
	if err := o.prepare(route); err != nil {
		return err
	}
	if err := o.dial(route); err != nil {
		return err
	}
	o.node.metrics.setup.WithLabelValues().Observe(time.Since(o.dialled).Seconds())
	if o.trunk.alerted {
		o.alerted = time.Now()
	}

	if !o.trunk.answered {
		// A video bearer carries no sound before H.245, so without a tone the
		// handset makes ordinary ring-back itself.
		o.phone.advance(dtap.Alerting, dtap.StateCallDelivered)
		if err := o.startTone(route); err != nil {
			return err
		}
	}
	if err := o.await(func() bool { return o.trunk.answered }); err != nil {
		return err
	}
	if o.tone != nil {
		o.tone.stop()
	}
	if err := o.join(); err != nil {
		return err
	}
	return o.talk()
}

func (o *origination) acceptSetup() (err error) {
	link := o.phone.conn.link
	link.identify(o.imsi)
	link.send(dtap.Message{Type: dtap.CMServiceAccept})
	timer := limit{"dtap", "radio", o.node.cfg.Timers.Radio, dtap.CauseTimerExpiry}
	if err := o.awaitWithin(timer, func() bool { return o.phone.setup != nil }); err != nil {
		return err
	}
	setup := o.phone.setup
	o.dialled = time.Now()
	o.withheld = slices.ContainsFunc(setup.Other, func(e dtap.Element) bool { return e.ID == clirInvocation })
	o.to, err = e164(setup.Called.Digits, setup.Called.Type == dtap.International, setup.Called.Type == dtap.National, o.node.cfg.Region)
	switch {
	case err != nil:
		return failure(dtap.CauseInvalidNumberFormat, "%v", err)
	case !setup.Bearers[0].IsVideo():
		return failure(dtap.CauseBearerNotImplemented, "only video calls are served")
	case !o.subscriber.video:
		return failure(dtap.CauseBearerNotAuthorized, "the caller has no video service")
	}
	o.phone.advance(dtap.CallProceeding, dtap.StateCallProceeding)
	return nil
}

// e164 reads digits by their nature of address, which may be neither of the two.
func e164(digits string, international, national bool, region string) (string, error) {
	switch {
	case international:
		return number.Parse("+"+digits, region)
	case national:
		return number.National(digits, region)
	default:
		return number.Parse(digits, region)
	}
}

func (o *origination) findRoute() (route, error) {
	node, called := o.node, number.Digits(o.to)
	answer, err := invoke(o.task, func(ctx context.Context) (gsmmap.SendRoutingInfoRes, error) {
		return node.routing.SendRoutingInfo(ctx, sccp.E164(called, sccp.SSNHLR), gsmmap.SendRoutingInfoArg{
			MSISDN:            gsmmap.E164(called),
			GMSC:              node.vlr.own,
			NetworkSignalInfo: gsmmap.ISDNBearer(isup.VideoService()),
		})
	})
	if err != nil {
		return route{}, routingFailure(err)
	}
	given := answer.RoamingNumber
	msrn, err := e164(given.Digits, given.Nature == gsmmap.NatureInternational, given.Nature == gsmmap.NatureNational, node.cfg.Region)
	if err != nil {
		return route{}, failure(dtap.CauseNoRoute, "the HLR gave no roaming number; forwarding and CAMEL are not served")
	}
	return route{
		msrn:      msrn,
		audioTone: slices.Contains(answer.SSList, node.cfg.Tones.AudioCode),
		videoTone: slices.Contains(answer.SSList, node.cfg.Tones.MultimediaCode),
	}, nil
}

// prepare takes all that the call needs here, before the callee is disturbed.
func (o *origination) prepare(r route) (err error) {
	trunk := &trunkLeg{task: o.task, onAnswer: func() { o.answered = time.Now() }}
	if o.node.vlr.roaming.contains(r.msrn) {
		trunk.carrier = newLoop(o.node.gateways.any(), trunk)
	} else if trunk.carrier, err = o.node.circuits.seize(r.msrn, trunk); err != nil {
		return err
	}
	o.trunk = trunk
	reserved, err := o.reserve()
	if err != nil {
		return err
	}
	connectBearer, err := o.assignBearer(reserved)
	if err != nil {
		return err
	}
	// Nothing from the caller goes anywhere until the callee is there.
	replies, err := o.media.do(connectBearer, mgprofile.AddMux(o.bearer, h248.SendOnly))
	if err == nil {
		o.mux = replies[1].Termination
	}
	return err
}

func (o *origination) dial(r route) error {
	setup := isup.Setup{
		Called:      isup.Called(number.Digits(r.msrn)),
		Category:    isup.CategoryOrdinary,
		Medium:      isup.Medium64kUnrestricted,
		UserService: isup.VideoService(),
		Forward:     isup.ForwardCall{ISUPAllTheWay: true, ISDNAccess: true},
	}
	if o.from != "" {
		if setup.Calling = isup.Calling(number.Digits(o.from)); o.withheld {
			setup.Calling.Presentation = isup.PresentationRestricted
		}
	}
	if err := o.trunk.dial(setup); err != nil {
		return err
	}
	return o.await(func() bool { return o.trunk.alerted || o.trunk.answered })
}

// startTone connects the caller before the answer, because a handset starts
// H.245 only after CONNECT. Charging still waits for ANM.
func (o *origination) startTone(r route) error {
	if o.node.sip == nil {
		return nil
	}
	if own := o.node.cfg.Tones.CallerHasTone; own != nil && !r.videoTone {
		var err error
		caller, called := o.from, o.to
		r.videoTone, err = invoke(o.task, func(ctx context.Context) (bool, error) { return own(ctx, caller, called), nil })
		if err != nil || o.trunk.answered {
			return err
		}
	}
	if !r.audioTone && !r.videoTone {
		return nil
	}
	able, err := o.connectCaller()
	if err != nil {
		return err
	}
	if err := o.caller.settle(choose(able, o.usable(able))); err != nil || o.trunk.answered {
		return err
	}
	request := toneRequest{caller: o.from, called: o.to, withheld: o.withheld, since: o.alerted}
	if r.videoTone {
		request.video = o.caller.settled.video
	}
	o.tone = playTone(o.media, o.mux, request)
	return nil
}

// connectCaller sends CONNECT, unless that is done, and returns what the
// caller's phone can do.
func (o *origination) connectCaller() (h245.Capabilities, error) {
	if o.caller == nil {
		o.phone.advance(dtap.Connect, dtap.StateConnectIndication)
		o.caller = newTerminal(o.media, o.mux, o.from)
	}
	return o.caller.capabilities()
}

// join settles on codecs that both phones have, and lets them see each other.
// The caller's channels open first, so that the callee's first word finds them.
func (o *origination) join() error {
	replies, err := o.media.do(o.trunk.carrier.connect(o.carrier), mgprofile.AddMux(o.carrier, h248.SendReceive))
	if err != nil {
		return err
	}
	callee := newTerminal(o.media, replies[1].Termination, o.to)
	callerAble, err := o.connectCaller()
	if err != nil {
		return err
	}
	calleeAble, err := callee.capabilities()
	if err != nil {
		return err
	}
	// What the caller has settled on comes first, so that it is asked to
	// negotiate again only if the callee lacks that.
	preferred := append([]h245.Codec{o.caller.offered.audio, o.caller.offered.video}, o.usable(callerAble)...)
	common := choose(calleeAble, preferred)
	if err := o.caller.settle(choose(callerAble, []h245.Codec{common.audio, common.video})); err != nil {
		return err
	}
	if err := callee.settle(*o.caller.settled); err != nil {
		return err
	}
	o.log.Info("parties joined", "audio", callee.settled.audio, "video", callee.settled.video)
	_, err = o.media.do(mgprofile.SetMode(o.mux, h248.SendReceive, mgprofile.Audio, mgprofile.Video))
	return err
}

// usable lists the codecs that both a phone and this MSC take, in the phone's order.
func (o *origination) usable(able h245.Capabilities) []h245.Codec {
	return able.Common(append([]h245.Codec{h245.AMR}, o.node.cfg.VideoCodecs...)...)
}

func choose(able h245.Capabilities, preferred []h245.Codec) codecs {
	audio, video := able.Choose(preferred...)
	return codecs{audio, video}
}
