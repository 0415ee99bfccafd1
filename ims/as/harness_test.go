package as

import (
	"context"
	"net/netip"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/goleak"

	"example.org/ringback/internal/mrsclient"
	"example.org/ringback/internal/mscml"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/probe"
)

func TestMain(m *testing.M) {
	debug.SetGCPercent(400) // thousands of calls make much garbage, and keep little
	goleak.VerifyTestMain(m)
}

const (
	callerNumber = "+12025550111"
	calleeNumber = "+12025550112" // has a tone
	plainNumber  = "+12025550113" // has none

	// A description's audio port tells whose it is.
	callerPort, calleePort, tonePort = 1000, 2000, 3000

	everything = "100rel, 199, early-session, precondition"
)

// records is a directory in memory.
type records struct {
	Directory // for the methods that a test does not reach
	of        map[string]*subscriber.Subscriber
	delay     time.Duration
	kept      belongings
}

func newRecords() *records {
	return &records{of: map[string]*subscriber.Subscriber{
		callerNumber: {Number: callerNumber, Domain: subscriber.IMS},
		calleeNumber: {Number: calleeNumber, Domain: subscriber.IMS, Tone: "waves"},
		plainNumber:  {Number: plainNumber, Domain: subscriber.IMS},
	}}
}

func (r *records) Services(ctx context.Context, number string) *subscriber.Subscriber {
	select {
	case <-time.After(r.delay):
		return r.of[number]
	case <-ctx.Done():
		return nil
	}
}

func (r *records) Subscriber(_ context.Context, number string) (*subscriber.Subscriber, error) {
	return r.of[number], nil
}

func (r *records) Decide(_ context.Context, c subscriber.Call) subscriber.Decision {
	return subscriber.Decide(c)
}

func audioAt(port int) *sdp.Session {
	pcmu, _ := sdp.Static("PCMU")
	return sdp.New(netip.MustParseAddr("127.0.0.1"), sdp.NewMedia("audio", port, pcmu))
}

// moved returns the next version of s, at another port.
func moved(s *sdp.Session, port int) *sdp.Session {
	s = s.Clone()
	s.Origin.NextVersion()
	s.Media[0].Port = port
	return s
}

// portOf returns the audio port of a message's session, or 0.
func portOf(msg sip.Message) int {
	if s, _ := sip.SessionOf(msg); s != nil {
		return s.Media[0].Port
	}
	return 0
}

// player stands for a media server, and notes what it is asked.
type player struct {
	*sip.Endpoint
	mu     sync.Mutex
	delay  time.Duration
	status int
	asked  []string
	calls  []*sip.Call
	offers []*sdp.Session
	timers []*time.Timer
	latest playRequest
}

func (p *player) note(what string, s *sdp.Session) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.asked = append(p.asked, what)
	if s != nil {
		p.offers = append(p.offers, s)
	}
}

func (p *player) takeCall(c *sip.Call) sip.Handler {
	offer, _ := sip.SessionOf(c.Request())
	p.note("INVITE", offer)
	own := audioAt(tonePort)
	own.Media[0].SetDirection(sdp.SendOnly)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.calls = append(p.calls, c)
	status := p.status
	p.timers = append(p.timers, time.AfterFunc(p.delay, func() {
		if status != 0 {
			_ = c.Reject(status)
		} else {
			_ = c.Dialog().Answer(sip.SDP(own))
		}
	}))
	return func(ev sip.Event) {
		switch {
		case ev.Kind == sip.Ended:
			p.note("end", nil)
		case ev.Kind == sip.Acked && portOf(ev.Request) != 0:
			answer, _ := sip.SessionOf(ev.Request)
			p.note("answer", answer)
		case ev.Kind != sip.Requested:
		case ev.Request.Method == sip.INFO:
			if strings.Contains(string(ev.Request.Body()), "<play") {
				p.note("play", nil)
				p.notePlay(ev)
			}
			_ = ev.Tx.Reply(sip.StatusOK, sip.Content{})
		default:
			offer, _ := sip.SessionOf(ev.Request)
			p.note("update", offer)
			_ = ev.Tx.Reply(sip.StatusOK, sip.SDP(own))
		}
	}
}

// party is a phone that a test plays step by step.
type party struct {
	*sip.Endpoint
	t      *testing.T
	events chan sip.Event
	calls  chan *sip.Call
}

