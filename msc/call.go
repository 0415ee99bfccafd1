package msc

import (
	"strconv"
	"time"

	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/sigtran/dtap"
)

// releaseWait is how long the far exchange's release waits for the gateway. The
// circuit's next call needs its termination, but a dead gateway must not keep
// the other party waiting.
const releaseWait = time.Second

// call is one half of a call: a phone on one side, a trunk on the other, and a
// context at the gateway between them. Each part is nil until the flow gets to it.
type call struct {
	*task
	side     string // "originating" or "terminating"
	from, to string
	imsi     string // of our phone, once it is engaged

	phone *phoneLeg
	trunk *trunkLeg
	media *mediaContext
	tone  *toneLeg

	// The terminations toward the phone and toward the trunk.
	bearer, carrier string
	// answered is when charging began.
	answered time.Time
}

// reserve makes the call's context, with a termination toward each side.
func (c *call) reserve() (toPhone h248.Command, err error) {
	carrier := c.trunk.carrier
	if !carrier.gateway().inService() {
		return toPhone, failure(dtap.CauseResourceUnavailable, "gateway %s is out of service", carrier.gateway().cfg.Name)
	}
	c.media = newMediaContext(c.task, carrier.gateway())
	replies, err := c.media.do(carrier.add(), mgprofile.AddBearer(h248.Inactive))
	if err != nil {
		return toPhone, err
	}
	c.carrier, c.bearer = replies[0].Termination, replies[1].Termination
	return replies[1], carrier.added(replies[0])
}

// assignBearer has the radio network join the termination that reserve made,
// and returns the command that tells the gateway so.
func (c *call) assignBearer(reserved h248.Command) (h248.Command, error) {
	gateway, err := mgprofile.LocalAddr(reserved)
	if err != nil {
		return h248.Command{}, gatewayFailure(err)
	}
	radio, err := c.phone.conn.assignBearer(videoBearer, gateway)
	return mgprofile.ConnectBearer(c.bearer, radio, h248.SendReceive), err
}

// talk waits for the end of an answered call, which has no time limit. SCCP's
// inactivity timer notices a radio network that has gone.
func (c *call) talk() error {
	return c.await(func() bool { return false })
}

// clear takes the call down, whatever state its flow left it in.
func (c *call) clear(flowErr error) {
	_ = c.end(clearingOf(flowErr))
	c.account()
	if c.tone != nil {
		c.tone.hangUp()
	}
	if c.phone != nil {
		c.phone.clear(c.ending)
	}
	if c.media != nil {
		c.media.release()
		c.handleUntil(c.orAfter(releaseWait, c.media.released))
	}
	if c.trunk != nil {
		c.trunk.release(c.ending)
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
	if c.trunk != nil && c.trunk.state == trunkReleased && c.media == nil {
		c.trunk.free()
		c.trunk = nil
	}
	return c.phone == nil && c.media == nil && c.trunk == nil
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
	c.log.Info("call ended", "side", c.side, "from", c.from, "to", c.to, "outcome", outcome,
		"cause", c.ending.cause, "reason", c.ending.reason, "charged", charged.Round(time.Millisecond))
	c.node.metrics.calls.WithLabelValues(c.side, outcome, strconv.Itoa(int(c.ending.cause))).Inc()
	c.node.metrics.charged.WithLabelValues(c.side).Add(charged.Seconds())
}
