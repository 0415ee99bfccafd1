package mgw

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"example.org/ringback/h248"
	"example.org/ringback/internal/mgprofile"
)

func quickTimers(c *Config) {
	c.Timers = h248.Timers{Resend: 5 * time.Millisecond, MaxResend: 10 * time.Millisecond}
}

func TestRestartOrderedByTheController(t *testing.T) {
	r := newRig(t, quickTimers)
	r.say(standing)
	var refusals atomic.Int32
	r.setIntercept(func(req *h248.Request) bool {
		req.Fail(&h248.Error{Code: 502})
		refusals.Add(1)
		return true
	})
	r.do(mgprofile.ServiceChange(h248.Restart, mgprofile.ReasonColdBoot))
	r.checkIdle()
	eventually(t, "more attempts", func() bool { return refusals.Load() >= 2 })
	if reply := r.say("C=${A=$}"); !strings.Contains(reply, "ER=505") || r.metric("link_up") != 0 {
		t.Errorf("before it has registered: %s", reply)
	}
	r.setIntercept(nil)
	r.awaitLink(1)
	r.node.Close()
	if first, second := await(t, r.changes, "registration"), await(t, r.changes, "farewell"); first != h248.Restart || second != h248.Forced {
		t.Errorf("announced %s, then %s", first, second)
	}
}

func TestHandOffKeepsTheCalls(t *testing.T) {
	r := newRig(t)
	r.say(standing)
	methods := make(chan h248.Method, 10)
	other := must(h248.Listen(h248.Config{Listen: anyPort}, func(req *h248.Request) {
		method, _, _ := mgprofile.ReadServiceChange(req)
		mgprofile.Acknowledge(req)
		methods <- method
	}, nil))
	defer other.Close()
	r.say(`C=-{SC=ROOT{SV{MT=HO,RE="903",MG=[127.0.0.1]:%d}}}`, other.Addr().Port())
	if method := await(t, methods, "registration"); method != h248.HandOff {
		t.Errorf("announced %s", method)
	}
	r.awaitLink(1)
	if n := r.metric("in_use", "resource", "contexts"); n != 2 {
		t.Errorf("%v contexts", n)
	}
}

// raise has a multiplex see H.245 PDUs of one octet.
func (r *rig) raise(id string, from, to int) {
	r.node.mu.Lock()
	defer r.node.mu.Unlock()
	t := r.node.terminations[id]
	defer t.lock().mu.Unlock()
	for n := from; n < to; n++ {
		t.report(mgprofile.Event{Name: mgprofile.EventH245, PDU: []byte{byte(n)}})
	}
}

func TestEventsWaitForTheLastNotify(t *testing.T) {
	r := newRig(t, quickTimers)
	mux := r.do(mgprofile.In(h248.ChooseContext, mgprofile.AddMux(trunkID, h248.Inactive))).Commands[0].Termination
	held := make(chan *h248.Request, 100)
	r.setIntercept(func(req *h248.Request) bool { held <- req; return true })
	r.raise(mux, 0, 1)
	first := await(t, held, "Notify")
	r.raise(mux, 1, 1+maxQueuedEvents+3)
	r.say("C=-{AV=ROOT{AT{}}}") // whatever the gateway sent before this reply has arrived
	if dropped := r.metric("dropped_total", "reason", "event_queue_full"); len(held) != 0 || dropped != 3 {
		t.Fatalf("%d more Notifies, %v events dropped", len(held), dropped)
	}
	r.setIntercept(nil)
	mgprofile.Acknowledge(first)
	for n := 1; n <= maxQueuedEvents; n++ {
		if e := await(t, r.eventsOf(mux), "event"); e.PDU[0] != byte(n) {
			t.Fatalf("event %d is %v", n, e)
		}
	}
}

func TestSilentControllerIsLookedFor(t *testing.T) {
	r := newRig(t, func(c *Config) { c.Timers.TMax = 100 * time.Millisecond })
	mux := r.do(mgprofile.In(h248.ChooseContext, mgprofile.AddMux(trunkID, h248.Inactive))).Commands[0].Termination
	r.setIntercept(func(*h248.Request) bool { return true })
	r.raise(mux, 0, 1)
	r.awaitLink(0)
	r.setIntercept(nil)
	for await(t, r.changes, "Disconnected") != h248.Disconnected {
		t.Log("a slow machine made the gateway repeat its first registration")
	}
	r.awaitLink(1)
	if n := r.metric("in_use", "resource", "contexts"); n != 1 {
		t.Errorf("%v contexts", n)
	}
}

func TestOnlyTheControllerCommands(t *testing.T) {
	r := newRig(t)
	stranger, err := h248.Listen(h248.Config{Listen: netip.MustParseAddrPort("127.0.0.2:0")}, mgprofile.Acknowledge, nil)
	if err != nil {
		t.Skipf("no second loopback address: %v", err)
	}
	defer stranger.Close()
	_, err = stranger.Do(t.Context(), h248.Peer{Addr: r.node.Addr()}, mgprofile.In(h248.ChooseContext, mgprofile.DataBearer.Add("")))
	if e := (*h248.Error)(nil); !errors.As(err, &e) || e.Code != h248.CodeUnauthorized {
		t.Errorf("got %v", err)
	}
	r.checkIdle()
}

func TestAddressIn(t *testing.T) {
	for mid, want := range map[string]string{
		"": "192.0.2.1:1", "<mgc>:5": "192.0.2.1:1", "0": "192.0.2.1:1", "7": "192.0.2.1:7",
		"[192.0.2.2]": "192.0.2.2:2944", "[2001:db8::1]:9": "[2001:db8::1]:9",
	} {
		if got := fmt.Sprint(addressIn(mid, netip.MustParseAddrPort("192.0.2.1:1"))); got != want {
			t.Errorf("%q: %s, want %s", mid, got, want)
		}
	}
}