func (p *party) handle(ev sip.Event) { p.events <- ev }

// next returns the next event, which must be of that kind.
func (p *party) next(kind sip.Kind) sip.Event {
	p.t.Helper()
	select {
	case ev := <-p.events:
		if ev.Kind != kind {
			p.t.Fatalf("got %s, want %s: %v %v", ev.Kind, kind, ev.Request, ev.Response)
		}
		return ev
	case <-time.After(time.Minute):
		p.t.Fatalf("no %s", kind)
		return sip.Event{}
	}
}

// progress expects a provisional response with that status and audio port.
func (p *party) progress(status, port int) sip.Event {
	p.t.Helper()
	ev := p.next(sip.Progress)
	if ev.Response.StatusCode != status || portOf(ev.Response) != port {
		p.t.Fatalf("want %d with port %d, got\n%v", status, port, ev.Response)
	}
	return ev
}

// serve expects a request with that audio port, and accepts it.
func (p *party) serve(method sip.Method, port int, reply sip.Content) sip.Event {
	p.t.Helper()
	kind := sip.Requested
	if method == sip.PRACK {
		kind = sip.Pracked
	}
	ev := p.next(kind)
	if ev.Request.Method != method || portOf(ev.Request) != port {
		p.t.Fatalf("want %s with port %d, got\n%v", method, port, ev.Request)
	}
	must(p.t, ev.Tx.Reply(sip.StatusOK, reply))
	return ev
}

func (p *party) quiet() {
	p.t.Helper()
	settle()
	if len(p.events) > 0 {
		ev := <-p.events
		p.t.Fatalf("unexpected %s: %v %v", ev.Kind, ev.Request, ev.Response)
	}
}

func (p *party) incoming() *sip.Call {
	p.t.Helper()
	select {
	case c := <-p.calls:
		return c
	case <-time.After(time.Minute):
		p.t.Fatal("no INVITE")
		return nil
	}
}

// reply collects the final response of a request.
type reply chan *sip.Response

func newReply() reply { return make(reply, 1) }

func (r reply) done(res *sip.Response, _ error) { r <- res }

func (r reply) want(t *testing.T, status, port int) *sip.Response {
	t.Helper()
	res := <-r
	if res == nil || res.StatusCode != status || portOf(res) != port {
		t.Fatalf("want %d with port %d, got\n%v", status, port, res)
	}
	return res
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// settle lets every message arrive, and no timer of SIP run out.
func settle() {
	time.Sleep(20 * time.Millisecond)
	synctest.Wait()
}

// rig is a server between two parties, on virtual time.
type rig struct {
	t              *testing.T
	net            *sip.Network
	registry       *prometheus.Registry
	node           *Node
	caller, callee *party
	player         *player
	directory      *records
	written        chan Record
	offer, answer  *sdp.Session // of the caller, and of the callee
}

// onRig runs a test, and then requires that the server holds nothing.
func onRig(t *testing.T, change func(*Config), test func(*testing.T, *rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		r.caller, r.callee = r.newParty("caller"), r.newParty("callee")
		r.start(r.callee.Addr(), change)
		test(t, r)
		r.requireIdle()
	})
}

func withModel(m Model) func(*Config) { return func(c *Config) { c.Model = m } }

func newRig(t *testing.T) *rig {
	r := &rig{
		t: t, net: sip.NewNetwork(1), registry: prometheus.NewRegistry(), player: &player{}, directory: newRecords(),
		written: make(chan Record, 10000), offer: audioAt(callerPort), answer: audioAt(calleePort),
	}
	t.Cleanup(func() { r.net.Close() })
	r.player.Endpoint = r.listen("mrs", sip.Config{Methods: []sip.Method{sip.INFO}, Accept: []string{mscml.ContentType}, OnCall: r.player.takeCall})
	t.Cleanup(func() {
		r.player.mu.Lock()
		defer r.player.mu.Unlock()
		for _, timer := range r.player.timers {
			timer.Stop()
		}
	})
	return r
}

func (r *rig) probe(name string) *probe.Probe {
	return probe.New(name, probe.Options{Metrics: r.registry})
}

func (r *rig) listen(name string, cfg sip.Config) *sip.Endpoint {
	cfg.Listen = r.net.Addr()
	e, err := sip.Listen(cfg, r.probe(name))
	must(r.t, err)
	r.t.Cleanup(func() { _ = e.Close() })
	return e
}

