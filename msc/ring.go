package msc

import (
	"context"
	"slices"
	"time"

	"example.org/ringback/h245"
	"example.org/ringback/h248"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/sigtran/gsmmap"
)

// subscription is what an exchange knows of the callee's tone.
type subscription struct {
	// ours says that tones are this exchange's business in this call.
	ours         bool
	audio, video bool
}

// subscription reads the HLR's service codes, for an exchange in the given role.
func (t *Tones) subscription(role ToneControl, codes []gsmmap.SSCode) subscription {
	if t.Control != role || !t.Server.IsValid() {
		return subscription{}
	}
	return subscription{ours: true, audio: slices.Contains(codes, t.AudioCode), video: slices.Contains(codes, t.MultimediaCode)}
}

// ring keeps the caller company until the callee answers: with a tone if one is
// ours to play, else with what the far exchange sends, else with ordinary ring-back.
func (c *call) ring(s subscription) error {
	announced := func() bool { return c.servedInIMS() && c.callee.inBand() && c.endsVideo() }
	if err := c.relayUntil(func() bool { return c.callee.ringing() || c.callee.answered() || announced() }); err != nil {
		return err
	}
	if c.caller.phone != nil {
		c.node.metrics.setup.WithLabelValues().Observe(time.Since(c.dialled).Seconds())
	}
	if c.callee.ringing() {
		c.alerted = time.Now()
	}
	if c.servedInIMS() {
		s = subscription{}
	}
	s, err := c.withCallersTone(s)
	switch {
	case err != nil:
	case c.callee.answered():
		if c.callee.ringing() && c.caller.trunk != nil {
			c.caller.tell(true, false) // so that the far exchange's record has the ringing
		}
	case (s.audio || s.video) && c.caller.video:
		err = c.startVideoTone(s)
	case s.audio || s.video:
		err = c.startSpeechTone(s)
	default:
		return c.ringPlainly()
	}
	if err != nil {
		return err
	}
	return c.await(c.callee.answered)
}

// servedInIMS reports whether an application server ahead serves the callee. It may
// speak to the caller at any time, also with no ringing, so no tone may cover it.
func (c *call) servedInIMS() bool { return c.recordedInIMS && c.caller.sip == nil }

// withCallersTone adds a tone that the caller's own rules have for this call.
func (c *call) withCallersTone(s subscription) (_ subscription, err error) {
	if own := c.node.cfg.Tones.CallerHasTone; own != nil && s.ours && !s.video && !c.callee.answered() {
		caller, called := c.from, c.to
		s.video, err = invoke(c.task, func(ctx context.Context) (bool, error) { return own(ctx, caller, called), nil })
	}
	return s, err
}

// relayUntil waits, and lets the caller have whatever the far exchange announces
// in band meanwhile. A multiplex that ends here lets nothing through yet.
func (c *call) relayUntil(done func() bool) error {
	if err := c.await(func() bool { return done() || c.mustRelay() }); err != nil || done() {
		return err
	}
	if err := c.relay(); err != nil {
		return err
	}
	return c.await(done)
}

func (c *call) mustRelay() bool {
	return c.callee.inBand() && !c.caller.toldInBand && c.caller.h324 == nil && !c.endsVideo()
}

// relay connects speech backward only. H.245 needs both directions.
func (c *call) relay() error {
	mode := h248.ReceiveOnly
	if c.callee.video {
		mode = h248.SendReceive
	}
	if _, err := c.media.do(c.caller.open(h248.SendReceive), c.callee.open(mode)); err != nil {
		return err
	}
	c.caller.tell(c.callee.ringing(), true)
	return nil
}

