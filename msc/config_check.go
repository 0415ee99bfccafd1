package msc

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"example.org/ringback/h245"
	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/number"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/ss7"
	"example.org/ringback/sigtran/isup"
)

var (
	e164Number = regexp.MustCompile(`^\+[1-9]\d{2,14}$`)
	e164Prefix = regexp.MustCompile(`^\+\d{0,15}$`)
	imsiPrefix = regexp.MustCompile(`^\d{1,15}$`)
)

var errNotE164 = errors.New("write an international number with its plus")

// Check returns what Start would refuse in the settings. It binds no socket.
func (c Config) Check() error {
	if err := cmp.Or(c.check(), ss7.Check(c.SS7)); err != nil {
		return err
	}
	if err := c.MAP.Check(); err != nil {
		return fmt.Errorf("map.%w", err)
	}
	if err := (h248.Config{Listen: c.H248.Listen, Timers: c.H248.Timers, Transport: c.H248.Transport}).Check(); err != nil {
		return fmt.Errorf("h248.listen: %w", err)
	}
	if err := (sip.Config{Listen: c.Tones.Listen}).Check(); err != nil && len(c.Tones.hops()) > 0 {
		return fmt.Errorf("tones.listen: %w", err)
	}
	ims := sip.Config{Listen: c.SIP.Listen, Advertise: c.SIP.Advertise, TLS: c.SIP.TLS, Timers: c.SIPTimers}
	if err := ims.Check(); err != nil && c.isMGCF() {
		return fmt.Errorf("sip.listen: %w", err)
	}
	return nil
}

// check returns an error that begins with the yaml key at fault.
func (c *Config) check() error {
	switch {
	case !e164Number.MatchString(c.SS7.GlobalTitle):
		return fmt.Errorf("global_title: %w", errNotE164)
	case c.Region != "" && !number.KnownRegion(c.Region):
		return fmt.Errorf("region: %q is not a country code such as US", c.Region)
	case c.MaxCalls < 0:
		return errors.New("max_calls: must not be negative")
	case c.HLRAttempts < 0 || c.HLRAttempts > maxHLRAttempts:
		return fmt.Errorf("hlr_attempts: must be from 1 to %d", maxHLRAttempts)
	}
	if err := c.Prefixes.Check(); err != nil {
		return fmt.Errorf("prefixes.%w", err)
	}
	for i, codec := range c.VideoCodecs {
		if codec != h245.H263 && codec != h245.MPEG4 {
			return fmt.Errorf("video_codecs.%d: %q is neither h263 nor mpeg4", i, codec)
		}
	}
	return cmp.Or(c.Tones.check(), c.checkRadio(), c.checkRole(), c.H248.check(), c.checkTrunks(), c.checkRoutes(), c.checkAnalysis())
}

func (c *Config) checkRadio() error {
	var bscs []RNC
	for _, b := range c.BSCs {
		bscs = append(bscs, RNC{b.Name, b.PointCode})
	}
	return cmp.Or(checkControllers("rncs", "RNC", c.RNCs), checkControllers("bscs", "BSC", bscs))
}

// checkControllers checks what RNCs and BSCs have in common.
func checkControllers(key, kind string, all []RNC) error {
	for i, r := range all {
		if err := r.PointCode.Validate(); err != nil {
			return fmt.Errorf("%s.%d.point_code: %w", key, i, err)
		}
		clash := func(o RNC) bool { return o.Name == r.Name || o.PointCode == r.PointCode }
		if r.Name == "" || slices.ContainsFunc(all[:i], clash) {
			return fmt.Errorf("%s.%d: each %s needs a name and a point code of its own", key, i, kind)
		}
	}
	return nil
}

func (v *VLR) check() error {
	switch {
	case !e164Number.MatchString(v.HLR):
		return fmt.Errorf("vlr.hlr: %w", errNotE164)
	case !e164Number.MatchString(v.FirstMSRN):
		return fmt.Errorf("vlr.first_msrn: %w", errNotE164)
	case v.MSRNs < 1 || v.MSRNs > maxRoamingNumbers:
		return fmt.Errorf("vlr.msrns: must be from 1 to %d", maxRoamingNumbers)
	case v.MaxVisitors < 0:
		return errors.New("vlr.max_visitors: must not be negative")
	}
	for i, t := range v.MobileGlobalTitles {
		if !imsiPrefix.MatchString(t.IMSIPrefix) || !e164Prefix.MatchString(t.Prefix) {
			return fmt.Errorf("vlr.mobile_global_titles.%d: imsi_prefix is digits, and prefix is a plus and digits", i)
		}
	}
	return nil
}

func (h *H248) check() error {
	if !h.Listen.IsValid() {
		return errors.New("h248.listen: an address is required")
	}
	if h.Inactivity > maxInactivity || h.Inactivity > 0 && h.Inactivity < minInactivity {
		return fmt.Errorf("h248.inactivity: must be from %v to %v, or negative for none", minInactivity, maxInactivity)
	}
	if len(h.Gateways) == 0 {
		return errors.New("h248.gateways: at least one is required")
	}
	for i, g := range h.Gateways {
		clash := func(o Gateway) bool { return o.Name == g.Name || o.Address == g.Address }
		if g.Name == "" || !g.Address.IsValid() || slices.ContainsFunc(h.Gateways[:i], clash) {
			return fmt.Errorf("h248.gateways.%d: each gateway needs a name and an address of its own", i)
		}
	}
	return nil
}

func (c *Config) checkTrunks() error {
	for i, t := range c.Trunks {
		overlaps := func(o Trunk) bool {
			return o.PointCode == t.PointCode && o.FirstCIC < t.FirstCIC+t.Count && t.FirstCIC < o.FirstCIC+o.Count
		}
		if err := t.PointCode.Validate(); err != nil {
			return fmt.Errorf("trunks.%d.point_code: %w", i, err)
		}
		switch {
		case !mgprofile.ValidGroup(t.Name):
			return fmt.Errorf("trunks.%d.name: %q cannot be part of an H.248 termination's name; use letters, digits and _", i, t.Name)
		case t.FirstCIC < 0 || t.Count < 1 || t.Count > int(isup.MaxCIC)+1-t.FirstCIC:
			return fmt.Errorf("trunks.%d.count: a trunk needs circuits, with codes from 0 to %d", i, isup.MaxCIC)
		case slices.ContainsFunc(c.Trunks[:i], overlaps):
			return fmt.Errorf("trunks.%d.first_cic: another trunk to point code %v has some of these circuits", i, t.PointCode)
		case t.Gateway != "" && !slices.ContainsFunc(c.H248.Gateways, func(g Gateway) bool { return g.Name == t.Gateway }):
			return fmt.Errorf("trunks.%d.gateway: h248.gateways has no %q", i, t.Gateway)
		}
	}
	return nil
}
