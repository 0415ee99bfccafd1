package msc

import (
	"cmp"
	"net/netip"
	"time"

	"example.org/ringback/h245"
	"example.org/ringback/h248"
	"example.org/ringback/internal/prefix"
	"example.org/ringback/internal/sip"
	"example.org/ringback/sigtran"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/m3ua"
)

// Config describes an MSC server with its VLR, or an MGCF.
type Config struct {
	// SS7 places the node in the network. Its global title is required: it is
	// both the MSC number and the VLR number.
	SS7 sigtran.Config `yaml:",inline"`
	// Region is the country of national numbers, as an ISO 3166 code. Default US.
	Region string `yaml:"region"`
	// MaxCalls bounds calls, location updates and short messages to phones
	// together. Default 10000.
	MaxCalls int `yaml:"max_calls"`
	// HLRAttempts is how often a call asks for its route while the HLR is silent
	// or aborts, as one of a pair does that dies. Default 1, at most 5.
	HLRAttempts int `yaml:"hlr_attempts"`

	RNCs     []RNC        `yaml:"rncs"`
	BSCs     []BSC        `yaml:"bscs"`
	VLR      VLR          `yaml:"vlr"`
	H248     H248         `yaml:"h248"`
	Trunks   []Trunk      `yaml:"trunks"`
	Analysis []NumberRule `yaml:"analysis"`
	Routes   []Route      `yaml:"routes"`
	Tones    Tones        `yaml:"tones"`
	SIP      SIP          `yaml:"sip"`
	// Prefixes has the anchor, by which a CS subscriber's call enters IMS, and the
	// breakout, by which it comes back. No phone may dial any of them.
	Prefixes prefix.Set `yaml:"prefixes"`
	// SIPTimers are those of an MGCF toward IMS.
	SIPTimers sip.Timers `yaml:"sip_timers"`

	// VideoCodecs are those that phones may be offered. Default h263 and mpeg4.
	VideoCodecs []h245.Codec  `yaml:"video_codecs"`
	Timers      Timers        `yaml:"timers"`
	H245Timers  h245.Timers   `yaml:"h245_timers"`
	MAP         gsmmap.Limits `yaml:"map"`

	// OnRecord, if set, is given the record of each call that a phone of this MSC
	// makes, or that it takes as gateway MSC, when it ends. It is called from many
	// goroutines, and must not block.
	OnRecord func(Record) `yaml:"-"`
}

// RNC is a radio network controller on Iu-CS.
type RNC struct {
	Name      string         `yaml:"name"`
	PointCode m3ua.PointCode `yaml:"point_code"`
}

// BSC is a base station controller on the A interface over IP.
type BSC struct {
	Name      string         `yaml:"name"`
	PointCode m3ua.PointCode `yaml:"point_code"`
	// PLMN is needed only for a BSC that names its cells without one.
	PLMN dtap.PLMN `yaml:"plmn,omitempty"`
}

// VLR says where visitors are registered, and how they are reached.
type VLR struct {
	// HLR is the number to which location updates go, unless one of
	// MobileGlobalTitles matches the IMSI.
	HLR                string              `yaml:"hlr"`
	MobileGlobalTitles []MobileGlobalTitle `yaml:"mobile_global_titles"`
	// FirstMSRN and MSRNs give the pool of roaming numbers.
	FirstMSRN string `yaml:"first_msrn"`
	MSRNs     int    `yaml:"msrns"`
	// MaxVisitors defaults to a million.
	MaxVisitors int `yaml:"max_visitors"`
}

// MobileGlobalTitle turns an IMSI into an E.214 title, by putting Prefix in
// place of IMSIPrefix.
type MobileGlobalTitle struct {
	IMSIPrefix string `yaml:"imsi_prefix"`
	Prefix     string `yaml:"prefix"`
}

// H248 is the controller's side of gateway control.
type H248 struct {
	Listen   netip.AddrPort `yaml:"listen"`
	Gateways []Gateway      `yaml:"gateways"`
	// Compact chooses short tokens.
	Compact bool        `yaml:"compact"`
	Timers  h248.Timers `yaml:"timers"`
	// Transport is udp, the default, or tcp or sctp, on which gateways connect to us.
	Transport h248.Transport `yaml:"transport"`
	// Inactivity is how long a gateway may hear nothing from us before it looks
	// for a controller (H.248.14). One that has been quiet for half of it is
	// audited. Default 1 min; a negative time turns both off.
	Inactivity time.Duration `yaml:"inactivity"`
}

// Gateway is a media gateway that may register.
type Gateway struct {
	Name    string         `yaml:"name"`
	Address netip.AddrPort `yaml:"address"`
}

// Trunk is a run of circuits to another exchange. The gateway knows circuit n
// as tdm/NAME/n.
type Trunk struct {
	Name      string         `yaml:"name"`
	PointCode m3ua.PointCode `yaml:"point_code"`
	FirstCIC  int            `yaml:"first_cic"`
	Count     int            `yaml:"count"`
	// Gateway names the one that ends the circuits. Default the first.
	Gateway string `yaml:"gateway"`
	// SkipReset leaves out the group reset at start-up.
	SkipReset bool `yaml:"skip_reset"`
}