// ringPlainly has the callee's exchange play ring-back to a speech caller (Q.764
// 2.1.4.7). A video bearer carries no sound before H.245, so that handset makes its own.
func (c *call) ringPlainly() (err error) {
	switch {
	case c.callee.phone != nil && !c.caller.video:
		if _, err = c.media.do(c.caller.open(h248.SendOnly)); err == nil {
			c.tone = playRingback(c.media, c.caller.termination)
		}
	case c.mustRelay():
		err = c.relay()
	}
	if err != nil {
		return err
	}
	c.caller.tell(true, c.tone != nil)
	if c.endsVideo() {
		return c.relayVideo()
	}
	return c.relayUntil(c.callee.answered)
}

// startSpeechTone serves a caller that needs no H.245, which in IMS may take pictures too.
func (c *call) startSpeechTone(s subscription) error {
	if c.caller.phone == nil {
		if _, err := c.media.do(c.caller.open(h248.SendOnly)); err != nil {
			return err
		}
	}
	c.caller.tell(true, true)
	var video h245.Codec
	if leg := c.caller.sip; leg != nil {
		video = h245.Codec(leg.codec(mgprofile.Video))
	}
	c.inviteTone(s, video)
	c.tone.admit(video)
	return nil
}

// startVideoTone settles on codecs with the caller and with the media server, in
// the order that Tones.First says. Charging still waits for the answer.
func (c *call) startVideoTone(s subscription) error {
	if c.caller.h324 == nil {
		if err := c.endMultiplex(&c.caller, c.from, c.caller.open(h248.SendReceive), h248.SendOnly); err != nil {
			return c.ringWithoutTone(err)
		}
	}
	var preferred []h245.Codec
	if c.node.cfg.Tones.First == ServerFirst {
		c.caller.tell(true, false)
		c.inviteTone(s, c.node.cfg.VideoCodecs...)
		err := c.await(func() bool { return c.tone.described() || c.callee.answered() })
		if err != nil || c.tone.over || c.callee.answered() {
			return err // the handset has not been disturbed, and makes its own ring-back
		}
		preferred = c.tone.videoCodecs()
	}

	// An exchange that does not pass the bearer through stays silent until the answer.
	c.caller.tell(true, true)
	caller := c.caller.h324
	if err := c.await(func() bool { return caller.able != nil || c.callee.answered() }); err != nil || caller.able == nil {
		return err
	}
	if err := caller.settle(choose(*caller.able, append(preferred, c.usable(*caller.able)...))); err != nil || c.callee.answered() {
		return err
	}

	video := caller.settled.video
	if c.tone != nil && !c.tone.suits(video) {
		c.tone.stop()
		c.tone = nil
	}
	if c.tone == nil {
		c.inviteTone(s, video)
	}
	c.tone.admit(video)
	return nil
}

// ringWithoutTone goes on after the gateway has refused what only the tone needs.
func (c *call) ringWithoutTone(why error) error {
	if c.ending != nil {
		return why
	}
	c.log.Warn("tone failed; playing ordinary ring-back", "reason", "gateway", "error", why)
	c.fallBack("gateway")
	return c.ringPlainly()
}

// inviteTone calls the media server, with the video codecs that the caller may take.
func (c *call) inviteTone(s subscription, video ...h245.Codec) {
	cfg := &c.node.cfg.Tones
	request := toneRequest{
		servers: c.node.toneServers.Order(), caller: c.from, called: c.to, withheld: c.withheld,
		audio: c.toneAudio(), since: c.alerted, onPlaying: c.notePlayed,
	}
	if s.video {
		request.video = slices.DeleteFunc(slices.Clone(video), func(codec h245.Codec) bool { return codec == "" })
	} else if cfg.AudioServer.IsValid() {
		request.servers = cfg.audioFirst(request.servers)
	}
	c.tone = newToneLeg(c.media, c.caller.outlet(), request)
}

// toneAudio lists the codecs in which a tone's sound can reach the caller, its own first.
func (c *call) toneAudio() []media.Codec {
	switch {
	case c.caller.g711():
		return []media.Codec{media.PCMA}
	case c.media.converters().AMR:
		return []media.Codec{media.AMR, media.PCMA}
	}
	return []media.Codec{media.AMR}
}
