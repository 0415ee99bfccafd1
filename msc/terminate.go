package msc

import (
	"time"

	"example.org/ringback/internal/number"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/isup"
)

// termination is the callee's half of a video call. It passes the 64 kbit/s
// through untouched: H.245 runs between the callee and the caller's MSC.
//
//	caller's MSC     this MSC      gateway         callee
//	  |---- IAM ------->|             |              |  acceptIAM
//	  |                 |-- Paging, response ------->|  page
//	  |                 |-- SETUP, CALL CONFIRMED -->|  offer
//	  |                 |-- Add ----->|              |
//	  |                 |-- RAB -------------------->|
//	  |<--- ACM --------|<----------------- ALERTING-|
//	  |                 |<------------------ CONNECT-|
//	  |<--- ANM --------|-- Modify -->|              |
//	  |<=============================>|<============>|
type termination struct {
	call
	iam *isup.Message
}

// terminate starts the call that an IAM asks for. It returns nil if the node is full.
func terminate(n *Node, over carrier, iam *isup.Message) *trunkLeg {
	task := n.newTask()
	if task == nil {
		return nil
	}
	trunk := &trunkLeg{task: task, carrier: over, state: trunkOffered}
	t := &termination{call: call{task: task, side: "terminating", trunk: trunk}, iam: iam}
	task.run(func() { t.clear(t.flow()) })
	return trunk
}

func (t *termination) flow() error {
	callee, calling, err := t.acceptIAM()
	if err != nil {
		return err
	}
	if err := t.page(callee); err != nil {
		return err
	}
	if err := t.offer(calling); err != nil {
		return err
	}
	if err := t.await(func() bool { return t.phone.alerted || t.phone.answered }); err != nil {
		return err
	}
	if t.phone.alerted {
		t.trunk.alert()
	}
	if err := t.await(func() bool { return t.phone.answered }); err != nil {
		return err
	}
	if _, err := t.media.do(t.trunk.carrier.connect(t.carrier)); err != nil {
		return err
	}
	t.answered = time.Now()
	t.trunk.answer()
	t.phone.advance(dtap.ConnectAcknowledge, dtap.StateActive)
	return t.talk()
}

// acceptIAM finds the callee by the roaming number, and returns the caller's
// number as the callee may see it.
func (t *termination) acceptIAM() (callee visitor, calling *dtap.Number, err error) {
	setup, err := t.iam.Setup()
	if err != nil {
		return callee, nil, failure(dtap.CauseInvalidNumberFormat, "IAM: %v", err)
	}
	t.to = t.read(setup.Called.Digits, setup.Called.Nature)
	if from := setup.Calling; from != nil {
		t.from = t.read(from.Digits, from.Nature)
		calling = &dtap.Number{Presentation: uint8(from.Presentation), Screening: uint8(from.Screening)}
		if from.Presentation == isup.PresentationAllowed && t.from != "" {
			calling.Type, calling.Plan, calling.Digits = dtap.International, dtap.PlanE164, number.Digits(t.from)
		}
	}
	vlr := t.node.vlr
	imsi, allocated := vlr.roaming.claim(t.to)
	callee, attached := vlr.find(imsi)
	switch {
	case !allocated:
		return callee, nil, failure(dtap.CauseUnassignedNumber, "%q is no roaming number in use", setup.Called.Digits)
	case !attached:
		return callee, nil, failure(causeSubscriberAbsent, "the callee has left")
	case !t.iam.IsVideo():
		return callee, nil, failure(dtap.CauseBearerNotImplemented, "only video calls are served")
	}
	if t.to, t.imsi = callee.msisdn, imsi; !vlr.engage(imsi) {
		return callee, nil, failure(dtap.CauseUserBusy, "the callee is busy")
	}
	return callee, calling, nil
}

// read returns a number of an IAM in E.164, or "" if it is none.
func (t *termination) read(digits string, nature isup.Nature) string {
	n, _ := e164(digits, nature == isup.NatureInternational, nature == isup.NatureNational, t.node.cfg.Region)
	return n
}

func (t *termination) page(callee visitor) error {
	defer t.node.vlr.expectPage(callee.imsi, &t.call)()
	wait := limit{"dtap", "T3113", t.node.cfg.Timers.T3113, dtap.CauseNoUserResponding}
	page := func() { callee.seen.area.page(callee.imsi, callee.seen.lai) }
	var again timer
	t.startTimer(&again, wait.time/2, page)
	defer t.stopTimer(&again)
	page()
	return t.awaitWithin(wait, func() bool { return t.phone != nil })
}

func (c *call) pageAnswered(conn *connection) {
	if c.ending != nil {
		conn.link.release()
		return
	}
	c.phone = newPhoneLeg(conn)
	conn.link.identify(c.imsi)
}

// offer presents the call, and gives a phone that takes it a bearer.
func (t *termination) offer(calling *dtap.Number) error {
	t.phone.offer(dtap.Message{Type: dtap.Setup, Bearers: []dtap.BearerCapability{dtap.VideoBearer()}, Calling: calling})
	if err := t.await(func() bool { return t.phone.state != dtap.StateCallPresent }); err != nil {
		return err
	}
	reserved, err := t.reserve()
	if err != nil {
		return err
	}
	connectBearer, err := t.assignBearer(reserved)
	if err != nil {
		return err
	}
	_, err = t.media.do(connectBearer)
	return err
}
