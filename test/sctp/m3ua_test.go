package sctptest

import (
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"example.org/ringback/internal/sctp"
	"example.org/ringback/internal/ss7"
	"example.org/ringback/probe"
	"example.org/ringback/sigtran"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
	"example.org/ringback/sigtran/stp"
)

const (
	mscCode, hlrCode   = 101, 102
	mscTitle, hlrTitle = "+12025550190", "+12025550199"
)

var titles = []sccp.Translation{{Prefix: mscTitle, PointCode: mscCode}, {Prefix: "+120255501", PointCode: hlrCode}}

func await[T any](t *testing.T, from <-chan T, what string) (item T) {
	t.Helper()
	select {
	case item = <-from:
	case <-time.After(time.Minute):
		t.Fatalf("still waiting for %s", what)
	}
	return item
}

// node is a stack whose HLR and RANAP subsystems echo what they get.
type node struct {
	*ss7.Stack
	link     chan bool
	received chan []byte
	beats    chan probe.Path

	expectsErrors atomic.Bool

	mu   sync.Mutex
	seen map[string]int // messages by direction, type and local port
}

func startNode(t *testing.T, cfg sigtran.Config) *node {
	t.Helper()
	n := &node{link: make(chan bool, 64), received: make(chan []byte, 64), beats: make(chan probe.Path, 1), seen: map[string]int{}}
	tap := func(m probe.Message) {
		parsed, _ := m3ua.Parse(m.Data)
		n.mu.Lock()
		n.seen[fmt.Sprint(m.Sent, parsed.Type, m.Path.Local.Port())]++
		n.mu.Unlock()
		switch {
		case parsed.Type == m3ua.ERR && !n.expectsErrors.Load():
			t.Errorf("node %s: ERR %s, sent %v", cfg.PointCode, parsed.ErrorCode, m.Sent)
		case parsed.Type == m3ua.BEATAck && !m.Sent && len(n.beats) == 0:
			n.beats <- m.Path
		}
	}
	var err error
	n.Stack, err = ss7.New(cfg, probe.New("node", probe.Options{Tap: tap}))
	must(t, err)
	n.OnLink(func(up bool) { n.link <- up })
	n.Handle(m3ua.ISUP, func(d m3ua.ProtocolData) { n.received <- d.Data })
	n.SCCP().Bind(sccp.SSNMSC, sccp.Handler{Unitdata: func(u sccp.Unitdata) { n.received <- u.Data }})
	n.SCCP().Bind(sccp.SSNHLR, sccp.Handler{Unitdata: func(u sccp.Unitdata) {
		u.Called, u.Calling = u.Calling, n.Address(sccp.SSNHLR)
		_ = n.SCCP().Send(u)
	}})
	n.SCCP().Bind(sccp.SSNRANAP, sccp.Handler{Connect: func(c *sccp.Conn, _ []byte) {
		_ = c.Accept(sccp.ConnHandler{
			Data:   func(b []byte) { _ = c.Send(b) },
			Closed: func(err error) { n.received <- []byte(err.Error()) },
		})
	}})
	n.Start()
	t.Cleanup(func() { n.Close() })
	return n
}

func (n *node) count(sent bool, t m3ua.Type, local netip.AddrPort) int {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.seen[fmt.Sprint(sent, t, local.Port())]
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("still waiting for %s", what)
		}
	}
}

// awaitRoutes waits until every link is active and knows of no unreachable node.
func (n *node) awaitRoutes(t *testing.T) {
	t.Helper()
	eventually(t, "all routes", func() bool {
		return !slices.ContainsFunc(n.Links(), func(l m3ua.LinkStatus) bool { return l.State != m3ua.LinkActive || l.Unreachable != nil })
	})
}

func (n *node) awaitLink(t *testing.T, want bool) {
	t.Helper()
	if up := await(t, n.link, "the link to change"); up != want {
		t.Fatalf("link up: %v", up)
	}
}

func (n *node) expect(t *testing.T, what string, want []byte) {
	t.Helper()
	if got := await(t, n.received, what); !bytes.Equal(got, want) {
		t.Fatalf("%s: got %q, want %q", what, got, want)
	}
}

// exchange sends each kind of traffic that a call has.
func exchange(t *testing.T, msc, hlr *node) {
	t.Helper()
	msc.awaitLink(t, true)
	hlr.awaitLink(t, true)
	for i := range 40 { // after a restart, a DUNA may stand until its DAVA comes
		eventually(t, "a route", func() bool { return msc.Send(m3ua.ISUP, hlrCode, 7, []byte{7, 0, byte(i)}) == nil })
	}
	for i := range 40 {
		hlr.expect(t, "ISUP", []byte{7, 0, byte(i)})
	}
	long := bytes.Repeat([]byte("0123456789"), 70)
	for _, data := range [][]byte{long[:20], long} {
		must(t, msc.SCCP().Send(sccp.Unitdata{Called: sccp.E164("12025550102", sccp.SSNHLR), Calling: msc.Address(sccp.SSNMSC), Data: data}))
		msc.expect(t, "unitdata", data)
	}
	c, err := msc.SCCP().Connect(sccp.Address{PC: hlrCode, SSN: sccp.SSNRANAP}, sccp.Address{SSN: sccp.SSNRANAP}, long,
		sccp.ConnHandler{Data: func(b []byte) { msc.received <- b }})
	must(t, err)
	msc.expect(t, "connection data", long)
	c.Release()
	hlr.expect(t, "release", []byte(sccp.ReleaseEndUser.Error()))
}

