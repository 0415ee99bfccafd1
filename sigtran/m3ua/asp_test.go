package m3ua

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"example.org/ringback/internal/testkit"
)

// aspRig is an ASP with routing context 5, whose SG the test plays.
type aspRig struct {
	*ASP
	events  record[string]
	metrics *prometheus.Registry
	dialled chan *pipe
}

var (
	askActive = Message{Type: ASPAC, TrafficMode: Override, RoutingContexts: []uint32{5}}
	aspConfig = ASPConfig{Peer: netip.MustParseAddrPort("127.0.0.1:2905"), Transport: TCP, RoutingContext: 5, TrafficMode: Override}
)

func withASP(t *testing.T, test func(*testing.T, *aspRig, *pipe)) {
	synctest.Test(t, func(t *testing.T) {
		r := &aspRig{dialled: make(chan *pipe, 16)}
		p, metrics := newProbe()
		asp, err := NewASP(aspConfig, ASPHandler{
			Data:        func(d ProtocolData) { r.events.add(fmt.Sprint("data from ", d.OPC)) },
			Link:        func(up bool) { r.events.add(fmt.Sprint("link ", up)) },
			Destination: func(d Destination, ok bool) { r.events.add(fmt.Sprint(d.PointCode, " ", ok)) },
		}, p)
		if err != nil {
			t.Fatal(err)
		}
		r.ASP, r.metrics = asp, metrics
		asp.dial = func(context.Context) (wire, error) {
			sg := newPipe(t, "127.0.0.1:2905")
			r.dialled <- sg
			return sg, nil
		}
		asp.Start()
		defer asp.Close()
		test(t, r, <-r.dialled)
	})
}

func (r *aspRig) activate(t *testing.T, sg *pipe) {
	t.Helper()
	sg.expect(Message{Type: ASPUP})
	sg.say(Message{Type: ASPUPAck})
	sg.expect(askActive)
	sg.say(Message{Type: ASPACAck})
	r.events.expect(t, "link true")
}

func TestASPCarriesTrafficAndLeaves(t *testing.T) {
	withASP(t, func(t *testing.T, r *aspRig, sg *pipe) {
		if err := r.Send(ProtocolData{}); !errors.Is(err, ErrDown) || r.Up() {
			t.Fatalf("before activation: %v", err)
		}
		r.activate(t, sg)
		sg.say(data(2, 1, 0, 5))
		sg.say(data(3, 1, 0))
		sg.say(news(DUNA, 3))
		sg.say(news(DAVA, 3, 5))
		r.events.expect(t, "data from 2", "data from 3", "3 false", "3 true")

		if err := r.Send(*data(1, 2, 3).ProtocolData); err != nil {
			t.Fatal(err)
		}
		go r.Close()
		sg.expect(data(1, 2, 3, 5), Message{Type: ASPDN})
		if sg.say(Message{Type: ASPDNAck}); !sg.isClosed() || r.Up() {
			t.Error("the link outlives ASPDN_ACK")
		}
		r.events.expect(t)
	})
}

func TestOneSLSKeepsOneStream(t *testing.T) {
	withASP(t, func(t *testing.T, r *aspRig, sg *pipe) {
		r.activate(t, sg)
		for i := range 32 {
			if err := r.Send(ProtocolData{SLS: uint8(i % 16), Data: []byte{byte(i)}}); err != nil {
				t.Fatal(err)
			}
		}
		frames, used := sg.frames(), map[uint16]bool{}
		for i, f := range frames {
			if m, _ := Parse(f.data); int(m.ProtocolData.Data[0]) != i || f.stream != frames[i%16].stream {
				t.Errorf("message %d: %v on stream %d", i, m.ProtocolData.Data, f.stream)
			}
			used[f.stream] = true
		}
		if len(frames) != 32 || len(used) != 4 || used[0] || used[5] {
			t.Errorf("%d messages on streams %v, want 32 on 1 to 4", len(frames), used)
		}
	})
}

func TestASPRepeatsRequestsAndSendsNoEarlyBeat(t *testing.T) {
	withASP(t, func(t *testing.T, r *aspRig, sg *pipe) {
		time.Sleep(15 * time.Second)
		sg.expect(slices.Repeat([]Message{{Type: ASPUP}}, 8)...)
		sg.say(Message{Type: ASPUPAck})
		sg.say(refusal(ErrInvalidRoutingContext, 5))
		time.Sleep(defaultTAck)
		sg.expect(askActive, askActive)
		r.events.expect(t)
	})
}

