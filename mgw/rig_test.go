package mgw

import (
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/goleak"

	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/probe"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// patience ends a wait for something that should come within milliseconds.
const patience = time.Minute

var (
	loopback = netip.MustParseAddr("127.0.0.1")
	anyPort  = netip.AddrPortFrom(loopback, 0)
)

func await[T any](t *testing.T, c <-chan T, what string) T {
	t.Helper()
	select {
	case v := <-c:
		return v
	case <-time.After(patience):
		t.Fatalf("no %s", what)
		panic("unreachable")
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("still waiting for %s", what)
		}
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// rig is a gateway with a controller, and the means to make its far ends.
type rig struct {
	t          *testing.T
	node       *Node
	metrics    *prometheus.Registry
	controller *h248.Endpoint
	changes    chan h248.Method
	ports      *rtpio.Ports
	pacer      *rtpio.Pacer
	trunk      *far // the far end of tdm/east/5

	mu        sync.Mutex
	messages  [][]byte
	intercept func(*h248.Request) bool // true keeps a request from being answered
	events    map[string]chan mgprofile.Event
}

const trunkID = "tdm/east/5"

func newRig(t *testing.T, adjust ...func(*Config)) *rig {
	t.Helper()
	r := &rig{
		t: t, metrics: prometheus.NewRegistry(), changes: make(chan h248.Method, 100), events: map[string]chan mgprofile.Event{},
		ports: must(rtpio.NewPorts(loopback, rtpio.PortRange{}, nil)), pacer: rtpio.NewPacer(nil),
	}
	r.controller = must(h248.Listen(h248.Config{Listen: anyPort, Timers: h248.Timers{TMax: patience}}, r.serve, nil))
	r.trunk = r.newFar()
	// The second circuit of the group is the one with a far end.
	below := func(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr(), a.Port()-2) }
	local := freePair(t)
	r.trunk.SetRemote(local)
	cfg := Config{
		Listen: anyPort, Controller: r.controller.Addr(), KeyFrameInterval: 50 * time.Millisecond,
		Circuits: []CircuitGroup{{Group: "East", FirstCIC: 4, Count: 2, Local: below(local), Remote: below(r.trunk.LocalAddr())}},
	}
	for _, f := range adjust {
		f(&cfg)
	}
	r.node = must(Start(cfg, probe.New("mgw", probe.Options{Metrics: r.metrics, Tap: r.tap})))
	t.Cleanup(func() {
		r.node.Close()
		r.controller.Close()
		r.pacer.Close()
		r.ports.Close()
		r.checkIdle()
	})
	if method := await(t, r.changes, "registration"); method != h248.Restart {
		t.Fatalf("registered with %s", method)
	}
	r.awaitLink(1)
	return r
}

var (
	pairMu   sync.Mutex
	nextPair = uint16(22000 + 2*(time.Now().UnixNano()%4000))
)

// freePair returns two ports that are free now. They lie below the kernel's own
// choices, so that they are still free when the gateway comes to bind them.
func freePair(t *testing.T) netip.AddrPort {
	t.Helper()
	pairMu.Lock()
	defer pairMu.Unlock()
	for range 500 {
		nextPair += 4
		free := 0
		for i := range uint16(2) {
			if conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(loopback, nextPair+i))); err == nil {
				conn.Close()
				free++
			}
		}
		if free == 2 {
			return netip.AddrPortFrom(loopback, nextPair)
		}
	}
	t.Fatal("no free ports")
	return netip.AddrPort{}
}

func (r *rig) tap(m probe.Message) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.messages = append(r.messages, bytes.Clone(m.Data))
}

func (r *rig) setIntercept(f func(*h248.Request) bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.intercept = f
}

