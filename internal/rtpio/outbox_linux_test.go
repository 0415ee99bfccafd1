//go:build !plainio

package rtpio

import (
	"bytes"
	"net/netip"
	"runtime"
	"sync/atomic"
	"testing"
	"time"
	"unsafe"

	"example.org/ringback/internal/testkit"
)

func TestRingStructuresHaveTheKernelsSizes(t *testing.T) {
	if got := [...]uintptr{unsafe.Sizeof(ringParams{}), unsafe.Sizeof(submission{}), unsafe.Sizeof(completion{})}; got != [...]uintptr{120, 64, 16} {
		t.Errorf("sizes %v", got)
	}
}

// withAndWithoutRing gives a test two sessions of one loop, with their remote ends.
func withAndWithoutRing(t *testing.T, test func(t *testing.T, rig outboxRig)) {
	for _, name := range []string{"ring", "no ring", "broken ring"} {
		t.Run(name, func(t *testing.T) {
			p, metrics := newPorts(t, PortRange{})
			r := outboxRig{ports: p, lost: func() float64 {
				return testkit.Metric(t, metrics, "ringback_dropped_total", "protocol", "rtp", "reason", "socket")
			}}
			for i := range r.sessions {
				r.sessions[i] = open(t, p, Options{ReportInterval: time.Hour})
				r.peers[i] = peer(t, r.sessions[i])
			}
			o := &r.sessions[0].rtp.loop.outbox
			o.mu.Lock()
			if name == "no ring" {
				o.failed = time.Now().Add(time.Hour)
			}
			has := o.hasRing()
			if has && name == "broken ring" {
				o.ring.close()
				o.ring.fd, o.ring.entries, o.ring.queues = -1, nil, nil
				o.ring.submissions, o.ring.submitted = make([]submission, maxLetters), new(atomic.Uint32)
			}
			o.mu.Unlock()
			if !has && name != "no ring" {
				t.Skip("this kernel offers no io_uring")
			}
			test(t, r)
			o.mu.Lock()
			if kept := o.ring != nil; kept != (name == "ring") {
				t.Errorf("a ring is kept: %v", kept)
			}
			o.mu.Unlock()
			if must(t, p.Close()); o.ring != nil {
				t.Error("the ring outlasts the sockets")
			}
		})
	}
}

type outboxRig struct {
	ports    *Ports
	sessions [2]*Session
	peers    [2]barePair
	lost     func() float64
}

func (r outboxRig) expect(t *testing.T, session int, payload []byte) {
	t.Helper()
	if got := readFrom(t, r.peers[session].rtp)[headerSize:]; !bytes.Equal(got, payload) {
		t.Fatalf("session %d sent %.8x, want %.8x", session, got, payload)
	}
}

func TestARoundThatOverfillsTheOutboxArrivesWholeAndInOrder(t *testing.T) {
	withAndWithoutRing(t, func(t *testing.T, r outboxRig) {
		for size, count := range map[int]int{2: maxLetters + 20, MaxPayload: outboxOctets/MaxPayload + 8} {
			payload := func(n int) []byte { return bytes.Repeat([]byte{byte(n), byte(n >> 8)}, size/2) }
			r.ports.receiver.batched(func() {
				for n := range count {
					must(t, r.sessions[n%2].Send(Packet{Payload: payload(n)}))
				}
				runtime.GC()
			})
			for n := range count {
				r.expect(t, n%2, payload(n))
			}
		}
	})
}

func TestADatagramThatCannotLeaveIsCountedAndStopsNoOther(t *testing.T) {
	withAndWithoutRing(t, func(t *testing.T, r outboxRig) {
		r.sessions[0].SetRemote(netip.AddrPortFrom(netip.IPv6Loopback(), 9)) // of the wrong family
		r.ports.receiver.batched(func() {
			for n := range byte(2 * ringLetters) {
				_ = r.sessions[n%2].Send(Packet{Payload: []byte{n}})
			}
		})
		for n := range byte(ringLetters) {
			r.expect(t, 1, []byte{2*n + 1})
		}
		if lost := r.lost(); lost != ringLetters {
			t.Errorf("%v were counted", lost)
		}
		if !r.sessions[0].FailedSince() || r.sessions[0].FailedSince() || r.sessions[1].FailedSince() {
			t.Error("the failure is not told once, to its own session")
		}
	})
}

func TestWhatWaitsLeavesBeforeItsSocketCloses(t *testing.T) {
	withAndWithoutRing(t, func(t *testing.T, r outboxRig) {
		r.ports.receiver.batched(func() {
			for n := range byte(ringLetters) {
				must(t, r.sessions[0].Send(Packet{Payload: []byte{n}}))
			}
			r.sessions[0].Close()
			for n := range byte(ringLetters) {
				r.expect(t, 0, []byte{n})
			}
		})
	})
}

func TestARoundDoesNotAllocate(t *testing.T) {
	withAndWithoutRing(t, func(t *testing.T, r outboxRig) {
		round := func() {
			for range 2 * ringLetters {
				must(t, r.sessions[0].Send(Packet{}))
			}
		}
		if n := testing.AllocsPerRun(20, func() { r.ports.receiver.batched(round) }); n > 0 {
			t.Errorf("%v allocations a round", n)
		}
	})
}
