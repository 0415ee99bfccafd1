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

// Phones on both MSCs call each other over too few circuits, and either party
// hangs up at any moment.
func TestCallsAbandonedAtRandomLeaveNothingInUse(t *testing.T) {
	for _, percent := range []int{0, 10} {
		t.Run(fmt.Sprintf("%d%% of H.248 lost", percent), func(t *testing.T) {
			numbers, settings := crowd(12)
			b := newBench(t, []string{"stp"}, append(settings,
				"nodes.msc-a.trunks.ab.count=3", "nodes.msc-a.h248.timers.resend=30ms",
				"nodes.msc-b.trunks.ab.count=3", "nodes.msc-b.h248.timers.resend=30ms")...)
			wires := []*wire{b.tap("msc-a", "mgw-a"), b.tap("msc-b", "mgw-b")}
			b.lab = b.start("hlr", "mrs", "msc-a", "mgw-a", "msc-b", "mgw-b", "phones")
			b.ready(b.lab)
			for i, w := range wires {
				random := rand.New(rand.NewPCG(248, uint64(i)))
				w.lose(func([]byte) bool { return random.IntN(100) < percent })
			}

			var callers sync.WaitGroup
			for i, from := range numbers[:6] {
				random := rand.New(rand.NewPCG(324, uint64(i)))
				callers.Go(func() {
					for range 25 {
						b.abandon(from, numbers[2+random.IntN(len(numbers)-2)], random)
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

// crowd gives the lab phones that alternate between the MSCs. Two in three have a tone.
func crowd(size int) (numbers, settings []string) {
	var subscribers, handsets []string
	for i := range size {
		number := fmt.Sprintf("+12025550%d", 101+i)
		identity := fmt.Sprintf("number: '%s', imsi: '001010000000%d'", number, 101+i)
		numbers = append(numbers, number)
		subscribers = append(subscribers, fmt.Sprintf("{%s, tone: '%s'}", identity, []string{"", "demo-video", "demo-audio"}[i%3]))
		handsets = append(handsets, fmt.Sprintf("{%s, rnc: rnc-%c}", identity, 'a'+i%2))
	}
	return numbers, []string{"subscribers=[" + strings.Join(subscribers, ",") + "]", "nodes.phones.handsets=[" + strings.Join(handsets, ",") + "]"}
}

// abandon makes a call that one of its parties ends at a random moment.
func (b *bench) abandon(from, to string, random *rand.Rand) {
	// Set-up takes milliseconds, and H.245 most of a second: each scale gets its share.
	moment := func() time.Duration {
		return 1 + time.Duration(random.Int64N(int64(time.Millisecond)<<random.IntN(12)))
	}
	answerAfter, hangUpAfter, byCallee := moment(), moment(), random.IntN(3) == 0

	ctx, cancel := context.WithCancel(b.Context())
	defer cancel()
	incoming := b.lab.Handset(to).Expect(ctx, phone.Behaviour{AnswerAfter: answerAfter})
	call, err := b.lab.Handset(from).Dial(to, phone.Options{Video: true})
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
