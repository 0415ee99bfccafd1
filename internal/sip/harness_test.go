package sip

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/goleak"

	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/probe"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// These addresses exist only on a network in memory.
var (
	ourAddr  = netip.MustParseAddrPort("192.0.2.1:5060")
	peerAddr = netip.MustParseAddrPort("192.0.2.2:5060")
)

type datagram struct {
	from, to netip.AddrPort
	data     []byte
	at       time.Time
}

// memorySocket is a UDP socket in memory, on a host that has no TCP.
type memorySocket struct {
	addr   netip.AddrPort
	inbox  chan datagram
	send   func(datagram)
	closed chan struct{}
	once   sync.Once
}

func newMemorySocket(addr netip.AddrPort, send func(datagram)) *memorySocket {
	return &memorySocket{addr: addr, inbox: make(chan datagram, 1<<14), send: send, closed: make(chan struct{})}
}

func (s *memorySocket) ReadFromUDPAddrPort(b []byte) (int, netip.AddrPort, error) {
	select {
	case d := <-s.inbox:
		return copy(b, d.data), d.from, nil
	case <-s.closed:
		return 0, netip.AddrPort{}, net.ErrClosed
	}
}

func (s *memorySocket) WriteToUDPAddrPort(b []byte, to netip.AddrPort) (int, error) {
	s.send(datagram{s.addr, to, b, time.Now()})
	return len(b), nil
}

func (s *memorySocket) Accept() (net.Conn, error) { <-s.closed; return nil, net.ErrClosed }
func (s *memorySocket) Addr() net.Addr            { return net.TCPAddrFromAddrPort(s.addr) }
func (s *memorySocket) Close() error              { s.once.Do(func() { close(s.closed) }); return nil }

func (s *memorySocket) sockets() sockets {
	refuse := func(context.Context, netip.AddrPort) (net.Conn, error) { return nil, errors.New("refused") }
	return sockets{addr: s.addr, udp: s, tcp: s, dial: refuse}
}

// bench is an endpoint on virtual time, whose peer the test plays by hand.
type bench struct {
	*testing.T
	e       *Endpoint
	socket  *memorySocket
	metrics *prometheus.Registry
	sent    chan datagram
	events  chan Event
	calls   chan *Call
}

// onBench runs a test, and then wants every table to empty by itself.
func onBench(t *testing.T, cfg Config, test func(*bench)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		b := &bench{
			T: t, metrics: prometheus.NewRegistry(),
			sent: make(chan datagram, 1024), events: make(chan Event, 1024), calls: make(chan *Call, 64),
		}
		b.socket = newMemorySocket(ourAddr, func(d datagram) { b.sent <- d })
		cfg.OnCall = func(c *Call) Handler { b.calls <- c; return b.handle }
		b.e = serve(cfg, b.socket.sockets(), probe.New("test", probe.Options{Metrics: b.metrics}))
		defer b.e.Close()
		test(b)
		time.Sleep(10 * time.Minute)
		wantIdle(t, b.e)
	})
}

func wantIdle(t *testing.T, e *Endpoint) {
	t.Helper()
	e.mu.Lock()
	defer e.mu.Unlock()
	if len(e.calls)+len(e.dialogs)+e.transactions()+len(e.invites)+len(e.conns)+len(e.clock.running) > 0 {
		t.Errorf("left over: %d calls, %d dialogs, %d transactions, %d invites, %d connections, %d timers",
			len(e.calls), len(e.dialogs), e.transactions(), len(e.invites), len(e.conns), len(e.clock.running))
	}
}

func (b *bench) handle(ev Event) { b.events <- ev }

func (b *bench) deliver(text string) {
	b.socket.inbox <- datagram{from: peerAddr, data: []byte(text)}
	synctest.Wait()
}

