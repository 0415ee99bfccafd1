package imsphone

import (
	"net/netip"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
)

// Config describes a group of phones.
type Config struct {
	// Proxy is where the phones register and send their calls.
	Proxy sip.Hop `yaml:"proxy"`
	// Domain is the host of their SIP addresses. The default is the proxy's address.
	Domain   string `yaml:"domain,omitempty"`
	Password string `yaml:"password,omitempty"`
	// MediaIP also carries SIP, for a handset without Listen.
	MediaIP  netip.Addr      `yaml:"media_ip"`
	RTPPorts rtpio.PortRange `yaml:"rtp_ports,omitempty"`
	Handsets []HandsetConfig `yaml:"handsets"`
	// Expires is the life of a registration that the phones ask for. Default 10 min.
	Expires time.Duration `yaml:"expires,omitempty"`
	// MaxRecording is how much of a call's media its report keeps. Default 5 min.
	MaxRecording time.Duration `yaml:"max_recording,omitempty"`
	// ClipHosts are where a URL in Alert-Info may lead. The default is loopback.
	ClipHosts []netip.Prefix `yaml:"clip_hosts,omitempty"`
	Timers    sip.Timers     `yaml:"sip_timers,omitempty"`
	TLS       sip.TLSConfig  `yaml:"tls,omitempty"`
	// JitterBuffer is how far a stream's start may be ahead of the signalling
	// that lets it play, and not be lost. Default 200 ms.
	JitterBuffer time.Duration `yaml:"jitter_buffer,omitempty"`
	// Name tells the group from others, and is the same after a restart. Without
	// it the phones register no instance.
	Name string `yaml:"-"`
	// Now is the clock by which the phones' rules are judged. Default time.Now.
	Now func() time.Time `yaml:"-"`
	// Unrecorded has reports keep no frames, which is what a load run needs.
	Unrecorded bool `yaml:"-"`
}

// HandsetConfig describes one phone. The zero value of each capability is that
// of a VoLTE phone, but for Preconditions.
type HandsetConfig struct {
	Number   string         `yaml:"number"`             // with the plus; phones may share one
	Password string         `yaml:"password,omitempty"` // instead of the group's
	Proxy    sip.Hop        `yaml:"proxy,omitempty"`    // instead of the group's; it names the transport
	Listen   netip.AddrPort `yaml:"listen,omitempty"`   // default: a free port
	// Camera is the built-in clip that it sends. By default phones take turns
	// at person-1 and person-2.
	Camera       string        `yaml:"camera,omitempty"`
	AnswerAfter  time.Duration `yaml:"answer_after,omitempty"` // default 3 s
	Off          bool          `yaml:"off,omitempty"`
	Unregistered bool          `yaml:"unregistered,omitempty"` // for a proxy that knows where it is
	Withhold     bool          `yaml:"withhold,omitempty"`     // ask for its number not to be shown

	// Audio and Video list codecs in order of preference. An empty Video makes a
	// phone without a screen.
	Audio      []media.Codec `yaml:"audio,omitempty"`
	Video      []media.Codec `yaml:"video,omitempty"`
	OctetAlign bool          `yaml:"octet_align,omitempty"`
	DTMF       DTMF          `yaml:"dtmf,omitempty"`

	// Without lists the extensions that it lacks.
	Without []Extension `yaml:"without,omitempty"`
	// Preconditions makes it reserve resources, which takes ReserveAfter, before
	// the callee may ring (RFC 3312). Without it a callee still waits for the caller's.
	Preconditions bool          `yaml:"preconditions,omitempty"`
	ReserveAfter  time.Duration `yaml:"reserve_after,omitempty"` // default 100 ms
	// LateOffer sends INVITE without SDP.
	LateOffer bool `yaml:"late_offer,omitempty"`

	// HomeGateway makes it an analogue phone behind a gateway: its calls share one
	// keypad, which has the recall key R.
	HomeGateway bool `yaml:"home_gateway,omitempty"`

	Alerting Alerting `yaml:"alerting,omitempty"`
	// EarlyMedia is the built-in clip that it plays to callers while it rings.
	EarlyMedia string `yaml:"early_media,omitempty"`

	// Rules say whose tone it wants, as a subscriber's calling rules do.
	Rules    []subscriber.Rule   `yaml:"rules,omitempty"`
	Groups   map[string][]string `yaml:"groups,omitempty"`
	TimeZone string              `yaml:"time_zone,omitempty"`
	Mark     Mark                `yaml:"mark,omitempty"`
	Filter   Filter              `yaml:"filter,omitempty"`
	// LocalClip is the built-in clip that it plays in place of ordinary ring-back.
	LocalClip string `yaml:"local_clip,omitempty"`

	rules    *subscriber.Subscriber
	instance string // a parameter of its Contact in REGISTER
}

// Extension is a part of SIP that a phone may lack.
type Extension string

// The extensions.
const (
	Reliable     Extension = "100rel"
	Update       Extension = "update"
	Precondition Extension = "precondition"
	EarlySession Extension = "early-session"
	PEarlyMedia  Extension = "p-early-media"
	Status199    Extension = "199"
	SessionTimer Extension = "timer"
)

// DTMF is how a phone sends keys.
type DTMF string

// The ways to send a key.
const (
	ByRTP  DTMF = "rfc4733" // the default; INFO where no telephone-event is agreed
	ByINFO DTMF = "info"
)

// Alerting is what a called phone sends before it answers.
type Alerting string

// The ways to alert.
const (
	// ProgressFirst is a reliable 183 with the answer, then 180. It is the
	// default, and is RingingOnly for a caller without 100rel.
	ProgressFirst Alerting = "183-180"
	// RingingOnly is an unreliable 180, with the answer left for the 200.
	RingingOnly Alerting = "180"
	// SilentProgress announces early media in 183, sends none, and then 180.
	SilentProgress Alerting = "silent-183"
)

// Mark is how a phone tells the network whose tone it wants.
type Mark string

// The ways to mark.
const (
	ByHeader  Mark = "header" // the default
	ByContact Mark = "contact"
	Unmarked  Mark = "none"
)

// Filter is what a phone does about a tone that its rules filter.
type Filter string

// The ways to filter.
const (
	Decline      Filter = "decline" // the default
	DeclineVideo Filter = "decline-video"
	Mute         Filter = "mute" // accept it and do not play it
)
