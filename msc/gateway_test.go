package msc_test

import (
	"bytes"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/mgw"
	"example.org/ringback/msc"
)

// wire carries H.248 between an MSC and its gateway, and loses what it is told to.
type wire struct {
	mu    sync.Mutex
	loses func(datagram []byte) bool
}

// tap must come before either node starts.
func (b *bench) tap(controller, gateway string) *wire {
	conn := must(net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))
	above, below := &b.cfg.Nodes[controller].Settings.(*msc.Config).H248, b.cfg.Nodes[gateway].Settings.(*mgw.Config)
	other := map[netip.AddrPort]netip.AddrPort{above.Listen: below.Listen, below.Listen: above.Listen}
	below.Controller = conn.LocalAddr().(*net.UDPAddr).AddrPort()
	above.Gateways[0].Address = below.Controller

	w := &wire{}
	var relay sync.WaitGroup
	relay.Go(func() {
		buffer := make([]byte, 1<<16)
		for {
			n, from, err := conn.ReadFromUDPAddrPort(buffer)
			if err != nil {
				return
			}
			if !w.lost(buffer[:n]) {
				_, _ = conn.WriteToUDPAddrPort(buffer[:n], other[from])
			}
		}
	})
	b.Cleanup(func() {
		_ = conn.Close()
		relay.Wait()
	})
	return w
}

func (w *wire) lose(which func(datagram []byte) bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.loses = which
}

func (w *wire) lost(datagram []byte) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.loses != nil && w.loses(datagram)
}

func TestRequestIsNotResentToARestartedGateway(t *testing.T) {
	const resend = 100 * time.Millisecond
	b := newBench(t, []string{"stp"}, "nodes.msc-a.h248.timers={resend: 100ms, max_resend: 100ms}")
	w := b.tap("msc-a", "mgw-a")
	b.lab = b.start("hlr", "mrs", "msc-a", "msc-b", "mgw-b", "phones")
	gateway := b.start("mgw-a")
	b.ready(b.lab, gateway)

	var adds atomic.Int32
	w.lose(func(d []byte) bool { return bytes.Contains(d, []byte("Add")) && adds.Add(1) > 0 })
	call := b.dial(withTone)
	b.eventually("an Add is under way", func() bool { return adds.Load() > 0 })
	_ = gateway.Close()
	b.endsWith(call, 41)
	gateway = b.start("mgw-a")
	b.ready(gateway, b.lab)
	w.lose(nil)
	time.Sleep(5 * resend)
	if held := gateway.Held(); len(held) > 0 {
		t.Fatalf("the new gateway holds %q for a call that is over", held)
	}
}

func TestGatewayThatWasCutOffGivesUpItsOldContexts(t *testing.T) {
	b := newBench(t, []string{"stp"}, "nodes.msc-a.h248.timers.t_max=2s", "nodes.mgw-a.timers.t_max=2s", "nodes.msc-a.timers.tone_silence=1s")
	w := b.tap("msc-a", "mgw-a")
	b.lab = b.start("hlr", "mrs", "msc-a", "msc-b", "mgw-b", "phones")
	gateway := b.start("mgw-a")
	b.ready(b.lab, gateway)
	call := b.ringWithTone()

	// The MSC gives up on its Subtract, and the gateway on reporting the silence.
	var disconnected atomic.Bool
	w.lose(func(d []byte) bool {
		if bytes.Contains(d, []byte("Disconnected")) {
			disconnected.Store(true)
		}
		return true
	})
	call.HangUp()
	b.idle()
	b.eventually("both give up", func() bool { return disconnected.Load() && !b.linkUp("msc-a", "h248/mgw-a") })
	// The gateway is heard first.
	w.lose(func(d []byte) bool { return bytes.Contains(d, []byte("Restart")) })
	b.ready(gateway)
	w.lose(nil)
	b.letsGo(gateway)
	b.ready(b.lab, gateway)
	b.callWorks(dialer.Plan{AnswerAfter: time.Second})
}