func TestASPNoticesASilentPeerAndReconnects(t *testing.T) {
	withASP(t, func(t *testing.T, r *aspRig, sg *pipe) {
		r.activate(t, sg)
		for range 3 {
			time.Sleep(2 * defaultTBeat)
			sg.expect(Message{Type: BEAT})
			sg.say(Message{Type: BEATAck})
		}
		r.events.expect(t)
		time.Sleep(3 * defaultTBeat)
		r.events.expect(t, "link false")
		if n := testkit.Metric(t, r.metrics, "ringback_timeouts_total", "timer", "T(beat)"); n != 1 || !sg.isClosed() {
			t.Fatalf("%v timeouts", n)
		}
		r.activate(t, <-r.dialled)
	})
}

func TestReconnectBacksOff(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		asp, err := NewASP(aspConfig, ASPHandler{}, nil)
		if err != nil {
			t.Fatal(err)
		}
		var attempts record[int64]
		began := time.Now()
		asp.dial = func(context.Context) (wire, error) {
			attempts.add(time.Since(began).Milliseconds())
			return nil, errors.New("refused")
		}
		asp.Start()
		defer asp.Close()
		time.Sleep(4 * time.Second)
		attempts.expect(t, 0, 50, 150, 350, 750, 1550, 2550, 3550)
	})
}

func TestASPFollowsTheSG(t *testing.T) {
	withASP(t, func(t *testing.T, r *aspRig, sg *pipe) {
		r.activate(t, sg)
		sg.say(notice(AlternateASPActive, 5))
		r.events.expect(t, "link false")
		time.Sleep(2 * defaultTAck)
		sg.expect() // it does not fight for the traffic
		sg.say(notice(ASPending, 5))
		sg.expect(askActive)
		sg.say(Message{Type: ASPACAck})

		sg.say(Message{Type: ASPIAAck})
		time.Sleep(defaultTAck)
		sg.expect(askActive)
		sg.say(Message{Type: ASPACAck})

		sg.say(Message{Type: ASPDNAck})
		r.events.expect(t, "link true", "link false", "link true", "link false")
		time.Sleep(defaultTAck)
		r.activate(t, sg)
	})
}

func TestASPRefusesBadInputAndGoesOn(t *testing.T) {
	withASP(t, func(t *testing.T, r *aspRig, sg *pipe) {
		r.activate(t, sg)
		sg.say(data(2, 1, 0, 6))
		sg.sayRaw(0, encode(t, data(2, 1, 0)))
		sg.say(Message{Type: 0x0701})
		sg.say(Message{Type: 0x0309})
		sg.say(Message{Type: ASPUP})
		sg.sayRaw(0, unhex(t, "02000301 00000008"))
		sg.sayRaw(0, []byte{1})
		sg.sayRaw(0, unhex(t, "01000000 00000008")) // a broken ERR gets none
		sg.say(Message{Type: BEAT, Heartbeat: []byte("abc")})
		sg.expect(
			refusal(ErrInvalidRoutingContext, 6), refusal(ErrInvalidStream), refusal(ErrUnsupportedClass),
			refusal(ErrUnsupportedType), refusal(ErrUnexpectedMessage), refusal(ErrInvalidVersion), refusal(ErrProtocol),
			Message{Type: BEATAck, Heartbeat: []byte("abc")},
		)
		r.events.expect(t)
		if n := testkit.Metric(t, r.metrics, "ringback_dropped_total"); n != 8 || !r.Up() {
			t.Errorf("%v drops, up %v", n, r.Up())
		}
	})
}

func TestSendFailsWhenThePeerStopsReading(t *testing.T) {
	withASP(t, func(t *testing.T, r *aspRig, sg *pipe) {
		r.activate(t, sg)
		var err error
		big := ProtocolData{Data: make([]byte, 4096)}
		for sent := 0; err == nil; sent += len(big.Data) {
			if err = r.Send(big); sent > 3*maxQueued {
				t.Fatal("the queue has no bound")
			}
		}
		if !errors.Is(err, ErrCongested) {
			t.Fatal(err)
		}
		sg.frames()
		if err := r.Send(big); err != nil {
			t.Errorf("after the peer caught up: %v", err)
		}
	})
}
