package imsphone

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/number"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/tones"
)

var (
	numberSyntax = regexp.MustCompile(`^\+[1-9][0-9]{1,14}$`)
	domainSyntax = regexp.MustCompile(`^[A-Za-z0-9.-]*$`)
)

// Check returns what Start would refuse in the settings. It binds no socket.
func (c Config) Check() error { return cmp.Or(c.prepare(), c.TLS.Check()) }

// prepare fills in the defaults and checks the result.
func (c *Config) prepare() error {
	c.Expires = cmp.Or(c.Expires, 10*time.Minute)
	c.MaxRecording = cmp.Or(c.MaxRecording, 5*time.Minute)
	c.JitterBuffer = cmp.Or(c.JitterBuffer, 200*time.Millisecond)
	if c.Now == nil {
		c.Now = time.Now
	}
	switch {
	case !c.MediaIP.IsValid() || c.MediaIP.IsUnspecified():
		return errors.New("media_ip: needs an address that the other ends can reach")
	case !domainSyntax.MatchString(c.Domain):
		return fmt.Errorf("domain: %.40q is not a host name", c.Domain)
	case c.Expires < time.Second:
		return errors.New("expires: is under a second")
	case c.MaxRecording < 0:
		return errors.New("max_recording: is negative")
	case c.JitterBuffer < 0:
		return errors.New("jitter_buffer: is negative")
	}
	if err := c.Timers.Check(); err != nil {
		return fmt.Errorf("sip_timers.%w", err)
	}
	c.Handsets = slices.Clone(c.Handsets)
	sharing := map[string]int{}
	for i := range c.Handsets {
		h := &c.Handsets[i]
		h.inherit(c, i)
		sharing[h.Number]++
		h.instance = instanceParam(c, h.Number, sharing[h.Number])
		if err := cmp.Or(h.check(), h.prepareCodecs(), h.prepareRules()); err != nil {
			return fmt.Errorf("handsets[%d].%w", i, err)
		}
	}
	return nil
}

func (h *HandsetConfig) inherit(group *Config, place int) {
	h.Password = cmp.Or(h.Password, group.Password)
	h.Proxy = cmp.Or(h.Proxy, group.Proxy)
	h.Proxy.Transport = cmp.Or(h.Proxy.Transport, sip.UDP)
	h.Listen = cmp.Or(h.Listen, netip.AddrPortFrom(group.MediaIP, 0))
	h.Camera = cmp.Or(h.Camera, fmt.Sprintf("person-%d", place%2+1))
	h.AnswerAfter = cmp.Or(h.AnswerAfter, 3*time.Second)
	h.ReserveAfter = cmp.Or(h.ReserveAfter, 100*time.Millisecond)
	h.DTMF = cmp.Or(h.DTMF, ByRTP)
	h.Alerting = cmp.Or(h.Alerting, ProgressFirst)
	h.Mark = cmp.Or(h.Mark, ByHeader)
	h.Filter = cmp.Or(h.Filter, Decline)
}

func (h *HandsetConfig) has(e Extension) bool {
	switch {
	case slices.Contains(h.Without, e):
		return false
	case e == Precondition:
		return h.has(Reliable) && h.has(Update)
	case e == EarlySession:
		return h.has(Reliable)
	}
	return true
}

func (h *HandsetConfig) check() error {
	switch {
	case !numberSyntax.MatchString(h.Number):
		return fmt.Errorf("number: %q is not a plus and up to 15 digits", h.Number)
	case !h.Proxy.Addr.IsValid() && h.Proxy.Name == "":
		return errors.New("proxy: is set neither here nor for the group")
	case h.AnswerAfter < 0:
		return errors.New("answer_after: is negative")
	case h.ReserveAfter < 0:
		return errors.New("reserve_after: is negative")
	case h.Preconditions && !h.has(Precondition):
		return errors.New("preconditions: need 100rel, update and precondition")
	case h.EarlyMedia != "" && h.Alerting != ProgressFirst:
		return fmt.Errorf("early_media: needs alerting %s", ProgressFirst)
	}
	for _, e := range h.Without {
		if err := oneOf("without", e, Reliable, Update, Precondition, EarlySession, PEarlyMedia, Status199, SessionTimer); err != nil {
			return err
		}
	}
	return cmp.Or(
		oneOf("camera", h.Camera, tones.Names()...),
		oneOf("early_media", h.EarlyMedia, tones.Names()...),
		oneOf("local_clip", h.LocalClip, tones.Names()...),
		oneOf("dtmf", h.DTMF, ByRTP, ByINFO),
		oneOf("alerting", h.Alerting, ProgressFirst, RingingOnly, SilentProgress),
		oneOf("mark", h.Mark, ByHeader, ByContact, Unmarked),
		oneOf("filter", h.Filter, Decline, DeclineVideo, Mute),
	)
}

// oneOf accepts an empty value too.
func oneOf[T ~string](key string, value T, allowed ...T) error {
	if value != "" && !slices.Contains(allowed, value) {
		return fmt.Errorf("%s: %.40q is none of %v", key, value, allowed)
	}
	return nil
}

func (h *HandsetConfig) prepareCodecs() error {
	clip, ok := tones.Builtin(h.Camera)
	if !ok {
		return nil // check says so
	}
	lacks := func(codec media.Codec) bool { return clip.Track(codec) == nil }
	if h.Audio == nil {
		h.Audio = slices.DeleteFunc([]media.Codec{media.AMRWB, media.AMR, media.PCMA, media.PCMU}, lacks)
	}
	if h.Video == nil {
		h.Video = slices.DeleteFunc([]media.Codec{media.H264, media.H263}, lacks)
	}
	if len(h.Audio) == 0 {
		return errors.New("audio: needs a codec")
	}
	for i, codec := range slices.Concat(h.Audio, h.Video) {
		kind := audio
		if i >= len(h.Audio) {
			kind = video
		}
		if lacks(codec) || codec.IsVideo() != (kind == video) {
			return fmt.Errorf("%s: the camera %s has no such codec as %.40q", kind, h.Camera, codec)
		}
	}
	return nil
}

// prepareRules puts the rules in a subscriber's record, which knows how to judge them.
func (h *HandsetConfig) prepareRules() error {
	given := subscriber.Subscriber{Number: h.Number, TimeZone: h.TimeZone, Groups: h.Groups, CallingRules: h.Rules}
	h.rules = new(given.Clone())
	if len(h.Rules) == 0 {
		return nil
	}
	for i := range h.rules.CallingRules {
		// A record's rule must name its tone, but a phone leaves that to the network.
		if r := &h.rules.CallingRules[i]; r.Tone == "" && r.Tones == nil && r.Choice != subscriber.ChooseCallee && r.Choice != subscriber.Filter {
			r.Tone = "own"
		}
	}
	if err := h.rules.Normalise(number.DefaultRegion); err != nil {
		return fmt.Errorf("rules: %w", err)
	}
	return nil
}
