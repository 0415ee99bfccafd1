package phone

import (
	"bytes"
	"context"
	"net/netip"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/goleak"

	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/ss7"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/probe"
	"example.org/ringback/sigtran"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/ranap"
	"example.org/ringback/sigtran/sccp"
	"example.org/ringback/sigtran/stp"
)

// This file is the network that the tests script: a real STP, and an MSC that
// does only what a test tells it.

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	alice, aliceIMSI = "+12025550101", "001010000000101"
	bob, bobIMSI     = "+12025550102", "001010000000102"

	stpCode, mscCode, rncCode = 1, 2, 3

	patience = time.Minute           // for what must happen
	short    = 20 * time.Millisecond // for a timer that must expire
)

var (
	loopback = netip.MustParseAddr("127.0.0.1")
	plmn     = dtap.PLMN{MCC: "001", MNC: "01"}
	lai      = dtap.LAI{PLMN: plmn, LAC: 7}
	rncAt    = sccp.Address{PC: rncCode, SSN: sccp.SSNRANAP}
	video    = []dtap.BearerCapability{dtap.VideoBearer()}
)

func point(code m3ua.PointCode, at netip.AddrPort) sigtran.Config {
	return sigtran.Config{PointCode: code, Link: m3ua.ASPConfig{Peer: at, Transport: m3ua.TCP, RoutingContext: uint32(code)}}
}

func testConfig(stpAt netip.AddrPort) Config {
	return Config{
		MediaIP:  loopback,
		RNCs:     []RNCConfig{{Name: "rnc", SS7: point(rncCode, stpAt), MSCPointCode: mscCode, ID: 1, PLMN: plmn, LAC: lai.LAC}},
		Handsets: []HandsetConfig{{Number: alice, IMSI: aliceIMSI, RNC: "rnc"}},
	}
}

type network struct {
	*testing.T
	stpAt    netip.AddrPort
	msc      *ss7.Stack
	gateway  *rtpio.Ports
	phones   *Node
	alice    *Handset
	metrics  *prometheus.Registry
	unitdata chan ranap.Message // all but Reset
	offered  chan *leg
	resets   atomic.Int32

	mu   sync.Mutex
	sent [][]byte // M3UA messages of the RNC
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// newNetwork starts everything, and leaves the phones asking to attach.
func newNetwork(t *testing.T, adjust func(*Config)) *network {
	t.Helper()
	router := must(stp.Start(stp.Config{
		Listen: netip.AddrPortFrom(loopback, 0), Transport: m3ua.TCP, PointCode: stpCode,
		Servers: []stp.Server{{Name: "msc", PointCode: mscCode, RoutingContext: mscCode}, {Name: "rnc", PointCode: rncCode, RoutingContext: rncCode}},
	}, nil))
	n := &network{
		T: t, stpAt: router.Addr(), metrics: prometheus.NewRegistry(), gateway: must(rtpio.NewPorts(loopback, rtpio.PortRange{}, nil)),
		unitdata: make(chan ranap.Message, 64), offered: make(chan *leg, 64),
	}
	t.Cleanup(func() { _, _ = n.gateway.Close(), router.Close() })
	n.startMSC()
	cfg := testConfig(n.stpAt)
	if adjust != nil {
		adjust(&cfg)
	}
	n.phones = must(Start(cfg, func(name string) *probe.Probe {
		return probe.New(name, probe.Options{Metrics: n.metrics, Tap: n.tap})
	}))
	t.Cleanup(func() {
		if err := n.phones.Close(); err != nil {
			t.Error(err)
		}
		if held := n.metric("in_use"); held != 0 {
			t.Errorf("%v resources are held after Close", held)
		}
	})
	n.alice, _ = n.phones.Handset(alice)
	return n
}

// attachedNetwork is newNetwork with every phone attached.
func attachedNetwork(t *testing.T, adjust func(*Config)) *network {
	t.Helper()
	n := newNetwork(t, adjust)
	n.attachAll()
	return n
}

func (n *network) startMSC() {
	msc := must(ss7.New(point(mscCode, n.stpAt), nil))
	n.msc = msc
	n.Cleanup(func() { _ = msc.Close() })
	msc.SCCP().Bind(sccp.SSNRANAP, sccp.Handler{
		Unitdata: func(u sccp.Unitdata) {
			if m := must(ranap.Parse(u.Data)); m.Type != ranap.Reset {
				n.unitdata <- m
				return
			}
			n.resets.Add(1)
			_ = msc.SCCP().Send(sccp.Unitdata{Called: u.Calling, Calling: u.Called, Data: must(ranap.Message{Type: ranap.ResetAcknowledge}.Marshal())})
		},
		Connect: func(c *sccp.Conn, data []byte) {
			l := &leg{n: n, conn: c, in: make(chan ranap.Message, 256), closed: make(chan struct{})}
			l.in <- must(ranap.Parse(data))
			if c.Accept(sccp.ConnHandler{
				Data:   func(pdu []byte) { l.in <- must(ranap.Parse(pdu)) },
				Closed: func(error) { close(l.closed) },
			}) == nil {
				n.offered <- l
			}
		},
	})
	msc.Start()
}

func (n *network) tap(m probe.Message) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if m.Sent {
		n.sent = append(n.sent, bytes.Clone(m.Data))
	}
}

