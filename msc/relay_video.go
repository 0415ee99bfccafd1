package msc

import "example.org/ringback/h248"

// endsVideo reports whether the far exchange's 64 kbit/s cannot reach the caller
// as they are: its multiplex ends here, or it is in IMS.
func (c *call) endsVideo() bool {
	return c.callee.trunk != nil && c.callee.video && (c.caller.h324 != nil || c.caller.sip != nil)
}

// relayVideo lets such a caller see what the far exchange plays before the answer,
// by running H.245 with that exchange. No timer runs until it shows signs of life,
// so one that only claims to play something costs the call nothing.
func (c *call) relayVideo() error {
	ready := func(done func() bool) (bool, error) {
		err := c.await(func() bool { return done() || c.callee.answered() })
		return err == nil && !c.callee.answered(), err
	}
	if ok, err := ready(c.callee.inBand); !ok {
		return err
	}
	if err := c.endMultiplex(&c.callee, c.to, c.callee.open(h248.SendReceive), h248.SendReceive); err != nil {
		if c.ending == nil {
			c.log.Warn("the far exchange's tone cannot be shown", "error", err)
			c.fallBack("gateway")
		}
		return c.await(c.callee.answered)
	}
	far := c.callee.h324
	if leg := c.caller.sip; leg != nil {
		far.whenFound(func() { c.offerChannels(far, leg) })
		if _, err := c.media.do(c.caller.open(h248.SendOnly)); err != nil {
			return err
		}
	}
	if ok, err := ready(func() bool { return far.able != nil }); !ok {
		return err
	}
	c.caller.tell(true, true)
	if caller := c.caller.h324; caller != nil {
		if ok, err := ready(func() bool { return caller.able != nil }); !ok {
			return err
		}
		if err := c.negotiateBoth(caller, far); err != nil {
			return err
		}
	}
	return c.await(c.callee.answered)
}
