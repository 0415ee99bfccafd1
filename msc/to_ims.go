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

const (
	// ringbackGrace is how long ring-back waits for a tone that follows the 180.
	ringbackGrace = 200 * time.Millisecond
	// unsaidSilence is how long an answer with no P-Early-Media may stay silent.
	unsaidSilence = time.Second
)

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
// media that IMS allows, and ordinary ring-back while there is none.
func (c toIMS) ring() error {
	leg, seen, silent := c.callee.sip, 0, false
	c.media.watch(leg.termination, func(event mgprofile.Event) {
		silent = silent || event.Name == mgprofile.EventMediaStopped
	})
	changed := func() bool { return leg.answered || leg.news != seen }
	for {
		if err := c.await(func() bool { return changed() || silent }); err != nil || leg.answered {
			return err
		}
		source := leg.playing()
		if !changed() {
			source = nil
		}
		seen, silent = leg.news, false
		if leg.alerted && c.alerted.IsZero() {
			c.alerted = time.Now()
		}
		var err error
		if source != nil {
			err = c.playEarlyMedia(source)
		} else {
			err = c.playOwnRingback(changed)
		}
		if err != nil {
			return err
		}
	}
}

func (c toIMS) playEarlyMedia(source *sipDialog) error {
	leg, quiet := c.callee.sip, unsaidSilence
	if source.granted == authorised {
		quiet = c.node.cfg.Timers.ToneSilence
	}
	leg.current = source
	if _, err := c.media.do(leg.open(h248.ReceiveOnly), mgprofile.WatchMedia(leg.termination, quiet)); err != nil {
		return c.withoutEarlyMedia(err)
	}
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
			return c.withoutEarlyMedia(err)
		}
		c.caller.h324.whenFound(func() { c.offerChannels(c.caller.h324, leg) })
	}
	c.caller.tell(leg.alerted, true)
	return nil
}

// withoutEarlyMedia goes on after the gateway has refused what only that needs.
func (c toIMS) withoutEarlyMedia(why error) error {
	if c.ending != nil {
		return why
	}
	c.log.Warn("early media failed; playing ordinary ring-back", "error", why)
	c.node.metrics.fallbacks.WithLabelValues("gateway").Inc()
	return c.playOwnRingback(func() bool { return c.callee.sip.answered })
}

// playOwnRingback leaves it to the handset while a video bearer has no channels.
func (c toIMS) playOwnRingback(changed func() bool) error {
	leg := c.callee.sip
	var commands []h248.Command
	if leg.mode != h248.Inactive {
		commands = append(commands, leg.open(h248.Inactive))
	}
	audible := leg.alerted && (!c.caller.video || c.caller.h324 != nil)
	if audible && !c.caller.toldInBand {
		commands = append(commands, c.caller.open(h248.SendOnly))
	}
	if commands != nil {
		if _, err := c.media.do(commands...); err != nil {
			return err
		}
	}
	if c.caller.tell(leg.alerted, audible); !audible || c.tone != nil {
		return nil
	}
	err := c.await(c.orAfter(ringbackGrace, changed))
	if err == nil && !changed() {
		c.tone = playRingback(c.media, c.caller.outlet())
	}
	return err
}