func (n *network) metric(name string, labels ...string) float64 {
	return testkit.Metric(n, n.metrics, "ringback_"+name, labels...)
}

func await[T any](tb testing.TB, what string, c <-chan T) T {
	tb.Helper()
	select {
	case v := <-c:
		return v
	case <-time.After(patience):
		tb.Fatalf("no %s", what)
		panic("unreachable")
	}
}

func (n *network) eventually(what string, holds func() bool) {
	n.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			n.Fatalf("never: %s", what)
		}
	}
}

func (n *network) broadcast(pdu []byte) {
	n.Helper()
	if err := n.msc.SCCP().Send(sccp.Unitdata{Called: rncAt, Calling: n.msc.Address(sccp.SSNRANAP), Data: pdu}); err != nil {
		n.Fatal(err)
	}
}

func (n *network) page(imsi string) {
	n.broadcast(must(ranap.Message{Type: ranap.Paging, IMSI: imsi, LAI: lai}.Marshal()))
}

// accept takes the next connection, which must begin with the given message.
func (n *network) accept(first dtap.Type) (*leg, dtap.Message) {
	n.Helper()
	l := await(n, "connection", n.offered)
	m := must(dtap.Parse(l.expectRANAP(ranap.InitialUEMessage).NAS))
	if m.Type != first {
		n.Fatalf("connection begins with %v, want %v", m, first)
	}
	return l, m
}

func (n *network) attachAll() {
	n.Helper()
	for _, h := range n.phones.cfg.Handsets {
		if !h.Off {
			l, _ := n.accept(dtap.LocationUpdatingRequest)
			l.send(dtap.Message{Type: dtap.LocationUpdatingAccept, LAI: lai})
			l.release()
		}
	}
	ctx, cancel := context.WithTimeout(n.Context(), patience)
	defer cancel()
	for _, h := range n.phones.handsets {
		if h.Off() {
			continue
		}
		if err := h.WaitAttached(ctx); err != nil {
			n.Fatal(err)
		}
	}
}

// originate has Alice dial Bob, as far as her SETUP.
func (n *network) originate() (*Call, *leg) {
	n.Helper()
	call := must(n.alice.Dial(bob, Options{Video: true}))
	l, _ := n.accept(dtap.CMServiceRequest)
	l.send(dtap.Message{Type: dtap.CMServiceAccept})
	setup := l.expect(dtap.Setup)
	if setup.Sequence != 1 || !setup.Bearers[0].IsVideo() || displayed(setup.Called) != bob {
		n.Fatalf("got %+v", setup)
	}
	l.transaction = setup.Transaction.Reply()
	return call, l
}

