package msc

import (
	"slices"

	"example.org/ringback/h245"
	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
)

// sipLeg returns the call's leg toward IMS, if it has one.
func (c *call) sipLeg() *sipLeg {
	if c.caller.sip != nil {
		return c.caller.sip
	}
	return c.callee.sip
}

// joinIMS connects an MGCF's parties. A video call's multiplex always ends here.
func (c *call) joinIMS() error {
	cs, ims, csNumber := &c.caller, &c.callee, c.from
	if c.caller.sip != nil {
		cs, ims, csNumber = ims, cs, c.to
	}
	c.stopTone()
	commands := []h248.Command{ims.open(h248.SendReceive), cs.open(h248.SendReceive)}
	if cs.h324 != nil {
		commands[1] = mgprofile.SetMode(cs.h324.termination, h248.SendReceive, mgprofile.Audio, mgprofile.Video)
	}
	if _, err := c.media.do(commands...); err != nil {
		return err
	}
	if cs.video && cs.h324 == nil {
		if err := c.endMultiplex(cs, csNumber, cs.open(h248.SendReceive), h248.SendReceive); err != nil {
			return err
		}
	}
	c.charge()
	if c.caller.tellConnect(); !cs.video {
		return nil
	}
	if cs == &c.callee && !cs.h324.proposed {
		// A phone speaks first, and so does an exchange that has answered.
		if _, err := cs.h324.capabilities(); err != nil {
			return err
		}
	}
	c.offerChannels(cs.h324, ims.sip)
	return nil
}

// offerChannels opens H.245 with the CS side, once, and so that the gateway need
// not convert if that can be helped. Later changes in IMS leave the channels alone.
func (c *call) offerChannels(t *terminal, ims *sipLeg) {
	if t.proposed {
		return
	}
	offer := []h245.Codec{h245.AMR}
	direct := h245.Codec(ims.codec(mgprofile.Video))
	if slices.Contains(c.node.cfg.VideoCodecs, direct) {
		offer = append(offer, direct)
	}
	for _, codec := range c.node.cfg.VideoCodecs {
		if codec != direct && (len(offer) == 1 || c.media.gateway.convertsVideo()) {
			offer = append(offer, codec)
		}
	}
	if t.able != nil { // one of each kind, so that it sends what it receives
		chosen := choose(*t.able, offer)
		offer = []h245.Codec{chosen.audio, chosen.video}
	}
	t.suggest(offer)
}
