package msc

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/sip"
)

// SIP makes the node an MGCF (TS 29.163), which has trunks on one side and IMS on
// the other. It has no radio network and no VLR.
type SIP struct {
	// Listen is bound for UDP and TCP. Advertise stands in for a wildcard address.
	Listen    netip.AddrPort `yaml:"listen"`
	Advertise netip.Addr     `yaml:"advertise"`
	TLS       sip.TLSConfig  `yaml:"tls"`
	// NextHop takes every call into IMS.
	NextHop sip.Hop `yaml:"next_hop"`
	// Domain is the host of the URIs made from numbers. Default NextHop's.
	Domain string `yaml:"domain"`
	// Peers may call, and are believed on who calls. Default loopback.
	Peers sip.Peers `yaml:"peers"`
	// Codecs are in order of preference. Default amr, pcma, pcmu, h263, mpeg4, h264.
	Codecs []media.Codec `yaml:"codecs"`
	// Preconditions are offered in calls into IMS. A caller's are always served.
	Preconditions bool `yaml:"preconditions"`
	// TiW2 is how long after the INVITE an ACM goes at the latest. Default 4 s.
	TiW2 time.Duration `yaml:"ti_w2"`
	// QoSWait is how long a caller may take to meet its preconditions. Default 20 s.
	QoSWait time.Duration `yaml:"qos_wait"`
	// Texts is for SIP MESSAGE, which goes on as a short message.
	Texts Texts `yaml:"texts"`
}

// fromSIP is a NumberRule's name for IMS, as source and as destination.
const fromSIP = "sip"

var (
	sipCodecs  = []media.Codec{media.AMR, media.PCMA, media.PCMU, media.H263, media.MPEG4, media.H264}
	domainName = regexp.MustCompile(`^[A-Za-z0-9.-]{1,253}$`)
)

func (c *Config) isMGCF() bool { return c.SIP.Listen.IsValid() }

func (s SIP) withDefaults() SIP {
	s.TiW2, s.QoSWait = cmp.Or(s.TiW2, 4*time.Second), cmp.Or(s.QoSWait, 20*time.Second)
	s.Texts = s.Texts.withDefaults()
	if s.Codecs == nil {
		s.Codecs = sipCodecs
	}
	return s
}

// checkRole checks what an MSC has and an MGCF lacks, or the reverse.
func (c *Config) checkRole() error {
	s := c.SIP.withDefaults()
	switch {
	case !c.isMGCF() && !s.NextHop.IsZero():
		return errors.New("sip.listen: an address is required")
	case !c.isMGCF():
		return c.VLR.check()
	case len(c.RNCs) > 0 || len(c.BSCs) > 0 || c.VLR.MSRNs != 0:
		return errors.New("sip: an MGCF has no rncs, bscs or vlr; give those to an MSC of its own")
	case c.hasTrunk(fromSIP):
		return errors.New("trunks: in an MGCF the name sip stands for IMS")
	case s.NextHop.IsZero():
		return errors.New("sip.next_hop: the MGCF needs a CSCF or proxy to send calls to")
	case s.Domain != "" && !domainName.MatchString(s.Domain):
		return fmt.Errorf("sip.domain: %q is not a host name", s.Domain)
	case s.TiW2 < 0:
		return errors.New("sip.ti_w2: must not be negative")
	case s.Texts.MaxWaiting < 0 || s.Texts.Validity < 0 || s.Texts.Retry < 0:
		return errors.New("sip.texts: no value may be negative")
	case s.QoSWait < 0:
		return errors.New("sip.qos_wait: must not be negative")
	case !slices.ContainsFunc(s.Codecs, func(codec media.Codec) bool { return !codec.IsVideo() }):
		return errors.New("sip.codecs: one for sound is required")
	}
	for i, codec := range s.Codecs {
		if !slices.Contains(sipCodecs, codec) || slices.Contains(s.Codecs[:i], codec) {
			return fmt.Errorf("sip.codecs.%d: write each of %q once at most", i, sipCodecs)
		}
	}
	if err := c.SIPTimers.Check(); err != nil {
		return fmt.Errorf("sip_timers.%w", err)
	}
	return nil
}

// uri returns the address of a number in IMS.
func (s *SIP) uri(number string) sip.URI {
	uri := sip.PhoneURI(number, s.NextHop.Addr)
	if host := cmp.Or(s.Domain, s.NextHop.Name); host != "" {
		uri.Host, uri.Port = host, 0
	}
	return uri
}
