package m3ua

import (
	"fmt"
	"net"
	"net/netip"
	"testing"
	"testing/synctest"
	"time"
)

type idleListener chan struct{}

func (l idleListener) accept() (wire, error) { <-l; return nil, net.ErrClosed }
func (l idleListener) Addr() netip.AddrPort  { return netip.AddrPort{} }
func (l idleListener) Close() error          { close(l); return nil }

// sgRig is an SG with point code 1, whose ASPs the test plays. Server 10 has
// routing context 1, 20 has 2, and 30 is known by its address.
type sgRig struct {
	*SG
	t      *testing.T
	events record[string]
}

func withSG(t *testing.T, test func(*testing.T, *sgRig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &sgRig{t: t}
		r.SG = newSG(SGConfig{PointCode: 1, MaxAssociations: 4, Servers: []Server{
			{PointCode: 10, RoutingContext: 1},
			{PointCode: 20, RoutingContext: 2},
			{PointCode: 30, RoutingContext: 3, TrafficMode: Override, Peers: []netip.AddrPort{netip.MustParseAddrPort("127.0.0.30:0")}},
		}}, SGHandler{
			Local:       func(d ProtocolData) { r.events.add(fmt.Sprint("local from ", d.OPC)) },
			Undelivered: func(d ProtocolData, err error) { r.events.add(fmt.Sprint(d.DPC, " ", err)) },
		}, nil, make(idleListener))
		r.Start()
		defer r.Close()
		test(t, r)
	})
}

func (r *sgRig) connect(from string) *pipe {
	asp := newPipe(r.t, from)
	r.admit(asp)
	return asp
}

func (r *sgRig) up() *pipe {
	asp := r.connect("127.0.0.1:1")
	asp.say(Message{Type: ASPUP})
	asp.expect(Message{Type: ASPUPAck})
	return asp
}

func (r *sgRig) active(rc uint32, mode TrafficMode) *pipe {
	asp := r.up()
	asp.say(Message{Type: ASPAC, TrafficMode: mode, RoutingContexts: []uint32{rc}})
	if m, _ := Parse(asp.frames()[0].data); m.Type != ASPACAck {
		r.t.Fatalf("ASPAC got %s %s", m.Type, m.ErrorCode)
	}
	return asp
}

func TestSGRoutesByPointCode(t *testing.T) {
	withSG(t, func(t *testing.T, r *sgRig) {
		a, b := r.active(1, 0), r.active(2, 0)
		a.expect(news(DAVA, 20, 1))
		a.say(data(10, 20, 1, 1))
		a.say(data(10, 20, 2))
		b.expect(data(10, 20, 1, 2), data(10, 20, 2, 2))
		a.say(data(10, 1, 0))
		a.say(data(10, 30, 0, 1))
		a.say(data(10, 99, 0))
		a.say(data(10, 20, 0, 2))
		a.say(data(10, 20, 0, 9))
		a.expect(news(DUNA, 30, 1), news(DUNA, 99), refusal(ErrUnexpectedMessage), refusal(ErrInvalidRoutingContext, 9))
		b.expect()
		r.events.expect(t, "local from 10", "30 m3ua: destination unreachable", "99 m3ua: destination unreachable")

		a.say(Message{Type: DAUD, Affected: []Destination{{PointCode: 20}, {PointCode: 30}}})
		a.expect(news(DUNA, 30), news(DAVA, 20))
	})
}

func TestContextAndModeAbsentRightOrWrong(t *testing.T) {
	for name, c := range map[string]struct {
		from string
		mode TrafficMode
		rc   []uint32
		want Message // or none, for success
	}{
		"right context":           {from: "127.0.0.1:1", rc: []uint32{1}, mode: Loadshare},
		"wrong context":           {from: "127.0.0.1:1", rc: []uint32{1, 9}, want: refusal(ErrInvalidRoutingContext, 1, 9)},
		"no context, unknown":     {from: "127.0.0.1:1", want: refusal(ErrNoConfiguredAS)},
		"no context, known":       {from: "127.0.0.30:7"},
		"context of another peer": {from: "127.0.0.1:1", rc: []uint32{3}, want: refusal(ErrInvalidRoutingContext, 3)},
		"right mode":              {from: "127.0.0.30:7", rc: []uint32{3}, mode: Override},
		"wrong mode":              {from: "127.0.0.30:7", mode: Loadshare, want: refusal(ErrUnsupportedMode)},
		"unknown mode":            {from: "127.0.0.1:1", rc: []uint32{1}, mode: 9, want: refusal(ErrUnsupportedMode)},
	} {
		t.Run(name, func(t *testing.T) {
			withSG(t, func(_ *testing.T, r *sgRig) {
				asp, rc := r.connect(c.from), uint32(1)
				asp.say(Message{Type: ASPUP})
				if c.from == "127.0.0.30:7" {
					rc = 3
					asp.expect(Message{Type: ASPUPAck}, notice(ASInactive, rc))
				} else {
					asp.expect(Message{Type: ASPUPAck})
				}
				asp.say(Message{Type: ASPAC, TrafficMode: c.mode, RoutingContexts: c.rc})
				if c.want.ErrorCode == 0 {
					asp.expect(Message{Type: ASPACAck, TrafficMode: c.mode, RoutingContexts: c.rc}, notice(ASActive, rc))
					return
				}
				asp.say(data(10, 1, 0))
				asp.expect(c.want, refusal(ErrUnexpectedMessage))
			})
		})
	}
}