func startSTP(t *testing.T) *stp.Node {
	t.Helper()
	n, err := stp.Start(stp.Config{
		Listen: anyPort, PointCode: 1, GlobalTitles: titles,
		Servers: []stp.Server{{PointCode: mscCode, RoutingContext: 1}, {PointCode: hlrCode, RoutingContext: 2}},
	}, nil)
	must(t, err)
	t.Cleanup(func() { n.Close() })
	return n
}

// testOurSTP has an STP and one node choose the transport by themselves.
func testOurSTP(t *testing.T) {
	addr := startSTP(t).Addr()
	exchange(t,
		startNode(t, sigtran.Config{PointCode: mscCode, GlobalTitle: mscTitle, STPPointCode: 1, Link: m3ua.ASPConfig{Peer: addr, RoutingContext: 1}}),
		startNode(t, sigtran.Config{PointCode: hlrCode, GlobalTitle: hlrTitle, STPPointCode: 1, Link: m3ua.ASPConfig{Peer: addr, RoutingContext: 2, Transport: m3ua.SCTP}}),
	)
}

// testMultihoming loses the primary address of both ends, and keeps the association.
func testMultihoming(t *testing.T) {
	if os.Getenv(inGuest) == "" || os.Getppid() != 1 {
		t.Skip("this changes routes, so it runs only in the guest")
	}
	ip := netip.MustParseAddr
	n, err := stp.Start(stp.Config{
		Listen: netip.AddrPortFrom(ip("127.1.0.1"), 0), Addresses: []netip.Addr{ip("127.2.0.1")}, PointCode: 1, DynamicServers: 1,
	}, nil)
	must(t, err)
	defer n.Close()
	msc := startNode(t, sigtran.Config{PointCode: mscCode, Link: m3ua.ASPConfig{
		Peer: n.Addr(), PeerAddresses: []netip.Addr{ip("127.2.0.1")}, Register: true,
		Local: netip.AddrPortFrom(ip("127.1.0.2"), 0), LocalAddresses: []netip.Addr{ip("127.2.0.2")},
	}})
	msc.awaitLink(t, true)
	route := func(verb string) {
		if output, err := exec.Command("ip", "route", verb, "table", "local", "blackhole", "127.1.0.0/16").CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
	}
	route("add")
	defer route("del")
	if c, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(n.Addr())); err == nil {
		c.Close()
		t.Fatal("the primary address can still be reached")
	}
	must(t, msc.Send(m3ua.ISUP, mscCode, 0, []byte{1}))
	msc.expect(t, "ISUP over the other path", []byte{1})
	if len(msc.link) != 0 {
		t.Error("the link went down")
	}
}

// testM3UAStreams plays an ASP on a bare association, to see streams and PPIDs.
func testM3UAStreams(t *testing.T) {
	c := dial(t, startSTP(t).Addr(), 4)
	say := func(m m3ua.Message, info sctp.Info) {
		b, err := m.Append(nil)
		must(t, err)
		must(t, c.Write(b, info))
	}
	hear := func(want m3ua.Type, stream uint16) m3ua.Message {
		t.Helper()
		buf := make([]byte, 256)
		n, info, err := c.Read(buf)
		must(t, err)
		m, err := m3ua.Parse(buf[:n])
		if err != nil || m.Type != want || info != (sctp.Info{Stream: stream, PPID: 3}) {
			t.Fatalf("got %s with %+v, error %v; want %s on stream %d", m.Type, info, err, want, stream)
		}
		return m
	}
	say(m3ua.Message{Type: m3ua.ASPDN}, sctp.Info{PPID: 46}) // another protocol's: no answer
	say(m3ua.Message{Type: m3ua.ASPUP}, sctp.Info{})
	hear(m3ua.ASPUPAck, 0)
	say(m3ua.Message{Type: m3ua.ASPAC, RoutingContexts: []uint32{1}}, sctp.Info{PPID: 3})
	hear(m3ua.ASPACAck, 0)
	hear(m3ua.NTFY, 0)

	toSelf := m3ua.Message{Type: m3ua.DATA, ProtocolData: &m3ua.ProtocolData{OPC: mscCode, DPC: mscCode, SI: m3ua.ISUP, SLS: 15}}
	say(toSelf, sctp.Info{Stream: 3, PPID: 3})
	hear(m3ua.DATA, 16)
	say(toSelf, sctp.Info{PPID: 3})
	if code := hear(m3ua.ERR, 0).ErrorCode; code != m3ua.ErrInvalidStream {
		t.Errorf("DATA on stream 0 got %s", code)
	}
}

// freeAddrs returns addresses that were free a moment ago.
func freeAddrs(t *testing.T, count int) (addrs []netip.AddrPort) {
	t.Helper()
	for range count {
		l := listen(t, anyPort, 2)
		defer l.Close()
		addrs = append(addrs, l.Addr())
	}
	return addrs
}
