package e2e

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
)

// lossyRelay stands between an MSC and its gateway, and loses every tenth
// datagram in each direction.
type lossyRelay struct {
	asGateway, asController *net.UDPConn
	lost                    atomic.Int64
}

func newLossyRelay(t *testing.T, controller, gateway netip.AddrPort) *lossyRelay {
	t.Helper()
	var relays sync.WaitGroup
	t.Cleanup(relays.Wait)
	listen := func() *net.UDPConn {
		conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = conn.Close() })
		return conn
	}
	r := &lossyRelay{asGateway: listen(), asController: listen()}
	// The two counts start apart, so that both requests and replies are lost.
	relays.Go(func() { r.forward(r.asGateway, r.asController, gateway, 4) })
	relays.Go(func() { r.forward(r.asController, r.asGateway, controller, 0) })
	return r
}

func (r *lossyRelay) forward(in, out *net.UDPConn, to netip.AddrPort, count int) {
	datagram := make([]byte, 1<<16)
	for ; ; count++ {
		n, err := in.Read(datagram)
		if err != nil {
			return
		}
		if count%10 == 0 {
			r.lost.Add(1)
		} else {
			_, _ = out.WriteToUDPAddrPort(datagram[:n], to)
		}
	}
}

func (r *lossyRelay) settings(side string) []string {
	return []string{
		"--set", fmt.Sprintf("nodes.msc-%s.h248.gateways.0.address=%v", side, r.asGateway.LocalAddr()),
		"--set", fmt.Sprintf("nodes.mgw-%s.controller=%v", side, r.asController.LocalAddr()),
	}
}

func TestCallsCompleteDespiteLostH248AndBitErrors(t *testing.T) {
	l := newTestLab(t)
	a, b := newLossyRelay(t, l.at("2944"), l.at("2946")), newLossyRelay(t, l.at("2954"), l.at("2956"))
	args := slices.Concat(a.settings("a"), b.settings("b"))
	for _, phone := range []string{caller, withTone} {
		args = append(args, "--set", "nodes.phones.handsets."+phone+".bit_error_rate=0.0001")
	}
	p := l.up(args...)
	p.awaitReady()
	for range 2 {
		run := l.call(0, caller, withTone, "--video", "--answer-after", "7s", "--talk", "5s")
		// Most key frames are hit at this rate, so the parties' pictures, which cross
		// two such bearers, may not get through in so short a call.
		contains(t, run.stdout, "heard demo-video", "heard person-2", "heard person-1", "saw   demo-video")
		p.awaitIdle()
	}
	// Without a tone, both phones negotiate after the answer.
	contains(t, l.call(0, withTone, caller, "--video", "--answer-after", "0s", "--talk", "4s").stdout, "heard person-1", "heard person-2")
	p.awaitIdle()
	p.awaitMetric(`ringback_dropped_total\{node="mgw-a",protocol="h223".* [1-9]`)
	if a.lost.Load() < 10 || b.lost.Load() < 3 {
		t.Errorf("only %d and %d datagrams were lost", a.lost.Load(), b.lost.Load())
	}
	p.stop()
}
