package msc

import (
	"time"

	"example.org/ringback/h248"
	"example.org/ringback/internal/clue"
	"example.org/ringback/internal/number"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/isup"
)

// termination is the callee's half of a call.
//
//	caller's MSC     this MSC      gateway         callee
//	  |---- IAM ------->|             |              |  acceptIAM
//	  |                 |-- Paging, response ------->|  page
//	  |                 |-- SETUP, CALL CONFIRMED -->|  offer
//	  |                 |-- Add ----->|              |
//	  |                 |-- RAB -------------------->|
//	  |<--- ACM --------|<----------------- ALERTING-|  ring
//	  |<=== ring-back, for speech ====|              |
//	  |                 |<------------------ CONNECT-|  join
//	  |<--- ANM --------|-- Modify -->|              |
//	  |<=============================>|<============>|
//
// A video call's 64 kbit/s pass through untouched, but for two cases in which
// H.324 ends here: under terminating control this MSC plays the tone, and a 2G
// callee is offered the call's sound as speech.
type termination struct{ *call }

// terminate starts the call that an IAM asks for. It returns nil if the node is full.
func terminate(n *Node, over carrier, iam *isup.Message) *trunkLeg {
	task := n.newTask()
	if task == nil {
		return nil
	}
	trunk := &trunkLeg{task: task, carrier: over, state: trunkOffered, speech: !iam.IsVideo()}
	c := &call{task: task, side: "terminating", trunks: []*trunkLeg{trunk}, caller: party{trunk: trunk, video: iam.IsVideo()}}
	trunk.traceOffered()
	task.run(func() { c.clear(c.acceptIAM(iam)) })
	return trunk
}

// acceptIAM runs the flow that the called number leads to.
func (c *call) acceptIAM(iam *isup.Message) error {
	c.dialled = time.Now()
	to, setup, err := c.caller.trunk.collect(iam)
	if from := setup.Calling; from != nil {
		c.from, _ = address{digits: from.Digits, nature: from.Nature}.international(c.node.cfg.Region)
		c.withheld = from.Presentation != isup.PresentationAllowed
	}
	if c.to = to.number; err != nil {
		return err
	}
	if err := c.node.refuseIfDraining(); err != nil {
		return err
	}
	if to.action == toVisitor {
		return termination{c}.flow(setup)
	}
	if c.side = "transit"; to.action == useSIP {
		c.side = "to_ims"
	}
	c.show()
	if err = c.checkBearer(setup); err == nil && to.action == useSIP {
		err = toIMS{c}.flow(setup)
	} else if err == nil {
		err = transit{c}.flow(to, setup)
	}
	if err = c.end(clearingOf(err)); to.action == askHLR {
		c.record()
	}
	return err
}

func (c *call) checkBearer(setup isup.Setup) error {
	if c.caller.video || setup.Medium == isup.MediumSpeech || setup.Medium == isup.Medium3k1Audio {
		return nil
	}
	return failure(dtap.CauseBearerNotImplemented, "only speech and video calls are served")
}

func (t termination) flow(setup isup.Setup) error {
	callee, err := t.findCallee(setup)
	if err != nil {
		return err
	}
	t.show()
	if err := t.page(callee); err != nil {
		return err
	}
	if err := t.offer(setup.Calling); err != nil {
		return err
	}
	return t.complete(t.node.cfg.Tones.subscription(Terminating, callee.services))
}

// findCallee goes by the roaming number.
func (t termination) findCallee(setup isup.Setup) (visitor, error) {
	vlr := t.node.vlr
	imsi, allocated := vlr.roaming.claim(t.to)
	callee, attached := vlr.find(imsi)
	switch {
	case !allocated:
		return callee, failure(dtap.CauseUnassignedNumber, "%q is no roaming number in use", t.to)
	case !attached:
		return callee, failure(causeSubscriberAbsent, "the callee has left")
	}
	if err := t.checkBearer(setup); err != nil {
		return callee, err
	}
	if t.to, t.imsi = callee.msisdn, imsi; !vlr.engage(imsi) {
		return callee, failure(dtap.CauseUserBusy, "the callee is busy")
	}
	return callee, nil
}

func (t termination) page(callee visitor) error {
	defer t.node.vlr.expectPage(callee.imsi, t.call)()
	clue.Tell(t.leg(), clue.Starts(clue.Paging(callee.imsi)))
	defer clue.Tell(t.leg(), clue.Stops(clue.Paging(callee.imsi)))
	return t.pageUntil(callee, func() bool { return t.phone != nil })
}

func (c *call) pageAnswered(conn *connection) {
	if c.ending != nil {
		conn.link.release()
		return
	}
	c.phone = newPhoneLeg(conn)
	c.callee = party{phone: c.phone, video: c.caller.video && conn.access().carriesVideo()}
	conn.link.identify(c.imsi)
}

// offer presents the call, and gives a phone that takes it a bearer.
func (t termination) offer(from *isup.CallingNumber) error {
	// Speech toward the callee waits for the answer, so that it never gets the tone.
	bearer, mode := dtap.SpeechBearer(), h248.ReceiveOnly
	if t.callee.video {
		bearer, mode = dtap.VideoBearer(), h248.SendReceive
	}
	t.phone.offer(dtap.Message{Type: dtap.Setup, Bearers: []dtap.BearerCapability{bearer}, Calling: t.shown(from)})
	if err := t.await(func() bool { return t.phone.state != dtap.StateCallPresent }); err != nil {
		return err
	}
	reserved, err := t.reserve(t.caller.trunk.carrier.gateway())
	if err != nil {
		return err
	}
	connectBearer, err := t.assignBearer(&t.callee, reserved, mode)
	if err != nil {
		return err
	}
	_, err = t.media.do(connectBearer)
	return err
}

// shown is the caller's number as the callee may see it.
func (t termination) shown(from *isup.CallingNumber) *dtap.Number {
	if from == nil {
		return nil
	}
	calling := &dtap.Number{Presentation: uint8(from.Presentation), Screening: uint8(from.Screening)}
	if !t.withheld && t.from != "" {
		calling.Type, calling.Plan, calling.Digits = dtap.International, dtap.PlanE164, number.Digits(t.from)
	}
	return calling
}
