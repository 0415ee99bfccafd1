package m3ua

import (
	"net/netip"
	"testing"
	"time"
)

func TestDoubleExchangeNeedsBothEnds(t *testing.T) {
	withLinks(t, []ASPConfig{{IPSP: DoubleExchange}}, func(t *testing.T, r *setRig) {
		peer := r.active(0)
		r.fails(2, ErrDown)
		peer.say(Message{Type: ASPUP})
		peer.say(Message{Type: ASPAC, TrafficMode: 9})
		peer.say(Message{Type: ASPAC})
		r.send(2, 0)
		peer.say(Message{Type: ASPIA})
		peer.expect(Message{Type: ASPUPAck}, refusal(ErrUnsupportedMode), Message{Type: ASPACAck}, data(1, 2, 0), Message{Type: ASPIAAck})
		peer.say(Message{Type: ASPAC})
		peer.say(Message{Type: ASPDN})
		peer.expect(Message{Type: ASPACAck}, Message{Type: ASPDNAck})
		r.events.expect(t, "link true", "link false", "link true", "link false")
	})
}

func TestIPSPsMeetWithoutAnSTP(t *testing.T) {
	for _, exchange := range []Exchange{SingleExchange, DoubleExchange} {
		start := func(cfg ASPConfig) (*ASP, <-chan any) {
			events := make(chan any, 16)
			cfg.IPSP, cfg.Transport = exchange, TCP
			a, err := NewASP(cfg, ASPHandler{Link: func(up bool) { events <- up }, Data: func(d ProtocolData) { events <- d.OPC }}, nil)
			if err != nil {
				t.Fatal(err)
			}
			t.Cleanup(func() { a.Close() })
			a.Start()
			return a, events
		}
		expect := func(from <-chan any, want any) {
			t.Helper()
			select {
			case got := <-from:
				if got != want {
					t.Fatalf("%s exchange: got %v, want %v", exchange, got, want)
				}
			case <-time.After(time.Minute):
				t.Fatalf("%s exchange: still waiting for %v", exchange, want)
			}
		}
		server, atServer := start(ASPConfig{Listen: netip.MustParseAddrPort("127.0.0.1:0")})
		for range 2 {
			client, atClient := start(ASPConfig{Peer: server.Addr()})
			expect(atClient, true)
			expect(atServer, true)
			if client.Send(ProtocolData{OPC: 1}) != nil || server.Send(ProtocolData{OPC: 2}) != nil {
				t.Fatal("not sent")
			}
			expect(atServer, PointCode(1))
			expect(atClient, PointCode(2))
			client.Close()
			expect(atServer, false)
		}
	}
}
