package as

import (
	"net/netip"
	"strings"
	"testing"

	"example.org/ringback/internal/sip"
)

func TestABadSettingIsNamed(t *testing.T) {
	for key, spoil := range map[string]func(*Config){
		"listen":              func(c *Config) { c.Listen = netip.AddrPort{} },
		"advertise":           func(c *Config) { c.Listen = netip.MustParseAddrPort("0.0.0.0:0") },
		"next_hop":            func(c *Config) { c.NextHop = sip.Hop{Addr: c.Listen} },
		"region":              func(c *Config) { c.Region = "Atlantis" },
		"model":               func(c *Config) { c.Model = "bridging" },
		"max_calls":           func(c *Config) { c.MaxCalls = -1 },
		"timers.lookup":       func(c *Config) { c.Timers.Lookup = -1 },
		"timers.tone_wait":    func(c *Config) { c.Timers.ToneWait = -1 },
		"timers.switch":       func(c *Config) { c.Timers.Switch = -1 },
		"timers.announcement": func(c *Config) { c.Timers.Announcement = -1 },
		"prefixes.breakout":   func(c *Config) { c.Prefixes.Anchor = "+9901" },
		"sip_timers.t1":       func(c *Config) { c.SIPTimers.T1 = -1 },
	} {
		cfg := Config{Listen: netip.MustParseAddrPort("127.0.0.1:0")}
		cfg.MRS.Servers, cfg.Directory = []sip.Hop{{Addr: netip.MustParseAddrPort("127.0.0.1:5080")}}, newRecords()
		spoil(&cfg)
		if err := cfg.withDefaults().check(); err == nil || !strings.HasPrefix(err.Error(), key+":") {
			t.Errorf("%s: %v", key, err)
		}
	}
}
