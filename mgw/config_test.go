package mgw

import (
	"net"
	"net/netip"
	"strings"
	"testing"

	"example.org/ringback/internal/rtpio"
)

func TestStartNamesTheWrongKey(t *testing.T) {
	busy := must(net.ListenUDP("udp", net.UDPAddrFromAddrPort(anyPort)))
	defer busy.Close()
	taken := busy.LocalAddr().(*net.UDPAddr).AddrPort()
	at := func(port uint16) netip.AddrPort { return netip.AddrPortFrom(loopback, port) }
	for _, c := range []struct {
		key   string
		spoil func(*Config)
	}{
		{"listen", func(c *Config) { c.Listen = netip.AddrPort{} }},
		{"listen", func(c *Config) { c.Listen = taken }},
		{"controller", func(c *Config) { c.Controller = anyPort }},
		{"mid", func(c *Config) { c.MID = "two words" }},
		{"timers", func(c *Config) { c.Timers.TMax = -1 }},
		{"media_ip", func(c *Config) { c.MediaIP = netip.IPv4Unspecified() }},
		{"max_contexts", func(c *Config) { c.MaxContexts = -1 }},
		{"circuits[0].group", func(c *Config) { c.Circuits[0].Group = "a-b" }},
		{"circuits[0].count", func(c *Config) { c.Circuits[0].Count = 0 }},
		{"circuits[0].remote", func(c *Config) { c.Circuits[0].Remote = at(65530) }},
		{"circuits[0].local", func(c *Config) { c.RTPPorts = rtpio.PortRange{First: 20018, Last: 20019} }},
		{"circuits[1].local", func(c *Config) { c.Circuits[1].Local = at(20018) }},
		{"circuits[1].first_cic", func(c *Config) { c.Circuits[1].FirstCIC = 10 }},
	} {
		cfg := Config{Listen: anyPort, Controller: taken, Circuits: []CircuitGroup{
			{Group: "a", FirstCIC: 1, Count: 10, Local: at(20000), Remote: at(21000)},
			{Group: "A", FirstCIC: 11, Count: 10, Local: at(20020), Remote: at(21020)},
		}}
		c.spoil(&cfg)
		n, err := Start(cfg, nil)
		if err == nil {
			n.Close()
		}
		if err == nil || !strings.Contains(err.Error(), c.key) {
			t.Errorf("%s: got %v", c.key, err)
		}
	}
}