func (r *rig) serve(req *h248.Request) {
	r.mu.Lock()
	intercept := r.intercept
	r.mu.Unlock()
	if intercept != nil && intercept(req) {
		return
	}
	mgprofile.Acknowledge(req)
	if method, _, ok := mgprofile.ReadServiceChange(req); ok {
		r.changes <- method
	}
	for _, c := range req.Actions[0].Commands {
		for _, e := range mgprofile.ReadNotify(c) {
			r.eventsOf(c.Termination) <- e
		}
	}
}

func (r *rig) eventsOf(id string) chan mgprofile.Event {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.events[id] == nil {
		r.events[id] = make(chan mgprofile.Event, 10000)
	}
	return r.events[id]
}

func (r *rig) metric(name string, labels ...string) float64 {
	return testkit.Metric(r.t, r.metrics, "ringback_"+name, labels...)
}

func (r *rig) awaitLink(state float64) {
	r.t.Helper()
	eventually(r.t, "the link's state", func() bool { return r.metric("link_up") == state })
}

func (r *rig) checkIdle() {
	r.t.Helper()
	if n := r.metric("in_use"); n != 0 {
		r.t.Errorf("%v contexts, terminations and ports are still in use", n)
	}
}

func (r *rig) try(actions ...h248.Action) ([]h248.Action, error) {
	return r.controller.Do(r.t.Context(), h248.Peer{Addr: r.node.Addr()}, actions...)
}

// do runs actions that must succeed, and returns the reply to the first.
func (r *rig) do(actions ...h248.Action) h248.Action {
	r.t.Helper()
	reply, err := r.try(actions...)
	if err != nil {
		r.t.Fatal(err)
	}
	return reply[0]
}

// say runs actions written in short tokens, and returns the reply written so.
func (r *rig) say(format string, args ...any) string {
	r.t.Helper()
	m := must(h248.Parse(fmt.Appendf(nil, "!/2 <a> T=1{"+format+"}", args...)))
	reply, err := r.try(m.Transactions[0].Actions...)
	if reply == nil {
		r.t.Fatal(err)
	}
	m.Transactions[0] = h248.Transaction{Kind: h248.KindReply, ID: 1, Actions: reply}
	text := strings.TrimPrefix(string(must(m.AppendCompact(nil))), "!/2 <a>\nP=1{")
	return strings.ReplaceAll(text[:len(text)-1], "\r\n", "|")
}

// far is the far end of an RTP stream.
type far struct {
	*rtpio.Session
	packets     chan rtpio.Packet
	keyRequests chan struct{}
}

func (r *rig) newFar() *far {
	f := &far{packets: make(chan rtpio.Packet, 10000), keyRequests: make(chan struct{}, 1000)}
	f.Session = must(r.ports.Open(rtpio.Options{
		OnPacket: func(p rtpio.Packet) {
			p.Payload = slices.Clone(p.Payload)
			offer(f.packets, p)
		},
		OnKeyFrameRequest: func() { offer(f.keyRequests, struct{}{}) },
	}))
	return f
}

func offer[T any](c chan T, v T) {
	select {
	case c <- v:
	default:
	}
}

// addRTP joins a far end to a context, with the part of an m= line that follows its port.
func (r *rig) addRTP(context *h248.ContextID, mode h248.Mode, kind, formats string) (*far, string) {
	r.t.Helper()
	f := r.newFar()
	const text = "v=0\nc=IN IP4 %v\nm=%s %v RTP/AVP %s"
	reply := r.do(mgprofile.In(*context, h248.Command{Verb: h248.Add, Termination: h248.Choose, Media: &h248.Media{Streams: []h248.Stream{{
		ID: 1, Control: &h248.LocalControl{Mode: mode},
		Local: new(fmt.Sprintf(text, "$", kind, "$", formats)), Remote: new(fmt.Sprintf(text, loopback, kind, f.LocalAddr().Port(), formats)),
	}}}}))
	f.SetRemote(must(mgprofile.LocalAddr(reply.Commands[0])))
	*context = reply.Context
	return f, reply.Commands[0].Termination
}
