package msc

import (
	"slices"

	"example.org/ringback/h245"
	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
)

// join takes the caller from the tone to the callee, who has answered. It does
// three things, in the order that Tones.Stop says:
//
//	before:   stop the tone, connect, negotiate
//	parallel: BYE and connect at once, take the tone out, negotiate
//	after:    connect, negotiate, stop the tone
//
// Bearers that are alike, and that no tone has used for H.324, need no negotiating.
func (c *call) join() error {
	order := c.node.cfg.Tones.Stop
	if c.tone == nil || !c.tone.playing() {
		order = StopBefore
	}
	switch order {
	case StopBefore:
		c.stopTone()
	case StopParallel:
		c.tone.hangUp()
	}
	if err := c.connect(); err != nil {
		return err
	}
	if order == StopParallel {
		c.stopTone()
	}
	c.charge()
	c.caller.tellConnect()
	c.callee.acknowledge()
	if c.caller.h324 != nil {
		if err := c.negotiate(); err != nil {
			return err
		}
	}
	c.stopTone()
	return nil
}

func (c *call) stopTone() {
	if c.tone != nil {
		c.tone.stop()
	}
}

// connect opens both bearers, and ends the multiplex of each that must not be
// passed through as it is.
func (c *call) connect() error {
	if c.caller.video && !c.callee.video && c.caller.h324 == nil {
		if err := c.endMultiplex(&c.caller, c.from, c.caller.open(h248.SendReceive), h248.SendOnly); err != nil {
			return err
		}
	}
	openCallee := c.callee.open(h248.SendReceive)
	if c.callee.h324 != nil {
		return nil // relayVideo has done it all
	}
	if c.caller.h324 != nil && c.callee.video {
		// It has no channels yet, so the tone cannot reach it first.
		err := c.endMultiplex(&c.callee, c.to, openCallee, h248.SendReceive)
		if err == nil && c.tone != nil {
			c.tone.keepFrom(c.callee.outlet())
		}
		return err
	}
	if c.tone != nil {
		c.tone.keepFrom(c.callee.outlet())
	}
	commands := []h248.Command{openCallee}
	if c.caller.trunk != nil && c.caller.h324 == nil {
		commands = append(commands, c.caller.open(h248.SendReceive))
	}
	_, err := c.media.do(commands...)
	return err
}

// negotiate settles on codecs with both parties, and lets the caller's media in.
// The caller's channels open first, so that the callee's first word finds them.
func (c *call) negotiate() (err error) {
	caller := c.caller.h324
	caller.start()
	if c.callee.h324 != nil {
		err = c.negotiateBoth(caller, c.callee.h324)
	} else if err = c.resettle(caller, codecs{audio: h245.AMR}); err == nil {
		c.log.Info("parties joined; the callee takes speech alone")
	}
	if err == nil {
		_, err = c.media.do(mgprofile.SetMode(caller.termination, h248.SendReceive, mgprofile.Audio, mgprofile.Video))
	}
	return err
}

func (c *call) negotiateBoth(caller, callee *terminal) error {
	calleeAble, err := callee.capabilities()
	if err != nil {
		return err
	}
	if caller.able == nil && c.caller.trunk != nil {
		// The exchange before us may be waiting too, as we do for a phone.
		if err := caller.propose(c.usable(calleeAble)); err != nil {
			return err
		}
	}
	callerAble, err := caller.capabilities()
	if err != nil {
		return err
	}

	// What the caller has settled on comes first, so that it is asked to
	// negotiate again only if the callee lacks that.
	preferred := append([]h245.Codec{caller.offered.audio, caller.offered.video}, c.usable(callerAble)...)
	forCallee := choose(calleeAble, slices.Concat(preferred, c.usable(calleeAble)))
	forCaller := choose(callerAble, []h245.Codec{forCallee.audio, forCallee.video})
	if own := choose(callerAble, preferred); forCaller.video == "" && c.bridges(own.video, forCallee.video) {
		forCaller = own
	}
	if err := c.resettle(caller, forCaller); err != nil {
		return err
	}
	// The caller may have refused, and kept the tone's codec.
	got := *caller.settled
	if forCallee.audio = got.audio; !c.bridges(got.video, forCallee.video) {
		forCallee.video = ""
	}
	if err := callee.settle(forCallee); err != nil {
		return err
	}
	c.log.Info("parties joined", "audio", callee.settled.audio, "video", callee.settled.video, "caller_video", got.video)
	return nil
}

// resettle ends a tone that still plays before the caller's channels change under it.
func (c *call) resettle(caller *terminal, offer codecs) error {
	if offer != caller.offered {
		c.stopTone()
	}
	return caller.settle(offer)
}

// usable lists the codecs that both a phone and this MSC take, in the phone's order.
func (c *call) usable(able h245.Capabilities) []h245.Codec {
	return able.Common(append([]h245.Codec{h245.AMR}, c.node.cfg.VideoCodecs...)...)
}

func choose(able h245.Capabilities, preferred []h245.Codec) codecs {
	audio, video := able.Choose(preferred...)
	return codecs{audio, video}
}
