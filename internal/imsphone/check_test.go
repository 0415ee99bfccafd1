package imsphone

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
)

func TestErrorsNameTheKey(t *testing.T) {
	for key, spoil := range map[string]func(*Config, *HandsetConfig){
		"media_ip":                  func(c *Config, _ *HandsetConfig) { c.MediaIP = netip.IPv4Unspecified() },
		"domain":                    func(c *Config, _ *HandsetConfig) { c.Domain = "a b" },
		"expires":                   func(c *Config, _ *HandsetConfig) { c.Expires = time.Millisecond },
		"sip_timers.t1":             func(c *Config, _ *HandsetConfig) { c.Timers.T1 = -1 },
		"handsets[0].proxy":         func(c *Config, _ *HandsetConfig) { c.Proxy = sip.Hop{} },
		"handsets[0].number":        func(_ *Config, h *HandsetConfig) { h.Number = "555" },
		"handsets[0].camera":        func(_ *Config, h *HandsetConfig) { h.Camera = "nobody" },
		"handsets[0].audio":         func(_ *Config, h *HandsetConfig) { h.Audio = []media.Codec{media.H264} },
		"handsets[0].video":         func(_ *Config, h *HandsetConfig) { h.Video = []media.Codec{"vp8"} },
		"handsets[0].without":       func(_ *Config, h *HandsetConfig) { h.Without = []Extension{"prack"} },
		"handsets[0].preconditions": func(_ *Config, h *HandsetConfig) { h.Preconditions, h.Without = true, plain },
		"handsets[0].filter":        func(_ *Config, h *HandsetConfig) { h.Filter = "all" },
		"handsets[0].rules":         func(_ *Config, h *HandsetConfig) { h.Rules = []subscriber.Rule{{Time: "noon"}} },
	} {
		cfg := Config{Proxy: sip.Hop{Addr: anyPort}, MediaIP: loopback, Handsets: []HandsetConfig{{Number: alice}}}
		spoil(&cfg, &cfg.Handsets[0])
		if err := cfg.prepare(); err == nil || !strings.HasPrefix(err.Error(), key+": ") {
			t.Errorf("%s: %v", key, err)
		}
	}
}