func TestSGWantsStatesInOrder(t *testing.T) {
	withSG(t, func(_ *testing.T, r *sgRig) {
		early := r.connect("127.0.0.1:1")
		early.say(Message{Type: ASPAC, RoutingContexts: []uint32{1}})
		early.say(Message{Type: ASPDN})
		early.expect(refusal(ErrUnexpectedMessage), Message{Type: ASPDNAck})

		restarted := r.active(1, 0)
		restarted.say(Message{Type: ASPUP})
		restarted.expect(Message{Type: ASPUPAck}, notice(ASPending, 1), refusal(ErrUnexpectedMessage))
	})
}

func TestTrafficWaitsForTheNextASP(t *testing.T) {
	withSG(t, func(t *testing.T, r *sgRig) {
		b, a := r.active(2, 0), r.active(1, 0)
		b.Close()
		synctest.Wait()
		a.say(data(10, 20, 1))
		a.say(data(10, 20, 2))
		time.Sleep(defaultTR / 2)
		b = r.up()
		b.say(Message{Type: ASPAC, RoutingContexts: []uint32{2}})
		b.expect(Message{Type: ASPACAck, RoutingContexts: []uint32{2}}, notice(ASActive, 2), data(10, 20, 1, 2), data(10, 20, 2, 2))
		time.Sleep(defaultTR)
		a.expect()

		b.say(Message{Type: ASPIA})
		a.say(data(10, 20, 3))
		time.Sleep(defaultTR)
		b.expect(Message{Type: ASPIAAck}, notice(ASPending, 2), notice(ASInactive, 2))
		a.expect(news(DUNA, 20, 1))
		r.events.expect(t, "20 m3ua: destination unreachable")
	})
}

func TestHeldTrafficIsBounded(t *testing.T) {
	withSG(t, func(t *testing.T, r *sgRig) {
		r.active(2, 0).say(Message{Type: ASPDN})
		big := ProtocolData{DPC: 20, Data: make([]byte, 4096)}
		for held := 0; r.Send(big) == nil; held += len(big.Data) {
			if held > maxQueued {
				t.Fatal("no bound")
			}
		}
	})
}

func TestTrafficModes(t *testing.T) {
	even, odd := data(1, 10, 0, 1), data(1, 10, 1, 1)
	for mode, want := range map[TrafficMode][2][]Message{
		Override:  {{notice(AlternateASPActive, 1)}, {even, odd}},
		Loadshare: {{even}, {odd}},
		Broadcast: {{even, odd}, {even, odd}},
	} {
		withSG(t, func(t *testing.T, r *sgRig) {
			first, second := r.active(1, mode), r.active(1, mode)
			if r.Send(*even.ProtocolData) != nil || r.Send(*odd.ProtocolData) != nil {
				t.Fatal("not sent")
			}
			first.expect(want[0]...)
			second.expect(want[1]...)
		})
	}
}

func TestSGDropsSilentPeersAndBoundsThem(t *testing.T) {
	withSG(t, func(t *testing.T, r *sgRig) {
		active, mute := r.active(1, 0), r.connect("127.0.0.1:1")
		r.up()
		r.up()
		if !r.connect("127.0.0.1:1").isClosed() {
			t.Error("a fifth association was admitted")
		}
		time.Sleep(3 * defaultTBeat)
		active.expect(Message{Type: BEAT})
		mute.expect()
		if !active.isClosed() || !mute.isClosed() {
			t.Error("a silent peer was kept")
		}
		r.up()
	})
}

func TestStandbyASPHearsWhenItIsNeeded(t *testing.T) {
	withSG(t, func(_ *testing.T, r *sgRig) {
		first, second := r.active(1, 0), r.up()
		second.say(Message{Type: ASPIA, RoutingContexts: []uint32{1}})
		first.Close()
		second.expect(Message{Type: ASPIAAck, RoutingContexts: []uint32{1}}, notice(ASActive, 1), notice(ASPending, 1))
	})
}

func TestSGReportsCongestion(t *testing.T) {
	withSG(t, func(_ *testing.T, r *sgRig) {
		r.active(2, 0) // it never reads
		a := r.active(1, 0)
		for r.Send(ProtocolData{DPC: 20, Data: make([]byte, 4096)}) == nil {
			synctest.Wait()
		}
		for range 9 {
			a.say(data(10, 20, 0))
		}
		a.say(news(DAUD, 20))
		a.expect(news(SCON, 20), news(SCON, 20), news(SCON, 20), news(DAVA, 20))
	})
}

func TestOverrideLosesNothingInFlight(t *testing.T) {
	withSG(t, func(t *testing.T, r *sgRig) {
		first := r.active(1, Override)
		r.active(1, Override)
		first.say(data(10, 1, 0))
		time.Sleep(defaultTR)
		first.say(data(10, 1, 0))
		first.expect(notice(AlternateASPActive, 1), refusal(ErrUnexpectedMessage))
		r.events.expect(t, "local from 10")
	})
}
