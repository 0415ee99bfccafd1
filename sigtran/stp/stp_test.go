package stp_test

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/goleak"

	"example.org/ringback/internal/pcap"
	"example.org/ringback/internal/ss7"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/probe"
	"example.org/ringback/sigtran"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
	"example.org/ringback/sigtran/stp"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// ssn has no dissector in tshark, so that any data will do.
const ssn = 200

// Node N has point code 100+N, routing context N and title +1202555019N.
// Subscribers' numbers lead to node 2. Node 3 is never started.
func config() stp.Config {
	return stp.Config{
		Listen: netip.MustParseAddrPort("127.0.0.1:0"), Transport: m3ua.TCP, PointCode: 1, TR: 20 * time.Millisecond,
		Servers: []stp.Server{{PointCode: 101, RoutingContext: 1}, {PointCode: 102, RoutingContext: 2}, {PointCode: 103, RoutingContext: 3}},
		GlobalTitles: []stp.GlobalTitle{
			{Prefix: "+120255501", PointCode: 102}, {Prefix: "+12025550191", PointCode: 101}, {Prefix: "+12025550193", PointCode: 103},
		},
	}
}

type network struct {
	*stp.Node
	metrics *prometheus.Registry
	left    chan bool // an ASP was taken down
	mu      sync.Mutex
	packets []pcap.Packet
}

func start(t *testing.T, cfg stp.Config) *network {
	t.Helper()
	n := &network{metrics: prometheus.NewRegistry(), left: make(chan bool, 16)}
	var err error
	n.Node, err = stp.Start(cfg, probe.New("stp", probe.Options{Metrics: n.metrics, Tap: func(m probe.Message) {
		n.mu.Lock()
		defer n.mu.Unlock()
		n.packets = append(n.packets, pcap.Packet{Dissector: m.Protocol, Data: bytes.Clone(m.Data)})
		if parsed, _ := m3ua.Parse(m.Data); parsed.Type == m3ua.ASPDNAck {
			n.left <- true
		}
	}}))
	must(t, err)
	t.Cleanup(func() { must(t, n.Close()) })
	return n
}

type node struct {
	*ss7.Stack
	link     chan bool
	gone     chan m3ua.PointCode
	unitdata chan sccp.Unitdata
	notices  chan sccp.Notice
	offers   chan *sccp.Conn
	isup     chan m3ua.ProtocolData
}

