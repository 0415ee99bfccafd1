package mrsclient

import (
	"net/netip"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/goleak"

	"example.org/ringback/internal/mscml"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/probe"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func description() *sdp.Session {
	return sdp.New(netip.MustParseAddr("192.0.2.1"), sdp.NewMedia("audio", 4000, sdp.Format{PayloadType: 8, Name: "PCMA", ClockRate: 8000}))
}

// mock is a media server of another make: it takes no hints and sends no media.
type mock struct {
	*sip.Endpoint

	mu       sync.Mutex
	status   int // of the INVITE, unless zero
	invites  int
	calls    map[*sip.Call]bool
	latest   *sip.Call
	requests []*mscml.Request
}

func (m *mock) with(f func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	f()
}

func (m *mock) take(call *sip.Call) sip.Handler {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.invites++; m.status != 0 {
		_ = call.Reject(m.status)
		return nil
	}
	m.calls[call], m.latest = true, call
	_ = call.Dialog().Answer(sip.SDP(description()))
	return func(ev sip.Event) {
		m.mu.Lock()
		defer m.mu.Unlock()
		switch {
		case ev.Kind == sip.Ended:
			delete(m.calls, call)
		case ev.Kind != sip.Requested:
		case ev.Request.IsInvite():
			_ = ev.Tx.Reply(sip.StatusOK, sip.SDP(description()))
		default:
			document, _ := mscml.Parse(ev.Request.Body())
			m.requests = append(m.requests, document.Request)
			_ = ev.Tx.Reply(sip.StatusOK, sip.Content{})
		}
	}
}

// finish ends the latest request.
func (m *mock) finish(r mscml.Response) {
	m.with(func() {
		r.Request, r.ID = m.requests[len(m.requests)-1].Name()
		_ = m.latest.Dialog().Send(sip.INFO, sip.Content{Type: mscml.ContentType, Body: mscml.Document{Response: &r}.Marshal()}, nil)
	})
}

// rig is a pool and its servers on a network in memory.
type rig struct {
	*testing.T
	*Pool
	net   *sip.Network
	mocks []*mock
}

// onVirtualTime wants, at the end, that the pool holds nothing.
func onVirtualTime(t *testing.T, servers int, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{T: t, net: sip.NewNetwork(1)}
		defer r.net.Close()
		cfg := Config{URLPrefix: "file:///tones/"}
		for range servers {
			r.mocks = append(r.mocks, r.newMock(r.net.Addr()))
			cfg.Servers = append(cfg.Servers, sip.Hop{Addr: r.mocks[len(r.mocks)-1].Addr()})
		}
		metrics := prometheus.NewRegistry()
		p := probe.New("as", probe.Options{Metrics: metrics})
		r.Pool = NewPool(cfg, r.listen(r.net.Addr(), nil, p), p)
		defer r.Close()
		test(r)
		time.Sleep(time.Minute)
		if held := testkit.Metric(t, metrics, "ringback_in_use"); held != 0 {
			t.Errorf("%v things are still held", held)
		}
	})
}

func (r *rig) listen(addr netip.AddrPort, onCall func(*sip.Call) sip.Handler, p *probe.Probe) *sip.Endpoint {
	e, err := sip.Listen(sip.Config{Listen: addr, Methods: []sip.Method{sip.INFO}, Accept: []string{mscml.ContentType}, OnCall: onCall}, p)
	if err != nil {
		r.Fatal(err)
	}
	r.Cleanup(func() { _ = e.Close() })
	return e
}

func (r *rig) newMock(addr netip.AddrPort) *mock {
	m := &mock{calls: map[*sip.Call]bool{}}
	m.Endpoint = r.listen(addr, m.take, nil)
	return m
}

type user struct {
	*testing.T
	*Session
	events chan Event
}

func (r *rig) open(request Request) *user {
	u := &user{T: r.T, events: make(chan Event, 32)}
	u.Session = r.Open(request, func(ev Event) { u.events <- ev })
	return u
}

func (u *user) want(kind Kind, reason string) (ev Event) {
	u.Helper()
	select {
	case ev = <-u.events:
	case <-time.After(10 * time.Second):
	}
	if ev.Kind != kind || ev.Reason != reason {
		u.Fatalf("got %+v, want %s %s", ev, kind, reason)
	}
	return ev
}

func (r *rig) playing(request Request) *user {
	r.Helper()
	request.Offer = description()
	u := r.open(request)
	u.Play()
	u.want(Ready, "")
	u.want(Playing, "")
	return u
}