func (r *rig) newParty(name string) *party {
	p := &party{t: r.t, events: make(chan sip.Event, 100), calls: make(chan *sip.Call, 10)}
	p.Endpoint = r.listen(name, sip.Config{
		Transparent: true, Supported: []string{sip.Reliable}, Methods: []sip.Method{sip.UPDATE, sip.INFO},
		OnCall:    func(c *sip.Call) sip.Handler { p.calls <- c; return p.handle },
		OnRequest: func(tx *sip.ServerTx) { p.handle(sip.Event{Kind: sip.Requested, Request: tx.Request, Tx: tx}) },
	})
	return p
}

func (r *rig) start(nextHop netip.AddrPort, change func(*Config)) {
	cfg := Config{
		Listen: r.net.Addr(), NextHop: sip.Hop{Addr: nextHop}, Peers: sip.Peers{{Prefix: netip.MustParsePrefix("0.0.0.0/0")}},
		MRS:      mrsclient.Config{Servers: []sip.Hop{{Addr: r.player.Addr()}}},
		OnRecord: func(record Record) { r.written <- record },
	}
	cfg.Directory = r.directory
	if change != nil {
		change(&cfg)
	}
	var err error
	r.node, err = Start(cfg, r.probe("as"))
	must(r.t, err)
	r.t.Cleanup(func() { _ = r.node.Close() })
}

// supporting returns the headers of a phone with those option tags, UPDATE and P-Early-Media.
func supporting(tags string) []sip.Header {
	return []sip.Header{sip.NewHeader("Supported", tags), sip.EarlyMediaSupported()}
}

func plainPhone() []sip.Header {
	return []sip.Header{sip.NewHeader("Supported", "replaces"), sip.NewHeader("Allow", "INVITE, ACK, CANCEL, BYE")}
}

func (r *rig) request(method sip.Method, to string, c sip.Content) *sip.Request {
	return sip.NewRequest(method, sip.PhoneURI(to, r.node.Addr()), sip.PhoneURI(callerNumber, r.caller.Addr()), c)
}

func (r *rig) invite(req *sip.Request) *sip.Call {
	out, err := r.caller.Invite(req, sip.Hop{Addr: r.node.Addr()}, r.caller.handle)
	must(r.t, err)
	return out
}

// dial returns the caller's call and the callee's.
func (r *rig) dial(to string, c sip.Content) (out, in *sip.Call) {
	r.t.Helper()
	return r.invite(r.request(sip.INVITE, to, c)), r.callee.incoming()
}

// confirm takes the 200, which must have that audio port, and acknowledges it end to end.
func (r *rig) confirm(port int) sip.Event {
	r.t.Helper()
	ev := r.caller.next(sip.Answered)
	if got := portOf(ev.Response); got != port {
		r.t.Fatalf("the 200 has port %d, want %d", got, port)
	}
	must(r.t, ev.Dialog.Ack(sip.Content{}))
	r.callee.next(sip.Acked)
	return ev
}

func (r *rig) hangUp(out *sip.Call) {
	r.t.Helper()
	out.HangUp()
	r.caller.next(sip.Ended)
	r.callee.next(sip.Ended)
}

// asked requires all that the media server has been asked so far.
func (r *rig) asked(want ...string) {
	r.t.Helper()
	settle()
	r.player.mu.Lock()
	defer r.player.mu.Unlock()
	if !slices.Equal(r.player.asked, want) {
		r.t.Fatalf("the media server was asked %q, want %q", r.player.asked, want)
	}
}

func (r *rig) requireFallback(reason string) {
	r.t.Helper()
	if n := testkit.Metric(r.t, r.registry, "ringback_tone_fallbacks_total", "reason", reason); n != 1 {
		r.t.Errorf("%v fallbacks for %s, want 1", n, reason)
	}
}

func (r *rig) requireIdle() {
	r.t.Helper()
	time.Sleep(time.Minute)
	families, err := r.registry.Gather()
	must(r.t, err)
	for _, family := range families {
		for _, m := range family.GetMetric() {
			if family.GetName() == "ringback_in_use" && m.GetGauge().GetValue() != 0 {
				r.t.Errorf("still in use: %v", m)
			}
		}
	}
}