// terminate pages a phone and sends it SETUP.
func (n *network) terminate(imsi string, bearers ...dtap.BearerCapability) *leg {
	n.Helper()
	n.page(imsi)
	l, response := n.accept(dtap.PagingResponse)
	if response.Identity.Digits != imsi {
		n.Fatalf("%s answered the paging of %s", response.Identity.Digits, imsi)
	}
	l.transaction = dtap.Transaction{ID: 3}
	l.send(dtap.Message{Type: dtap.Setup, Bearers: bearers, Calling: dtap.InternationalNumber("12025550199")})
	return l
}

// ended waits for the end of a call, checks how it ended, and that nothing is left.
func (n *network) ended(c *Call, by Side, cause uint8) Report {
	n.Helper()
	await(n, "end of the call", c.Done())
	r := c.Report()
	if r.ReleasedBy != by || r.Cause != cause {
		n.Errorf("released by %s with cause %d (%v), want %s with %d", r.ReleasedBy, r.Cause, r.Err, by, cause)
	}
	n.eventually("all is given back", func() bool { return n.metric("in_use") == 0 })
	return r
}

// leg is the MSC's end of one Iu connection.
type leg struct {
	n           *network
	conn        *sccp.Conn
	in          chan ranap.Message
	closed      chan struct{}
	transaction dtap.Transaction
}

func (l *leg) sendRaw(pdu []byte) {
	l.n.Helper()
	if err := l.conn.Send(pdu); err != nil {
		l.n.Fatal(err)
	}
}

func (l *leg) sendRANAP(m ranap.Message) { l.sendRaw(must(m.Marshal())) }

func (l *leg) sendNAS(pdu ...byte) {
	l.sendRANAP(ranap.Message{Type: ranap.DirectTransfer, NAS: pdu, SAPI: ranap.SAPI0})
}

func (l *leg) send(m dtap.Message) {
	m.Transaction = l.transaction
	l.sendNAS(must(m.Marshal())...)
}

func (l *leg) expectRANAP(want ranap.Type) ranap.Message {
	l.n.Helper()
	m := await(l.n, want.String(), l.in)
	if m.Type != want {
		l.n.Fatalf("got %v % x, want %v", m, m.NAS, want)
	}
	return m
}

func (l *leg) expect(want dtap.Type) dtap.Message {
	l.n.Helper()
	m := must(dtap.Parse(l.expectRANAP(ranap.DirectTransfer).NAS))
	if m.Type != want {
		l.n.Fatalf("got %v, want %v", m, want)
	}
	return m
}

func (l *leg) expectCause(want dtap.Type, cause uint8) dtap.Message {
	l.n.Helper()
	m := l.expect(want)
	if m.Cause == nil || m.Cause.Value != cause {
		l.n.Fatalf("%v has cause %+v, want %d", m, m.Cause, cause)
	}
	return m
}

// assign gives the phone a bearer toward a new session of the gateway.
func (l *leg) assign(onPacket func(rtpio.Packet)) *rtpio.Session {
	l.n.Helper()
	s := must(l.n.gateway.Open(rtpio.Options{OnPacket: onPacket}))
	l.sendRANAP(ranap.Message{Type: ranap.RABAssignmentRequest, RABs: []ranap.RAB{ranap.VideoRAB(1, s.LocalAddr())}})
	s.SetRemote(l.expectRANAP(ranap.RABAssignmentResponse).RABs[0].Transport)
	return s
}

// disconnect clears the call from the network's side.
func (l *leg) disconnect(cause uint8) {
	l.n.Helper()
	l.send(dtap.Message{Type: dtap.Disconnect, Cause: &dtap.Cause{Value: cause}})
	l.expect(dtap.Release)
	l.send(dtap.Message{Type: dtap.ReleaseComplete})
	l.release()
}

// disconnected follows the phone's clearing of the call.
func (l *leg) disconnected(cause uint8) {
	l.n.Helper()
	l.expectCause(dtap.Disconnect, cause)
	l.send(dtap.Message{Type: dtap.Release})
	l.expect(dtap.ReleaseComplete)
	l.release()
}

func (l *leg) release() {
	l.n.Helper()
	l.sendRANAP(ranap.Message{Type: ranap.IuReleaseCommand, Cause: ranap.CauseNormalRelease})
	l.expectRANAP(ranap.IuReleaseComplete)
	l.conn.Release()
}
