//go:build !plainio

package rtpio

import (
	"errors"
	"runtime"
	"syscall"
	"testing"
	"time"

	"example.org/ringback/internal/testkit"
)

func TestLoopsStartWhenOthersAreBusyAndEndWithTheirSockets(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	p, _ := newPorts(t, PortRange{})
	sessions := []*Session{open(t, p, Options{}), open(t, p, Options{})}
	if len(p.receiver.loops) != 1 {
		t.Fatalf("%d loops for two idle sessions", len(p.receiver.loops))
	}
	for range 3 {
		for _, l := range p.receiver.loops {
			l.busy.Store(fullPercent)
		}
		sessions = append(sessions, open(t, p, Options{}))
	}
	if len(p.receiver.loops) != 2 {
		t.Fatalf("%d busy loops on two cores", len(p.receiver.loops))
	}
	for _, s := range sessions {
		s.Close()
	}
	p.receiver.running.Wait()

	got := make(chan Packet, 1)
	s := open(t, p, Options{OnPacket: collect(got)})
	writeTo(t, peer(t, s).rtp, &s.rtp, rtpPacket(1, ""))
	await(t, got)
}

func TestWorkloadIsThatOfTheLastWindow(t *testing.T) {
	start := time.Now()
	w := workload{since: start}
	if _, ended := w.add(start, start.Add(loadWindow/2)); ended {
		t.Error("the window ended early")
	}
	if percent, ended := w.add(start.Add(loadWindow*3/4), start.Add(loadWindow)); percent != 75 || !ended {
		t.Errorf("%d%%, %v", percent, ended)
	}
}

func TestALoopThatCannotStartIsAnError(t *testing.T) {
	pair, err := (&Ports{ip: loopback}).bindAny()
	must(t, err)
	s := newSession(nil, pair, Options{})
	defer s.closeSockets()
	var r receiver
	testkit.WithoutDescriptors(t, func() { err = r.watch(s) })
	if !errors.Is(err, syscall.EMFILE) || len(r.loops) > 0 {
		t.Errorf("%v, with %d loops", err, len(r.loops))
	}
}