// Timers has each timer under its standard's name. Zero means the default.
type Timers struct {
	// ISUP, Q.764 annex A.
	T1  time.Duration `yaml:"t1"`  // REL until it is sent again; 15 s
	T5  time.Duration `yaml:"t5"`  // first REL until the circuit is reset; 5 min
	T7  time.Duration `yaml:"t7"`  // IAM until ACM or CON; 20 s
	T9  time.Duration `yaml:"t9"`  // ACM until ANM; 90 s
	T17 time.Duration `yaml:"t17"` // RSC until it is sent again; 5 min
	T10 time.Duration `yaml:"t10"` // the last digit until a number of open length counts as whole; 4 s
	T35 time.Duration `yaml:"t35"` // the last digit until a number counts as too short; 15 s
	// Of each pair, the first repeats a message (15 s) until the second has run
	// out (5 min), which then repeats it.
	T12 time.Duration `yaml:"t12"` // BLO
	T13 time.Duration `yaml:"t13"`
	T14 time.Duration `yaml:"t14"` // UBL
	T15 time.Duration `yaml:"t15"`
	T16 time.Duration `yaml:"t16"` // RSC, with T17
	T18 time.Duration `yaml:"t18"` // CGB
	T19 time.Duration `yaml:"t19"`
	T20 time.Duration `yaml:"t20"` // CGU
	T21 time.Duration `yaml:"t21"`
	T22 time.Duration `yaml:"t22"` // GRS
	T23 time.Duration `yaml:"t23"`

	// Call control and mobility management, TS 24.008 11.2 and 11.3.
	T301  time.Duration `yaml:"t301"`  // ALERTING until CONNECT; 3 min
	T303  time.Duration `yaml:"t303"`  // SETUP until CALL CONFIRMED; 10 s
	T305  time.Duration `yaml:"t305"`  // DISCONNECT until RELEASE; 30 s
	T308  time.Duration `yaml:"t308"`  // RELEASE until RELEASE COMPLETE; 10 s
	T310  time.Duration `yaml:"t310"`  // CALL CONFIRMED until ALERTING; 30 s
	T313  time.Duration `yaml:"t313"`  // CONNECT until its acknowledgement; 30 s
	T3113 time.Duration `yaml:"t3113"` // paging, which is sent twice in this time; 8 s
	T3270 time.Duration `yaml:"t3270"` // IDENTITY REQUEST until its response; 12 s

	// Short messages, TS 24.011 10.
	TC1N time.Duration `yaml:"tc1n"` // CP-DATA until it is sent once more; 5 s
	TR1N time.Duration `yaml:"tr1n"` // RP-DATA until the phone's report; 20 s, to end within MAP's timer

	// RANAP, TS 25.413 9.5.
	TRABAssgt time.Duration `yaml:"t_rab_assgt"` // bearer assignment; 10 s
	TRafR     time.Duration `yaml:"t_raf_r"`     // RESET until it is sent again; 2 s

	// These have no name in a standard.
	Radio       time.Duration `yaml:"radio"`        // a connection's first message, its SETUP, or its release; 10 s
	MSRN        time.Duration `yaml:"msrn"`         // life of an unused roaming number; 30 s
	ToneAnswer  time.Duration `yaml:"tone_answer"`  // INVITE until ordinary ring-back takes over; 2 s
	ToneSilence time.Duration `yaml:"tone_silence"` // no RTP until ordinary ring-back takes over; 2 s
}

func (c Config) withDefaults() Config {
	c.MaxCalls = cmp.Or(c.MaxCalls, 10_000)
	c.H248.Inactivity = cmp.Or(c.H248.Inactivity, time.Minute)
	c.VLR.MaxVisitors = cmp.Or(c.VLR.MaxVisitors, 1_000_000)
	c.Tones, c.SIP = c.Tones.withDefaults(), c.SIP.withDefaults()
	if c.VideoCodecs == nil {
		c.VideoCodecs = []h245.Codec{h245.H263, h245.MPEG4}
	}
	t, s := &c.Timers, time.Second
	for timer, standard := range map[*time.Duration]time.Duration{
		&t.T1: 15 * s, &t.T5: 300 * s, &t.T7: 20 * s, &t.T9: 90 * s, &t.T17: 300 * s,
		&t.T10: 4 * s, &t.T35: 15 * s, &t.T12: 15 * s, &t.T13: 300 * s, &t.T14: 15 * s, &t.T15: 300 * s, &t.T16: 15 * s,
		&t.T18: 15 * s, &t.T19: 300 * s, &t.T20: 15 * s, &t.T21: 300 * s, &t.T22: 15 * s, &t.T23: 300 * s,
		&t.T301: 180 * s, &t.T303: 10 * s, &t.T305: 30 * s, &t.T308: 10 * s, &t.T310: 30 * s, &t.T313: 30 * s,
		&t.T3113: 8 * s, &t.T3270: 12 * s, &t.TRABAssgt: 10 * s, &t.TRafR: 2 * s, &t.TC1N: 5 * s, &t.TR1N: 20 * s,
		&t.Radio: 10 * s, &t.MSRN: 30 * s, &t.ToneAnswer: 2 * s, &t.ToneSilence: 2 * s,
	} {
		if *timer <= 0 {
			*timer = standard
		}
	}
	return c
}
