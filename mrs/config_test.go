package mrs

import (
	"net/netip"
	"strings"
	"testing"

	"example.org/ringback/internal/prefix"
	"example.org/ringback/internal/sip"
)

func TestStartNamesTheWrongKey(t *testing.T) {
	busy := newRig(t, Config{}).node.Addr()
	for _, c := range []struct {
		key string
		cfg Config
	}{
		{"listen", Config{}},
		{"listen", Config{Listen: busy}},
		{"media_ip", Config{Listen: netip.MustParseAddrPort("0.0.0.0:0")}},
		{"region", Config{Listen: loopback, Region: "Atlantis"}},
		{"pool", Config{Listen: loopback, Pool: []string{"nothing"}}},
		{"max_play", Config{Listen: loopback, MaxPlay: -1}},
		{"max_calls", Config{Listen: loopback, MaxCalls: -1}},
		{"max_message", Config{Listen: loopback, MaxMessage: longestMessage + 1}},
		{"max_recordings", Config{Listen: loopback, MaxRecordings: -1}},
		{"prefixes.voicemail", Config{Listen: loopback, Prefixes: prefix.Set{Voicemail: "9903"}}},
		{"rtcp_interval", Config{Listen: loopback, RTCPInterval: -1}},
		{"sip_timers.t1", Config{Listen: loopback, SIPTimers: sip.Timers{T1: -1}}},
	} {
		c.cfg.Tones = subscribers{}
		if _, err := Start(c.cfg, nil); err == nil || !strings.HasPrefix(err.Error(), c.key+": ") {
			t.Errorf("got %v, want an error about %s", err, c.key)
		}
	}
}