func (b *bench) must(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// packet is a message that the endpoint sent.
type packet struct {
	datagram
	Message
}

func (p packet) has(text string) bool { return strings.Contains(string(p.data), text) }

func (b *bench) wantIn(p packet, texts ...string) {
	b.Helper()
	for _, text := range texts {
		if !p.has(text) {
			b.Errorf("no %q in\n%s", text, p.data)
		}
	}
}

func drain[T any](c chan T) (items []T) {
	synctest.Wait()
	for len(c) > 0 {
		items = append(items, <-c)
	}
	return items
}

// wantSent takes all that was sent since it last ran: "BYE", "200 INVITE", ...
func (b *bench) wantSent(want ...string) []packet {
	b.Helper()
	var packets []packet
	var got []string
	for _, d := range drain(b.sent) {
		msg, err := Parse(d.data)
		b.must(err)
		name := string(msg.CSeq().MethodName)
		if res, ok := msg.(*Response); ok {
			name = fmt.Sprint(res.StatusCode, " ", name)
		}
		packets, got = append(packets, packet{d, msg}), append(got, name)
	}
	if !slices.Equal(got, want) {
		b.Fatalf("sent %q, want %q", got, want)
	}
	return packets
}

// wantEvents does the same for events. An Ended goes by its cause.
func (b *bench) wantEvents(want ...any) []Event {
	b.Helper()
	events := drain(b.events)
	var got []any
	for _, ev := range events {
		if ev.Kind == Ended {
			got = append(got, ev.Cause)
		} else {
			got = append(got, ev.Kind)
		}
	}
	if !slices.Equal(got, want) {
		b.Fatalf("events are %v, want %v", got, want)
	}
	return events
}

func (b *bench) wantTimes(start time.Time, packets []packet, seconds ...float64) {
	b.Helper()
	var got []float64
	for _, p := range packets {
		got = append(got, p.at.Sub(start).Seconds())
	}
	if !slices.Equal(got, seconds) {
		b.Errorf("sent at %v, want %v", got, seconds)
	}
}

func (b *bench) wantMetric(want float64, name string, labels ...string) {
	b.Helper()
	if got := testkit.Metric(b.T, b.metrics, name, labels...); got != want {
		b.Errorf("%s%v is %v, want %v", name, labels, got, want)
	}
}

func offer() Content {
	pcma, _ := sdp.Static("PCMA")
	return SDP(sdp.New(ourAddr.Addr(), sdp.NewMedia("audio", 4000, pcma)))
}

// invite places a call and returns it with its INVITE.
func (b *bench) invite(c Content) (*Call, packet) {
	b.Helper()
	req := NewRequest(INVITE, PhoneURI("+12025550102", peerAddr), PhoneURI("+12025550101", ourAddr), c)
	call, err := b.e.Invite(req, Hop{}, b.handle)
	b.must(err)
	return call, b.wantSent("INVITE")[0]
}

// respond is the peer's response. The last of more may be a body, after "\r\n".
func (b *bench) respond(to packet, status int, tag string, more ...string) {
	toValue := to.To().Value()
	if tag != "" {
		toValue += ";tag=" + tag
	}
	b.deliver(lines(fmt.Sprintf("SIP/2.0 %d Whatever", status), append([]string{
		to.Via().String(), to.From().String(), "To: " + toValue, to.CallID().String(), to.CSeq().String(),
	}, more...)))
}

func lines(start string, headers []string) string {
	text := start + "\r\n" + strings.Join(headers, "\r\n")
	if strings.Contains(text, "\r\n\r\n") {
		return text
	}
	return text + "\r\n\r\n"
}

// request is the peer's request in the call that it places.
func request(method string, seq int, branch, toTag string, more ...string) string {
	if toTag != "" {
		toTag = ";tag=" + toTag
	}
	return lines(method+" sip:+12025550102@192.0.2.1 SIP/2.0", append([]string{
		"Via: SIP/2.0/UDP 192.0.2.2;branch=z9hG4bK" + branch,
		"From: <sip:+12025550101@192.0.2.2>;tag=theirs",
		"To: <sip:+12025550102@192.0.2.1>" + toTag,
		"Call-ID: call-1",
		fmt.Sprint("CSeq: ", seq, " ", method),
		"Contact: <sip:peer@192.0.2.2>",
	}, more...))
}

// incoming has the peer place its call.
func (b *bench) incoming(more ...string) *Call {
	b.Helper()
	b.deliver(request("INVITE", 1, "invite", "", more...))
	calls := drain(b.calls)
	if len(calls) != 1 {
		b.Fatalf("%d calls came in", len(calls))
	}
	return calls[0]
}

// established answers the peer's call and returns it with our tag.
func (b *bench) established() (*Call, string) {
	b.Helper()
	call := b.incoming()
	b.must(call.Dialog().Answer(offer()))
	tag := Tag(b.wantSent("200 INVITE")[0].To().Params)
	b.deliver(request("ACK", 1, "ack", tag))
	b.wantEvents(Acked)
	return call, tag
}

func times(n int, name string) []string { return slices.Repeat([]string{name}, n) }