func (n *network) join(t *testing.T, number uint32) *node {
	t.Helper()
	stack, err := ss7.New(sigtran.Config{
		PointCode: m3ua.PointCode(100 + number), GlobalTitle: "+1202555019" + string(rune('0'+number)), STPPointCode: 1,
		Link: m3ua.ASPConfig{Peer: n.Addr(), Transport: m3ua.TCP, RoutingContext: number},
	}, nil)
	must(t, err)
	d := &node{
		stack, make(chan bool, 16), make(chan m3ua.PointCode, 16), make(chan sccp.Unitdata, 16),
		make(chan sccp.Notice, 16), make(chan *sccp.Conn, 16), make(chan m3ua.ProtocolData, 4096),
	}
	stack.OnLink(func(up bool) { d.link <- up })
	stack.OnDestination(func(to m3ua.Destination, reachable bool) {
		if !reachable {
			d.gone <- to.PointCode
		}
	})
	stack.Handle(m3ua.ISUP, func(m m3ua.ProtocolData) { d.isup <- m })
	stack.SCCP().Bind(ssn, sccp.Handler{
		Unitdata: func(u sccp.Unitdata) { d.unitdata <- u },
		Notice:   func(n sccp.Notice) { d.notices <- n },
		Connect:  func(c *sccp.Conn, _ []byte) { d.offers <- c },
	})
	stack.Start()
	t.Cleanup(func() { stack.Close() })
	await(t, d.link)
	return d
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

func filler(size int) []byte { return bytes.Repeat([]byte{0xee}, size) }

func TestTitlesAreTranslatedBothWays(t *testing.T) {
	n := start(t, config())
	a, b := n.join(t, 1), n.join(t, 2)
	for _, u := range []sccp.Unitdata{
		{Called: sccp.E164("12025550102", ssn), Calling: a.Address(ssn), Data: filler(10)},
		{Called: sccp.E214("120255501000001", ssn), Calling: sccp.Address{SSN: ssn}, Data: filler(600)},
	} {
		must(t, a.SCCP().Send(u))
		got := await(t, b.unitdata)
		if got.Called != u.Called || !bytes.Equal(got.Data, u.Data) {
			t.Fatalf("got %+v", got)
		}
		must(t, b.SCCP().Send(sccp.Unitdata{Called: got.Calling, Calling: b.Address(ssn), Data: filler(3)}))
		if from := await(t, a.unitdata).Calling; from != b.Address(ssn) {
			t.Fatalf("the answer came from %+v", from)
		}
	}
	must(t, errors.Join(a.Close(), b.Close(), n.Close()))
	if got := testkit.Metric(t, n.metrics, "ringback_stp_translations_total"); got != 5 {
		t.Errorf("%v translations, want 5", got)
	}
	var hops []string
	for _, row := range testkit.Tshark(t, testkit.Capture(t, n.packets), "m3ua.protocol_data_opc", "m3ua.protocol_data_dpc", "sccp.hops", "sccp.calling.pc") {
		if row["sccp.hops"] != "" {
			hops = append(hops, row["m3ua.protocol_data_opc"]+">"+row["m3ua.protocol_data_dpc"]+" "+row["sccp.hops"]+" "+row["sccp.calling.pc"])
		}
	}
	if want := slices.Repeat([]string{"101>1 0x0f ", "1>102 0x0e 101"}, 3); !slices.Equal(hops, want) {
		t.Errorf("tshark saw segments %q, want %q", hops, want)
	}
}

func TestUndeliverableMessagesComeBack(t *testing.T) {
	n := start(t, config())
	a := n.join(t, 1)
	n.join(t, 2)
	for _, c := range []struct {
		called sccp.Address
		want   sccp.ReturnCause
	}{
		{sccp.E164("12025559999", ssn), sccp.ReturnNoTranslation},
		{sccp.Address{RouteOnGT: true, SSN: ssn}, sccp.ReturnNoTranslationForNature},
		{sccp.E164("12025550193", ssn), sccp.ReturnMTPFailure},
		{sccp.Address{PC: 103, SSN: ssn}, sccp.ReturnMTPFailure},
		{sccp.Address{PC: 999, SSN: ssn}, sccp.ReturnMTPFailure},
		{sccp.Address{PC: 1, SSN: ssn}, sccp.ReturnUnequippedUser},
		{sccp.E164("12025550102", ssn+1), sccp.ReturnUnequippedUser},
	} {
		for _, size := range []int{10, 600} {
			err := a.SCCP().Send(sccp.Unitdata{Called: c.called, Calling: a.Address(ssn), Data: filler(size), ReturnOnError: true})
			if c.called.PC > 1 && size > 10 { // a DUNA came before the first one's return
				if !errors.Is(err, m3ua.ErrUnreachable) {
					t.Errorf("a second message to %s: %v", c.called.PC, err)
				}
				continue
			}
			must(t, err)
			if got := await(t, a.notices); got.Cause != c.want || got.Called != c.called || len(got.Data) != min(size, 200) {
				t.Errorf("%d octets to %+v came back as %+v", size, c.called, got)
			}
		}
	}

	looping, err := sccp.Message{
		Type: sccp.XUDT, ReturnOnError: true, HopCounter: 1, Data: filler(1),
		Called: new(sccp.E164("12025550102", ssn)), Calling: new(a.Address(ssn)),
	}.Append(nil)
	must(t, err)
	must(t, a.Send(m3ua.SCCP, 1, 0, looping))
	if got := await(t, a.notices).Cause; got != sccp.ReturnHopCounterViolation {
		t.Errorf("the last hop gave %s", got)
	}
}

func TestHeldMessageComesBackToItsSender(t *testing.T) {
	cfg := config()
	cfg.TR = 300 * time.Millisecond
	n := start(t, cfg)
	a := n.join(t, 1)
	must(t, n.join(t, 2).Close())
	await(t, n.left)
	must(t, a.SCCP().Send(sccp.Unitdata{Called: sccp.E164("12025550102", ssn), Calling: a.Address(ssn), Data: filler(1), ReturnOnError: true}))
	if got := await(t, a.notices).Cause; got != sccp.ReturnMTPFailure {
		t.Errorf("got %s", got)
	}
}

func TestConnectionByTitle(t *testing.T) {
	n := start(t, config())
	a, b := n.join(t, 1), n.join(t, 2)
	closed, data := make(chan error, 1), make(chan []byte, 1)
	h := sccp.ConnHandler{Closed: func(err error) { closed <- err }, Data: func(b []byte) { data <- b }}

	_, err := a.SCCP().Connect(sccp.E164("12025559999", ssn), a.Address(ssn), nil, h)
	must(t, err)
	if err := await(t, closed); !errors.Is(err, sccp.RefusalAddressUnknown) {
		t.Errorf("unknown title: %v", err)
	}

	_, err = a.SCCP().Connect(b.Address(ssn), a.Address(ssn), filler(500), h)
	must(t, err)
	must(t, await(t, b.offers).Accept(h))
	if got := await(t, data); !bytes.Equal(got, filler(500)) {
		t.Errorf("got %d octets", len(got))
	}
	must(t, b.Close())
	if err := await(t, closed); !errors.Is(err, sccp.ReleaseSubsystemFailure) {
		t.Errorf("peer stopped: %v", err)
	}
	if pc := await(t, a.gone); pc != 102 {
		t.Errorf("DUNA for %s", pc)
	}
}

func TestLinksReturnAfterARestart(t *testing.T) {
	cfg := config()
	n := start(t, cfg)
	a, b := n.join(t, 1), n.join(t, 2)
	closed := make(chan error, 2)
	h := sccp.ConnHandler{Closed: func(err error) { closed <- err }}
	_, err := a.SCCP().Connect(sccp.Address{PC: 102, SSN: ssn}, sccp.Address{}, nil, h)
	must(t, err)
	must(t, await(t, b.offers).Accept(h))

	must(t, n.Close())
	cfg.Listen = n.Addr()
	start(t, cfg)
	for _, d := range []*node{a, b} {
		if err := await(t, closed); !errors.Is(err, sccp.ReleaseMTPFailure) {
			t.Errorf("the connection ended with %v", err)
		}
		if await(t, d.link) || !await(t, d.link) {
			t.Fatal("the link did not go down and come up")
		}
	}
	for { // if a was back first, its audit got a DUNA, and the DAVA may be on its way
		must(t, ignoreUnreachable(a.Send(m3ua.ISUP, 102, 0, filler(3))))
		select {
		case <-b.isup:
			return
		case <-time.After(20 * time.Millisecond):
		}
	}
}

func ignoreUnreachable(err error) error {
	if errors.Is(err, m3ua.ErrUnreachable) {
		return nil
	}
	return err
}

func TestBadInputHarmsNoOtherTraffic(t *testing.T) {
	n := start(t, config())
	a, b := n.join(t, 1), n.join(t, 2)
	random := rand.NewChaCha8([32]byte{})
	for i := range 2000 {
		noise := make([]byte, 1+i%40)
		_, _ = random.Read(noise)
		if i%100 == 0 {
			c, err := net.Dial("tcp", n.Addr().String())
			must(t, err)
			_, err = c.Write(noise)
			must(t, errors.Join(err, c.Close()))
		}
		noise[0] %= 22 // mostly a real SCCP type
		must(t, a.Send(m3ua.SCCP, 1, 0, noise))
		must(t, a.Send(m3ua.ISUP, 102, 5, []byte{byte(i >> 8), byte(i)}))
	}
	for i := range 2000 {
		if got := await(t, b.isup); got.OPC != 101 || got.SLS != 5 || !bytes.Equal(got.Data, []byte{byte(i >> 8), byte(i)}) {
			t.Fatalf("message %d is %+v", i, got)
		}
	}
	if got := testkit.Metric(t, n.metrics, "ringback_dropped_total", "protocol", "sccp"); got != 2000 {
		t.Errorf("%v SCCP drops, want 2000", got)
	}
}

func TestConfigErrorsNameTheKey(t *testing.T) {
	busy := start(t, config()).Addr()
	for key, spoil := range map[string]func(*stp.Config){
		"listen":                      func(c *stp.Config) { c.Listen = busy },
		"point_code":                  func(c *stp.Config) { c.PointCode = 0 },
		"t_r":                         func(c *stp.Config) { c.TR = -1 },
		"servers":                     func(c *stp.Config) { c.Servers, c.GlobalTitles = nil, nil },
		"servers[0].point_code":       func(c *stp.Config) { c.PointCode = 101 },
		"servers[3].point_code":       func(c *stp.Config) { c.Servers = append(c.Servers, stp.Server{PointCode: 101, RoutingContext: 4}) },
		"servers[1].routing_context":  func(c *stp.Config) { c.Servers[1].RoutingContext = 1 },
		"servers[2].routing_context":  func(c *stp.Config) { c.Servers[2].RoutingContext = 0 },
		"global_titles[0].prefix":     func(c *stp.Config) { c.GlobalTitles[0].Prefix = "+1 202" },
		"global_titles[1].prefix":     func(c *stp.Config) { c.GlobalTitles[1].Prefix = "120255501" },
		"global_titles[2].point_code": func(c *stp.Config) { c.GlobalTitles[2].PointCode = 104 },
	} {
		cfg := config()
		spoil(&cfg)
		if _, err := stp.Start(cfg, nil); err == nil || !strings.HasPrefix(err.Error(), key+": ") {
			t.Errorf("%s: got %v", key, err)
		}
	}
}

func TestSTPKnowsOfProhibitedSubsystems(t *testing.T) {
	n := start(t, config())
	a, b := n.join(t, 1), n.join(t, 2)
	u := sccp.Unitdata{Called: sccp.E164("12025550102", ssn), Calling: a.Address(ssn), Data: filler(1), ReturnOnError: true}
	b.SCCP().SetInService(ssn, false)
	for range 2 {
		must(t, a.SCCP().Send(u))
		if got := await(t, a.notices).Cause; got != sccp.ReturnSubsystemFailure {
			t.Fatalf("got %s", got)
		}
	}
	if returned := testkit.Metric(t, n.metrics, "ringback_dropped_total", "reason", "no_route"); returned != 1 {
		t.Errorf("the STP returned %v messages itself, want the second", returned)
	}
	b.SCCP().SetInService(ssn, true)
	must(t, b.Send(m3ua.ISUP, 101, 0, []byte{1})) // it follows the SSA through the STP
	await(t, a.isup)
	must(t, a.SCCP().Send(u))
	await(t, b.unitdata)
}
