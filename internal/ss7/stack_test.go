package ss7

import (
	"errors"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/goleak"
	"go.yaml.in/yaml/v3"

	"example.org/ringback/internal/testkit"
	"example.org/ringback/probe"
	"example.org/ringback/sigtran"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func config(t *testing.T) (cfg sigtran.Config) {
	t.Helper()
	decoder := yaml.NewDecoder(strings.NewReader(`
point_code: 0-12-5
global_title: "+12025550190"
stp_point_code: 1
global_titles: [{prefix: "+120255501", point_code: 102}]
m3ua: {stp: "127.0.0.1:2905", transport: tcp, traffic_mode: loadshare, network_indicator: national, t_ack: 3s}
sccp: {t_ias: 1m}
`))
	decoder.KnownFields(true)
	if err := decoder.Decode(&cfg); err != nil {
		t.Fatal(err)
	}
	return cfg
}

func TestConfigErrorsNameTheKey(t *testing.T) {
	for key, spoil := range map[string]func(*sigtran.Config){
		"point_code":                  func(c *sigtran.Config) { c.PointCode = 0 },
		"global_title":                func(c *sigtran.Config) { c.GlobalTitle = "2025550190" },
		"stp_point_code":              func(c *sigtran.Config) { c.STPPointCode = 101 },
		"global_titles[0].point_code": func(c *sigtran.Config) { c.GlobalTitles[0].PointCode = 0 },
		"m3ua.stp":                    func(c *sigtran.Config) { c.Link.Peer = netip.AddrPort{} },
		"m3ua.local":                  func(c *sigtran.Config) { c.Link.Local = netip.MustParseAddrPort("[::1]:0") },
		"m3ua.t_beat":                 func(c *sigtran.Config) { c.Link.TBeat = -1 },
		"m3ua.listen":                 func(c *sigtran.Config) { c.Link.Listen = c.Link.Peer },
		"m3ua.stp_addresses":          func(c *sigtran.Config) { c.Link.PeerAddresses = []netip.Addr{netip.MustParseAddr("127.0.0.2")} },
		"m3ua.register":               func(c *sigtran.Config) { c.Link.Register, c.Link.IPSP = true, m3ua.SingleExchange },
		"m3ua_links[0].stp":           func(c *sigtran.Config) { c.Links = make([]m3ua.ASPConfig, 1) },
		"m3ua_links[0].name":          func(c *sigtran.Config) { c.Links = []m3ua.ASPConfig{{Name: "m3ua"}} },
		"sccp.t_rel":                  func(c *sigtran.Config) { c.SCCP.TRel = -1 },
	} {
		cfg := config(t)
		spoil(&cfg)
		if _, err := New(cfg, nil); err == nil || !strings.HasPrefix(err.Error(), key+": ") {
			t.Errorf("%s: got %v", key, err)
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func await[T any](t *testing.T, from <-chan T) (item T) {
	t.Helper()
	select {
	case item = <-from:
	case <-time.After(time.Minute):
		t.Fatalf("still waiting for a %T", item)
	}
	return item
}

func TestStackOnALink(t *testing.T) {
	// The SG has the point code of the stack's own translation table.
	received := make(chan m3ua.ProtocolData, 1)
	take := func(d m3ua.ProtocolData) { received <- d }
	sg, err := m3ua.NewSG(m3ua.SGConfig{
		Listen: netip.MustParseAddrPort("127.0.0.1:0"), Transport: m3ua.TCP, PointCode: 102, Servers: []m3ua.Server{{PointCode: 101}},
	}, m3ua.SGHandler{Local: take}, nil)
	must(t, err)
	defer sg.Close()

	cfg, metrics := config(t), prometheus.NewRegistry()
	cfg.Link.Peer = sg.Addr()
	s, err := New(cfg, probe.New("msc", probe.Options{Metrics: metrics}))
	must(t, err)
	link := make(chan bool, 2)
	s.OnLink(func(up bool) { link <- up })
	s.Handle(m3ua.ISUP, take)
	s.Start()
	defer s.Close()
	if err := s.Send(m3ua.ISUP, 102, 0, nil); !errors.Is(err, m3ua.ErrDown) || testkit.Metric(t, metrics, "ringback_link_up") != 0 {
		t.Fatalf("before the SG serves: %v", err)
	}
	sg.Start()
	if !await(t, link) || testkit.Metric(t, metrics, "ringback_link_up", "link", "m3ua") != 1 {
		t.Fatal("the link is not up")
	}

	must(t, s.SCCP().Send(sccp.Unitdata{Called: sccp.E164("12025550102", sccp.SSNHLR), Calling: s.Address(sccp.SSNMSC), Data: []byte{1}}))
	d := await(t, received)
	if m, err := sccp.Parse(d.Data); err != nil || d.OPC != 101 || d.NI != m3ua.National || m.Calling.GT.Digits != "12025550190" {
		t.Errorf("sent %+v, error %v", d, err)
	}

	must(t, sg.Send(m3ua.ProtocolData{DPC: 101, SI: m3ua.BICC}))
	must(t, sg.Send(m3ua.ProtocolData{DPC: 101, SI: m3ua.SCCP}))
	must(t, sg.Send(m3ua.ProtocolData{DPC: 101, SI: m3ua.ISUP}))
	if d := await(t, received); d.SI != m3ua.ISUP {
		t.Errorf("the ISUP handler got %s", d.SI)
	}
	s.receive(m3ua.ProtocolData{DPC: 103, SI: m3ua.ISUP})
	for _, reason := range []string{"no_user_part", "malformed", "wrong_point_code"} {
		if n := testkit.Metric(t, metrics, "ringback_dropped_total", "reason", reason); n != 1 {
			t.Errorf("%v drops for %s", n, reason)
		}
	}
}
