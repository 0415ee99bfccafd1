package sip

import (
	"fmt"
	"net"
	"net/netip"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// batchSocket lets a socket in memory be read as Linux's is.
type batchSocket struct{ *memorySocket }

func (s batchSocket) readBatch(wait bool, take func([]byte, netip.AddrPort)) (bool, error) {
	if !wait && len(s.inbox) == 0 {
		return false, nil
	}
	select {
	case d := <-s.inbox:
		take(d.data, d.from)
		return len(s.inbox) > 0, nil
	case <-s.closed:
		return false, net.ErrClosed
	}
}

func (s batchSocket) pause(d time.Duration) { time.Sleep(d) }

// callCost is what a slowNode spends on a call, in virtual time.
const callCost = time.Millisecond

// slowNode answers every call, and its peer hangs up at once.
type slowNode struct {
	e      *Endpoint
	socket *memorySocket
	placed int

	mu                    sync.Mutex
	ended, refused, other int
	slowest               time.Duration // from an INVITE to its final response
	began                 map[string]time.Time
}

func startSlowNode(t *testing.T, batches bool) *slowNode {
	n := &slowNode{began: map[string]time.Time{}}
	n.socket = newMemorySocket(ourAddr, n.hear)
	socks := n.socket.sockets()
	if batches {
		socks.udp = batchSocket{n.socket}
	}
	n.e = serve(Config{OnCall: func(c *Call) Handler {
		time.Sleep(callCost)
		if err := c.Dialog().Answer(Content{}); err != nil {
			t.Error(err)
		}
		return nil
	}}, socks, nil)
	t.Cleanup(func() { n.e.Close() })
	return n
}

func (n *slowNode) say(method string, seq int, call, branch, tag string) {
	n.socket.inbox <- datagram{from: peerAddr, data: []byte(replace(request(method, seq, call+branch, tag), "call-1", call))}
}

func (n *slowNode) hear(d datagram) {
	msg, _ := Parse(d.data)
	res, call, tag := msg.(*Response), msg.CallID().Value(), Tag(msg.To().Params)
	n.mu.Lock()
	defer n.mu.Unlock()
	if res.CSeq().MethodName == INVITE && !res.IsProvisional() {
		n.slowest = max(n.slowest, time.Since(n.began[call]))
	}
	switch fmt.Sprint(res.StatusCode, " ", res.CSeq().MethodName) {
	case "100 INVITE":
	case "200 INVITE":
		n.say("ACK", 1, call, "ack", tag)
		n.say("BYE", 2, call, "bye", tag)
	case "200 BYE":
		n.ended++
	case "503 INVITE":
		n.refused++
		n.say("ACK", 1, call, "", tag)
	default:
		n.other++
	}
}

// offer places that many calls at once, in each of some rounds, and counts the outcomes meanwhile.
func (n *slowNode) offer(calls, rounds int, gap time.Duration) (ended, refused int) {
	n.mu.Lock()
	n.ended, n.refused = 0, 0
	n.mu.Unlock()
	for range rounds {
		for range calls {
			n.placed++
			call := fmt.Sprint("call", n.placed)
			n.mu.Lock()
			n.began[call] = time.Now()
			n.mu.Unlock()
			n.say("INVITE", 1, call, "", "")
		}
		time.Sleep(gap)
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.ended, n.refused
}

func TestTwiceTheLoadIsRefusedEarlyAndThroughputHolds(t *testing.T) {
	t.Parallel()
	for name, batches := range map[string]bool{"batched": true, "plain": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			synctest.Test(t, func(t *testing.T) {
				n := startSlowNode(t, batches)
				const rounds = 1500
				ended, refused := n.offer(2, rounds, callCost)
				if ended < rounds*8/10 || refused < rounds/2 {
					t.Errorf("of %d calls, with time for half, %d ended and %d were refused", 2*rounds, ended, refused)
				}
				n.offer(1, 150, 2*callCost)
				if _, refused = n.offer(1, 100, 2*callCost); refused > 0 {
					t.Errorf("%d calls were refused after the overload", refused)
				}
				time.Sleep(time.Minute)
				wantIdle(t, n.e)
				if t1 := n.e.cfg.Timers.T1; n.other > 0 || n.slowest >= t1 {
					t.Errorf("%d other responses; the slowest took %v, and a caller repeats after %v", n.other, n.slowest, t1)
				}
			})
		})
	}
}

func TestABurstIsNoOverload(t *testing.T) {
	for _, batches := range []bool{true, false} {
		synctest.Test(t, func(t *testing.T) {
			const burst = 200 // four times what is served within Timers.Backlog
			if ended, refused := startSlowNode(t, batches).offer(burst, 1, time.Second); ended != burst {
				t.Errorf("batches %v: %d of %d calls ended, and %d were refused", batches, ended, burst, refused)
			}
		})
	}
}

func TestOverloadSparesWhatIsNotNew(t *testing.T) {
	onBench(t, Config{}, func(b *bench) {
		_, tag := b.established()
		ringing := replace(request("INVITE", 1, "second", ""), "call-1", "call-2")
		b.deliver(ringing)
		b.e.locked(func() { b.e.governor.until = time.Now().Add(time.Second) })
		late := func(text string) {
			b.e.receive(arrival{[]byte(text), ourAddr, Hop{Transport: UDP, Addr: peerAddr}, time.Now().Add(-time.Second)})
			synctest.Wait()
		}
		late(replace(request("INVITE", 1, "third", ""), "call-1", "call-3"))
		refusal := b.wantSent("503 INVITE")[0]
		b.wantIn(refusal, "Retry-After: 1")
		if !b.e.acksStateless([]byte(request("ACK", 1, "third", Tag(refusal.To().Params)))) || b.e.acksStateless([]byte(request("ACK", 1, "third", tag))) {
			b.Error("the refusal's ACK is not told from another")
		}
		late(ringing) // a repeat
		late(request("OPTIONS", 1, "health", ""))
		late(request("BYE", 2, "bye", tag))
		late(replace(request("CANCEL", 1, "second", ""), "call-1", "call-2"))
		b.wantSent("200 OPTIONS", "200 BYE", "200 CANCEL", "487 INVITE")
	})
}

func TestNewCallsLeaveRoomForOtherRequests(t *testing.T) {
	onBench(t, Config{MaxTransactions: 10}, func(b *bench) {
		for i := range 9 {
			b.deliver(request("OPTIONS", 1, fmt.Sprint(i), ""))
			b.wantSent("200 OPTIONS")
		}
		b.deliver(request("INVITE", 1, "new", ""))
		b.deliver(request("OPTIONS", 1, "last", ""))
		b.wantSent("503 INVITE", "200 OPTIONS")
	})
}
