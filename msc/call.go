package msc

import (
	"slices"
	"strconv"
	"time"

	"example.org/ringback/h248"
	"example.org/ringback/internal/clue"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/sigtran/dtap"
)

// releaseWait is how long the far exchange's release waits for the gateway. The
// circuit's next call needs its termination, but a dead gateway must not keep
// the other party waiting.
const releaseWait = time.Second

// call is this exchange's part in a call: two parties, and a context at the
// gateway between them. Each part is nil until the flow gets to it. The flows are
// origination, transit and termination; all go on with ring and join.
type call struct {
	*task
	side     string // "originating", "transit", "terminating", "from_ims" or "to_ims"
	from, to string
	withheld bool
	imsi     string // of our phone, once it is engaged

	caller, callee party

	// What the call holds, until it is given back.
	phone  *phoneLeg
	trunks []*trunkLeg
	media  *mediaContext
	tone   *toneLeg

	// answered is when charging began.
	dialled, alerted, answered time.Time
	played                     playedTone
}

// reserve makes the call's context, with a termination toward each party, and
// returns the reply for our phone's, if there is one.
func (c *call) reserve(at *gateway) (toPhone h248.Command, err error) {
	if err := c.awaitService(at.inService); err != nil {
		return toPhone, err
	}
	if !at.inService() {
		return toPhone, failure(dtap.CauseResourceUnavailable, "gateway %s is out of service", at.cfg.Name)
	}
	c.media = newMediaContext(c.task, at)
	if leg := c.sipLeg(); leg != nil {
		err = leg.chooseCodecs(c.media)
	} else if c.caller.g711() != c.callee.g711() {
		err = c.needSpeechConverter()
	}
	if err != nil {
		return toPhone, err
	}
	parties := []*party{&c.caller, &c.callee}
	if c.caller.phone != nil {
		slices.Reverse(parties)
	}
	replies, err := c.media.do(parties[0].add(), parties[1].add())
	if err != nil {
		return toPhone, err
	}
	for i, p := range parties {
		if p.phone != nil {
			toPhone = replies[i]
		}
		if err := p.added(replies[i]); err != nil {
			return toPhone, gatewayFailure(err)
		}
	}
	return toPhone, nil
}

// assignBearer has the radio network join the termination that reserve made,
// and returns the command that tells the gateway so.
func (c *call) assignBearer(p *party, reserved h248.Command, mode h248.Mode) (h248.Command, error) {
	gateway, err := mgprofile.LocalAddr(reserved)
	if err != nil {
		return h248.Command{}, gatewayFailure(err)
	}
	kind := speechBearer
	if p.video {
		kind = videoBearer
	}
	radio, err := p.phone.conn.assignBearer(kind, gateway)
	return p.radioBearer().Connect(p.termination, radio, mode), err
}

// endMultiplex has the gateway end a party's H.223, so that we run H.245 with it.
// The command goes first, in the same transaction.
func (c *call) endMultiplex(p *party, number string, first h248.Command, mode h248.Mode) error {
	replies, err := c.media.do(first, mgprofile.AddMux(p.termination, mode))
	if err == nil {
		p.h324 = newTerminal(c.media, replies[1].Termination, number)
	}
	return err
}

// charge notes the callee's answer.
func (c *call) charge() {
	if c.answered.IsZero() {
		c.answered = time.Now()
		clue.Tell(c.leg(), clue.Answered{})
		c.show()
	}
}

// complete is what every flow ends with, once the callee has been called.
func (c *call) complete(s subscription) error {
	if err := c.ring(s); err != nil {
		return err
	}
	return c.talk()
}

// talk joins the parties, once the callee has answered, for as long as they like.
func (c *call) talk() error {
	join := c.join
	if c.sipLeg() != nil {
		join = c.joinIMS
	}
	if err := join(); err != nil {
		return err
	}
	// An answered call has no time limit. SCCP's inactivity timer notices a
	// radio network that has gone.
	return c.await(func() bool { return false })
}

// clear takes the call down, whatever state its flow left it in.
func (c *call) clear(flowErr error) {
	_ = c.end(clearingOf(flowErr))
	c.account()
	clue.Tell(c.leg(), clue.Ended{Cause: c.ending.cause})
	if c.tone != nil {
		c.tone.hangUp()
	}
	if leg := c.sipLeg(); leg != nil {
		leg.release(c.ending)
	}
	if c.phone != nil {
		c.phone.clear(c.ending)
	}
	if c.media != nil {
		c.media.release()
		c.handleUntil(c.orAfter(releaseWait, c.media.released))
	}
	for _, trunk := range c.trunks {
		trunk.release(c.ending)
	}
	c.handleUntil(c.letGo)
	if c.phone != nil {
		c.phone.conn.link.release() // only if the node is stopping
	}
}

// letGo gives back each part that has finished clearing, so that a slow one
// holds up no other, and reports whether all have.
func (c *call) letGo() bool {
	if c.phone == nil || c.phone.cleared() {
		if c.imsi != "" {
			c.node.vlr.disengage(c.imsi)
		}
		if c.phone != nil {
			c.phone.conn.link.release()
		}
		c.phone, c.imsi = nil, ""
	}
	if c.media != nil && c.media.released() {
		c.media = nil
	}
	c.trunks = slices.DeleteFunc(c.trunks, func(trunk *trunkLeg) bool {
		done := trunk.state == trunkReleased && c.media == nil
		if done {
			trunk.free()
		}
		return done
	})
	return c.phone == nil && c.media == nil && len(c.trunks) == 0
}

// account writes the call's record to the log and the metrics.
func (c *call) account() {
	var charged time.Duration
	outcome := "failed"
	switch {
	case !c.answered.IsZero():
		outcome, charged = "answered", time.Since(c.answered)
	case c.ending.cause == dtap.CauseNormalClearing:
		outcome = "abandoned"
	case c.ending.cause == dtap.CauseUserBusy:
		outcome = "busy"
	case c.ending.cause == dtap.CauseNoAnswer:
		outcome = "no_answer"
	}
	if c.ending != errOverload {
		c.log.Info("call ended", "side", c.side, "from", c.from, "to", c.to, "outcome", outcome,
			"cause", c.ending.cause, "reason", c.ending.reason, "charged", charged.Round(time.Millisecond))
	}
	c.node.metrics.calls.WithLabelValues(c.side, outcome, strconv.Itoa(int(c.ending.cause))).Inc()
	c.node.metrics.charged.WithLabelValues(c.side).Add(charged.Seconds())
}
