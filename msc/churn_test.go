package msc_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/phone"
)

// 2G and 3G phones on both MSCs make speech and video calls to each other over
// too few circuits, and either party hangs up at any moment.
func TestCallsAbandonedAtRandomLeaveNothingInUse(t *testing.T) {
	for _, c := range []struct {
		percent       int
		control, stop string
	}{{0, "originating", "before"}, {10, "originating", "parallel"}, {5, "terminating", "after"}} {
		t.Run(fmt.Sprintf("%s control, %d%% of H.248 lost", c.control, c.percent), func(t *testing.T) {
			numbers, settings := crowd(12)
			for _, node := range []string{"nodes.msc-a", "nodes.msc-b"} {
				settings = append(settings, node+".tones.control="+c.control, node+".tones.stop="+c.stop)
			}
			b := newBench(t, []string{"stp"}, append(settings,
				"nodes.msc-a.trunks.ab.count=3", "nodes.msc-a.h248.timers.resend=30ms",
				"nodes.msc-b.trunks.ab.count=3", "nodes.msc-b.h248.timers.resend=30ms")...)
			wires := []*wire{b.tap("msc-a", "mgw-a"), b.tap("msc-b", "mgw-b")}
			b.lab = b.start("hlr", "mrs", "msc-a", "mgw-a", "msc-b", "mgw-b", "phones")
			b.ready(b.lab)
			for i, w := range wires {
				random := rand.New(rand.NewPCG(248, uint64(i)))
				w.lose(func([]byte) bool { return random.IntN(100) < c.percent })
			}

			var callers sync.WaitGroup
			for i, from := range numbers[:6] {
				random := rand.New(rand.NewPCG(324, uint64(i)))
				callers.Go(func() {
					for range 25 {
						b.abandon(from, numbers[2+random.IntN(len(numbers)-2)], !onBSC(i) && random.IntN(2) == 0, random)
					}
				})
			}
			callers.Wait()
			b.idle()

			for _, side := range []string{"originating", "terminating"} {
				if b.metric("calls_total", "side", side, "outcome", "abandoned") == 0 {
					t.Errorf("no %s call was abandoned", side)
				}
			}
			if n := b.metric("timeouts_total", "protocol", "isup") + b.metric("timeouts_total", "protocol", "h248"); n > 0 {
				t.Errorf("it took %v timers to clear up", n)
			}
			for _, w := range wires {
				w.lose(nil)
			}
			b.callWorks(dialer.Plan{AnswerAfter: time.Second})
		})
	}
}

// onBSC picks the crowd's 2G phones.
func onBSC(i int) bool { return i%4 == 3 }

// crowd gives the lab phones that alternate between the MSCs. Two in three have a tone.
func crowd(size int) (numbers, settings []string) {
	var subscribers, handsets []string
	for i := range size {
		number := fmt.Sprintf("+12025550%d", 101+i)
		identity := fmt.Sprintf("number: '%s', imsi: '001010000000%d'", number, 101+i)
		numbers = append(numbers, number)
		subscribers = append(subscribers, fmt.Sprintf("{%s, tone: '%s'}", identity, []string{"", "demo-video", "demo-audio"}[i%3]))
		area := fmt.Sprintf("rnc: rnc-%c", 'a'+i%2)
		if onBSC(i) {
			area = "bsc: bsc-b"
		}
		handsets = append(handsets, fmt.Sprintf("{%s, %s}", identity, area))
	}
	return numbers, []string{"subscribers=[" + strings.Join(subscribers, ",") + "]", "nodes.phones.handsets=[" + strings.Join(handsets, ",") + "]"}
}

// abandon makes a call that one of its parties ends at a random moment.
func (b *bench) abandon(from, to string, video bool, random *rand.Rand) {
	// Set-up takes milliseconds, and H.245 most of a second: each scale gets its share.
	moment := func() time.Duration {
		return 1 + time.Duration(random.Int64N(int64(time.Millisecond)<<random.IntN(12)))
	}
	answerAfter, hangUpAfter, byCallee := moment(), moment(), random.IntN(3) == 0

	ctx, cancel := context.WithCancel(b.Context())
	defer cancel()
	incoming := b.lab.Handset(to).Expect(ctx, phone.Behaviour{AnswerAfter: answerAfter})
	call, err := b.lab.Handset(from).Dial(to, phone.Options{Video: video})
	if err != nil {
		time.Sleep(hangUpAfter) // it is being called
		return
	}
	select {
	case <-time.After(hangUpAfter):
	case <-call.Done():
	}
	select {
	case callee := <-incoming:
		if byCallee && callee != nil && callee.Report().Peer == from {
			call = callee
		}
	default:
	}
	call.HangUp()
	select {
	case <-call.Done():
	case <-time.After(patience):
		b.Errorf("the call from %s to %s was never cleared", from, to)
	}
}
