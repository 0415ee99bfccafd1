package msc

import (
	"time"

	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/sigtran/isup"
)

// toIMS takes a call from a trunk to IMS, where an application server plays the tone.
//
//	caller's MSC      MGCF        gateway          IMS
//	  |---- IAM ------->|-- Add ----->|              |
//	  |                 |-- INVITE ----------------->|
//	  |<- ACM, in band -|<------ 18x, P-Early-Media -|  ring
//	  |<- H.245, video->|-- Modify -->|              |
//	  |<============ tone ============|<=============|
//	  |<--- ANM --------|<---------------------- 200-|  joinIMS
//	  |<=========== callee ==========>|<============>|
type toIMS struct{ *call }

// ringbackGrace is how long ring-back waits for a tone that follows the 180.
const ringbackGrace = 200 * time.Millisecond

func (c toIMS) flow(setup isup.Setup) error {
	trunk, leg := c.caller.trunk, &sipLeg{task: c.task, video: c.caller.video, mode: h248.Inactive}
	leg.current, c.callee = &leg.first, party{sip: leg}
	trunk.interworking = !c.caller.video
	c.passHold(leg, trunk)
	if _, err := c.reserve(trunk.carrier.gateway()); err != nil {
		return err
	}
	// A number that is not available was not withheld by anyone.
	withheld := c.withheld && setup.Calling.Presentation != isup.PresentationUnavailable
	if err := leg.invite(c.to, c.from, withheld); err != nil {
		return err
	}
	c.startTimer(new(timer), c.node.cfg.SIP.TiW2, func() {
		if trunk.state == trunkOffered && !trunk.sentACM && c.ending == nil {
			trunk.progress(isup.EventProgress, false) // stops the far exchange's T7
		}
	})
	if err := c.ring(); err != nil {
		return err
	}
	return c.talk()
}

// ring follows the callee's side until the answer. The caller gets the early
// media that IMS allows while it flows, and ordinary ring-back otherwise.
func (c toIMS) ring() error {
	leg, seen := c.callee.sip, 0
	var flowing, passed bool
	c.media.watch(leg.termination, func(event mgprofile.Event) {
		flowing = event.Name == mgprofile.EventMediaStarted && leg.mode != h248.Inactive
	})
	changed := func() bool { return leg.answered || leg.news != seen || flowing != passed }
	for {
		err := c.await(changed)
		if err != nil || leg.answered {
			return err
		}
		if leg.alerted && c.alerted.IsZero() {
			c.alerted = time.Now()
		}
		if leg.news != seen {
			source := leg.playing()
			// Media that is promised is waited for. Other must show itself (RFC 3960 3.2).
			seen, flowing = leg.news, source != nil && (source.granted == authorised || flowing && source == leg.current)
			err = c.listenTo(source)
		}
		if passed = flowing; err == nil && passed {
			err = c.passEarlyMedia()
		}
		if err != nil && c.ending == nil {
			c.log.Warn("early media failed; playing ordinary ring-back", "error", err)
			c.fallBack("gateway")
			flowing, passed, err = false, false, nil
		}
		if err == nil && !passed {
			err = c.playOwnRingback(changed)
		}
		if err != nil {
			return err
		}
	}
}

// listenTo lets one early dialog's media into the context, or none.
func (c toIMS) listenTo(source *sipDialog) (err error) {
	switch leg := c.callee.sip; {
	case leg.answered:
	case source != nil:
		leg.current = source
		_, err = c.media.do(leg.open(h248.ReceiveOnly), mgprofile.WatchFlow(leg.termination, c.node.cfg.Timers.ToneSilence))
	case leg.mode != h248.Inactive:
		_, err = c.media.do(leg.open(h248.Inactive))
	}
	return err
}

func (c toIMS) passEarlyMedia() error {
	leg := c.callee.sip
	c.stopTone()
	c.tone = nil
	switch {
	case leg.answered || c.caller.toldInBand:
	case !c.caller.video:
		if _, err := c.media.do(c.caller.open(h248.SendOnly)); err != nil {
			return err
		}
	default:
		if err := c.endMultiplex(&c.caller, c.from, c.caller.open(h248.SendReceive), h248.SendOnly); err != nil {
			return err
		}
		c.caller.h324.whenFound(func() { c.offerChannels(c.caller.h324, leg) })
	}
	c.caller.tell(leg.alerted, true)
	return nil
}

// playOwnRingback leaves it to the handset while a video bearer has no channels.
func (c toIMS) playOwnRingback(changed func() bool) error {
	ringing := c.callee.sip.alerted
	audible := ringing && (!c.caller.video || c.caller.h324 != nil)
	if audible && !c.caller.toldInBand {
		if _, err := c.media.do(c.caller.open(h248.SendOnly)); err != nil {
			return err
		}
	}
	if c.caller.tell(ringing, audible); !audible || c.tone != nil {
		return nil
	}
	err := c.await(c.orAfter(ringbackGrace, changed))
	if err == nil && !changed() {
		c.tone = playRingback(c.media, c.caller.outlet())
	}
	return err
}
