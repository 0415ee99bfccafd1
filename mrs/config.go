package mrs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/number"
	"example.org/ringback/internal/prefix"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/sip"
)

// Config sets up a media resource server.
type Config struct {
	// Listen takes SIP over UDP and TCP.
	Listen netip.AddrPort `yaml:"listen"`
	// TLS adds SIP over TLS.
	TLS sip.TLSConfig `yaml:"tls"`
	// Peers may place calls; by default, all on loopback.
	Peers sip.Peers `yaml:"peers"`
	// MediaIP is where RTP comes from; the default is Listen's address.
	MediaIP netip.Addr `yaml:"media_ip"`
	// RTPPorts gives a pair of ports to each stream; by default the kernel does.
	RTPPorts rtpio.PortRange `yaml:"rtp_ports"`
	// Pool names tones of which one, at random, lends its sound when a caller
	// cannot take a tone's pictures and the callee has no audio tone.
	Pool []string `yaml:"pool"`
	// Region is the country of national numbers; default US.
	Region string `yaml:"region"`
	// MaxPlay ends a tone that nobody stops; default 5m.
	MaxPlay time.Duration `yaml:"max_play"`
	// MaxCalls is how many calls are served at once; default 10000.
	MaxCalls int `yaml:"max_calls"`
	// RTCPInterval is the mean time between sender reports; default 5s.
	RTCPInterval time.Duration `yaml:"rtcp_interval"`
	// SIPTimers are those of RFC 3261.
	SIPTimers sip.Timers `yaml:"sip_timers"`
	// Prefixes has those of voicemail and dictation, behind which the server records.
	Prefixes prefix.Set `yaml:"prefixes"`
	// MaxMessage ends a recording; default 2m, at most 4m.
	MaxMessage time.Duration `yaml:"max_message"`
	// MaxRecordings is how many messages are recorded at once; default 100.
	MaxRecordings int `yaml:"max_recordings"`
	// Mailboxes keeps the messages. Without it every recording is refused.
	Mailboxes mailboxes `yaml:"-"`
	// Tones chooses and holds the tones.
	Tones catalogue.Catalogue `yaml:"-"`
}

func (c Config) withDefaults() Config {
	c.MediaIP = cmp.Or(c.MediaIP, c.Listen.Addr()).Unmap()
	c.Region = cmp.Or(c.Region, number.DefaultRegion)
	c.MaxPlay = cmp.Or(c.MaxPlay, 5*time.Minute)
	c.MaxCalls = cmp.Or(c.MaxCalls, 10000)
	c.MaxMessage = cmp.Or(c.MaxMessage, 2*time.Minute)
	c.MaxRecordings = cmp.Or(c.MaxRecordings, 100)
	return c
}

// Check returns what Start would refuse in the settings. It binds no socket.
func (c Config) Check() error { return c.withDefaults().check() }

func (c Config) check() error {
	switch {
	case !c.Listen.IsValid():
		return errors.New("listen: an address and port are needed")
	case c.MediaIP.IsUnspecified():
		return errors.New("media_ip: an address that peers can reach is needed, not a wildcard")
	case !number.KnownRegion(c.Region):
		return fmt.Errorf("region: %q is not a country code such as US", c.Region)
	case c.MaxPlay < 0:
		return fmt.Errorf("max_play: %v is negative", c.MaxPlay)
	case c.MaxCalls < 0:
		return fmt.Errorf("max_calls: %d is negative", c.MaxCalls)
	case c.MaxMessage < media.AudioFrame || c.MaxMessage > longestMessage:
		return fmt.Errorf("max_message: %v is not from %v to %v", c.MaxMessage, media.AudioFrame, longestMessage)
	case c.MaxRecordings < 0:
		return fmt.Errorf("max_recordings: %d is negative", c.MaxRecordings)
	case c.RTCPInterval < 0:
		return fmt.Errorf("rtcp_interval: %v is negative", c.RTCPInterval)
	case c.Tones == nil:
		return errors.New("no tone catalogue")
	}
	if err := c.Prefixes.Check(); err != nil {
		return fmt.Errorf("prefixes.%w", err)
	}
	if err := c.TLS.Check(); err != nil {
		return fmt.Errorf("tls.%w", err)
	}
	if err := c.SIPTimers.Check(); err != nil {
		return fmt.Errorf("sip_timers.%w", err)
	}
	ctx, cancel := context.WithTimeout(context.Background(), lookupLimit)
	defer cancel()
	for _, name := range c.Pool {
		if _, err := c.Tones.Clip(ctx, name); errors.Is(err, catalogue.ErrNoTone) {
			return fmt.Errorf("pool: there is no tone %q", name)
		}
	}
	return nil
}
