package phone

import (
	"net"
	"net/netip"
	"strings"
	"testing"

	"example.org/ringback/internal/media"
	"example.org/ringback/sigtran/dtap"
)

func TestStartNamesTheKeyAtFault(t *testing.T) {
	listener := must(net.ListenTCP("tcp", net.TCPAddrFromAddrPort(netip.AddrPortFrom(loopback, 0))))
	defer listener.Close()
	for key, spoil := range map[string]func(*Config){
		"media_ip":                   func(c *Config) { c.MediaIP = netip.IPv4Unspecified() },
		"timers.t303":                func(c *Config) { c.Timers.T303 = -1 },
		"rncs[1].name":               func(c *Config) { c.RNCs = append(c.RNCs, c.RNCs[0]) },
		"rncs[0].point_code":         func(c *Config) { c.RNCs[0].SS7.PointCode = 0 },
		"rncs[0].msc_point_code":     func(c *Config) { c.RNCs[0].MSCPointCode = rncCode },
		"rncs[0].rnc_id":             func(c *Config) { c.RNCs[0].ID = 4096 },
		"rncs[0].plmn":               func(c *Config) { c.RNCs[0].PLMN = dtap.PLMN{} },
		"rncs[0].lac":                func(c *Config) { c.RNCs[0].LAC = 0 },
		"handsets[0].number":         func(c *Config) { c.Handsets[0].Number = "12025550101" },
		"handsets[1].imsi":           func(c *Config) { withBob(c); c.Handsets[1].IMSI = aliceIMSI },
		"handsets[0].rnc":            func(c *Config) { c.Handsets[0].RNC = "other" },
		"bscs[0].name":               func(c *Config) { c.BSCs = []BSCConfig{{Name: "rnc", MSCPointCode: mscCode, PLMN: plmn}} },
		"handsets[0].bsc":            func(c *Config) { c.Handsets[0].RNC, c.Handsets[0].BSC = "", "rnc" },
		"handsets[0].bit_error_rate": func(c *Config) { c.Handsets[0].BitErrorRate = 2 },
		"handsets[0].video":          func(c *Config) { c.Handsets[0].Video = []media.Codec{media.AMR} },
		"handsets[0].camera":         func(c *Config) { c.Handsets[0].Camera = "demo-audio" },
		"handsets[0].answer_after":   func(c *Config) { c.Handsets[0].AnswerAfter = -1 },
	} {
		cfg := testConfig(netip.MustParseAddrPort(listener.Addr().String()))
		spoil(&cfg)
		if _, err := Start(cfg, nil); err == nil || !strings.HasPrefix(err.Error(), key+":") {
			t.Fatalf("%s: got %v", key, err)
		}
	}
}
