package sip

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"example.org/ringback/internal/testkit"
	"example.org/ringback/probe"
)

var loopback = netip.MustParseAddrPort("127.0.0.1:0")

const patience = time.Minute

// slow keeps a busy machine from adding repeats to what a test counts.
var slow = Timers{T1: patience}

func listen(t *testing.T, cfg Config, tap func(probe.Message)) *Endpoint {
	t.Helper()
	if !cfg.Listen.IsValid() {
		cfg.Listen = loopback
	}
	e, err := Listen(cfg, probe.New("test", probe.Options{Tap: tap}))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = e.Close() })
	return e
}

func await[T any](t *testing.T, c <-chan T) T {
	t.Helper()
	select {
	case v := <-c:
		return v
	case <-time.After(patience):
		t.Fatal("nothing came")
		panic("unreachable")
	}
}

// place makes a call, acknowledges the answer, and returns what led to it.
func place(t *testing.T, e *Endpoint, to Hop, c Content) (*Call, []int) {
	t.Helper()
	events := make(chan Event, 16)
	from := PhoneURI("+12025550101", e.Addr())
	c.Headers = append(c.Headers, AssertedIdentity(from))
	call, err := e.Invite(NewRequest(INVITE, PhoneURI("+12025550102", to.Addr), from, c), to, func(ev Event) { events <- ev })
	if err != nil {
		t.Fatal(err)
	}
	var statuses []int
	for {
		ev := await(t, events)
		if ev.Kind == Ended {
			t.Fatalf("the call ended: %s", ev.Cause)
		}
		if statuses = append(statuses, ev.Response.StatusCode); ev.Kind == Answered {
			if err := ev.Dialog.Ack(Content{}); err != nil {
				t.Fatal(err)
			}
			return call, statuses
		}
	}
}

// answering returns an OnCall that sends 183, 180 and 200 back to back.
func answering(ended chan<- Event) func(*Call) Handler {
	return func(c *Call) Handler {
		_ = c.Dialog().Progress(StatusSessionProgress, offer())
		_ = c.Dialog().Progress(StatusRinging, Content{})
		_ = c.Dialog().Answer(offer())
		return func(ev Event) {
			if ev.Kind == Ended {
				ended <- ev
			}
		}
	}
}

func TestBurstsKeepTheirOrder(t *testing.T) {
	for _, transport := range []Transport{UDP, TCP} {
		ended := make(chan Event, 1)
		caller, callee := listen(t, Config{Timers: slow}, nil), listen(t, Config{Timers: slow, OnCall: answering(ended)}, nil)
		for range 100 {
			call, statuses := place(t, caller, Hop{Transport: transport, Addr: callee.Addr()}, offer())
			call.HangUp()
			if cause := await(t, ended).Cause; cause != PeerHungUp || !slices.Equal(statuses, []int{183, 180, 200}) {
				t.Fatalf("over %s: %v, then %s", transport, statuses, cause)
			}
		}
	}
}

func TestTsharkReadsALargeCallThatMovesToTCP(t *testing.T) {
	t.Parallel()
	var mu sync.Mutex
	var messages [][]byte
	var transports []string
	byeAnswered, ended := make(chan bool, 1), make(chan Event, 1)
	caller := listen(t, Config{Timers: slow}, func(m probe.Message) {
		view, _ := Decode(m.Data)
		if view.Status == StatusTrying {
			return
		}
		mu.Lock()
		defer mu.Unlock()
		messages, transports = append(messages, slices.Clone(m.Data)), append(transports, m.Path.Transport)
		if view.String() == "200 OK (BYE)" {
			byeAnswered <- true
		}
	})
	callee := listen(t, Config{Timers: slow, OnCall: answering(ended)}, nil)
	large := offer()
	large.Headers = []Header{NewHeader("Subject", strings.Repeat("x", maxUDPRequest))}
	call, _ := place(t, caller, Hop{Addr: callee.Addr()}, large)
	call.HangUp()
	await(t, byeAnswered)
	if !slices.Equal(transports, times(7, "tcp")) {
		t.Errorf("transports are %v", transports)
	}
	var got []string
	for _, row := range testkit.Dissect(t, "sip", messages, "sip.Status-Code", "sip.CSeq", "sip.pai.user", "sdp.media.port") {
		got = append(got, strings.Join(strings.Fields(row["sip.Status-Code"]+" "+row["sip.CSeq"]+" "+row["sip.pai.user"]+" "+row["sdp.media.port"]), " "))
	}
	want := []string{"1 INVITE +12025550101 4000", "183 1 INVITE 4000", "180 1 INVITE", "200 1 INVITE 4000", "1 ACK", "2 BYE", "200 2 BYE"}
	if !slices.Equal(got, want) {
		t.Errorf("tshark reads %q", got)
	}
}

func TestIPv6(t *testing.T) {
	local, ended := netip.MustParseAddrPort("[::1]:0"), make(chan Event, 1)
	caller, err := Listen(Config{Listen: local}, nil)
	if err != nil {
		t.Skip("no IPv6 loopback: ", err)
	}
	defer caller.Close()
	call, _ := place(t, caller, Hop{Addr: listen(t, Config{Listen: local, OnCall: answering(ended)}, nil).Addr()}, offer())
	call.HangUp()
	if cause := await(t, ended).Cause; cause != PeerHungUp {
		t.Errorf("the call ended as %s", cause)
	}
}

// stream is a TCP peer played by hand.
type stream struct {
	t *testing.T
	net.Conn
	r *bufio.Reader
}

func connect(t *testing.T, e *Endpoint) stream {
	t.Helper()
	c, err := net.Dial("tcp", e.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = c.Close() })
	_ = c.SetDeadline(time.Now().Add(patience))
	return stream{t, c, bufio.NewReader(c)}
}

// request has a Via with the stream's own address.
func (s stream) request(branch string, more ...string) string {
	return replace(request("OPTIONS", 1, branch, "", more...), "UDP 192.0.2.2", "TCP "+s.LocalAddr().String())
}

func (s stream) want(start string) {
	s.t.Helper()
	if data, err := readMessage(s.r, nil); err != nil || !strings.HasPrefix(string(data), start) {
		s.t.Fatalf("got %q, %v; want %s", data, err, start)
	}
}

func (s stream) wantClosed() {
	s.t.Helper()
	if rest, err := io.ReadAll(s.r); len(rest) > 0 || err != nil && !strings.Contains(err.Error(), "reset") {
		s.t.Errorf("got %q, %v; want the end", rest, err)
	}
}

func TestStreamFraming(t *testing.T) {
	s := connect(t, listen(t, Config{}, nil))
	for _, octet := range []byte(s.request("split", "c: application/sdp", "l: 5", "\r\nv=0\r\n")) {
		_, _ = s.Write([]byte{octet})
	}
	s.want("SIP/2.0 200")
	fmt.Fprint(s, "\r\n\r\n")
	if pong, _ := s.r.ReadString('\n'); pong != "\r\n" {
		t.Errorf("the keep-alive got %q", pong)
	}
	fmt.Fprint(s, s.request("bad", "Content-Length: 0", "CSeq: x"), s.request("good", "Content-Length: 0"), s.request("endless"))
	s.want("SIP/2.0 400")
	s.want("SIP/2.0 200")
	s.want("SIP/2.0 400")
	s.wantClosed()
}

func TestStreamLimits(t *testing.T) {
	e := listen(t, Config{MaxConnections: 1}, nil)
	first := connect(t, e)
	fmt.Fprint(first, first.request("a", "l: 0"))
	first.want("SIP/2.0 200")
	connect(t, e).wantClosed()
	fmt.Fprint(first, first.request("b", "l: 99999999"))
	first.want("SIP/2.0 513")
	first.wantClosed()

	impatient := listen(t, Config{Timers: Timers{T1: time.Millisecond, Idle: 50 * time.Millisecond}}, nil)
	connect(t, impatient).wantClosed()
	stalled := connect(t, impatient)
	fmt.Fprint(stalled, "INVITE sip:")
	stalled.wantClosed()
}

func TestCallToSIPp(t *testing.T) {
	t.Parallel()
	program := testkit.Peer(t, "sipp", "sip-tester")
	spare := listen(t, Config{}, nil)
	e := listen(t, Config{}, nil)
	_ = spare.Close() // SIPp takes over its port
	sipp := exec.CommandContext(t.Context(), program, "-sn", "uas", "-m", "1", "-nostdin", "-timeout", "60", "-timeout_error",
		"-i", "127.0.0.1", "-ci", "127.0.0.1", "-mi", "127.0.0.1", "-p", fmt.Sprint(spare.Addr().Port()))
	sipp.Dir = t.TempDir()
	result := make(chan error, 1)
	go func() {
		if out, err := sipp.CombinedOutput(); err != nil {
			result <- fmt.Errorf("%w\n%s", err, out)
		}
		close(result)
	}()
	call, statuses := place(t, e, Hop{Addr: spare.Addr()}, offer()) // resent until SIPp is up
	call.HangUp()
	if err := await(t, result); err != nil || !slices.Equal(slices.Compact(statuses), []int{180, 200}) {
		t.Errorf("statuses %v; SIPp: %v", statuses, err)
	}
}

func TestPingOpensAConnectionAndIsNoMessage(t *testing.T) {
	server, err := net.Listen("tcp", loopback.String())
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	e := listen(t, Config{}, func(m probe.Message) { t.Errorf("the tap got %q", m.Data) })
	hop := Hop{Transport: TCP, Addr: addrPortOf(server.Addr())}
	e.Ping(hop)
	socket, err := server.Accept()
	if err != nil {
		t.Fatal(err)
	}
	defer socket.Close()
	got := make([]byte, len(blankLine))
	_ = socket.SetReadDeadline(time.Now().Add(patience))
	if _, err := io.ReadFull(socket, got); err != nil || string(got) != "\r\n\r\n" || !e.Connected(hop) {
		t.Errorf("read %q, %v", got, err)
	}
}
