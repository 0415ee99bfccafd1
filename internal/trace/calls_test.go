package trace

import (
	"fmt"
	"log/slog"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"example.org/ringback/internal/clue"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/probe"
)

const alice, bob, carol = "+12025550101", "+12025550102", "+12025550103"

// bench is a call tracer that one node reports to.
type bench struct {
	*Calls
	probe *probe.Probe
}

func newBench(tb testing.TB, s Settings) bench {
	c := NewCalls(Names{Region: "US"}, slog.New(slog.DiscardHandler))
	if err := c.Configure(s); err != nil {
		tb.Fatal(err)
	}
	return bench{c, probe.New("node", probe.Options{Tap: c.Tap, Notes: c})}
}

var overUDP = probe.Path{Transport: "udp", Local: netip.MustParseAddrPort("192.0.2.1:5060"), Remote: netip.MustParseAddrPort("192.0.2.2:5060")}

func sipMessage(start, callID, cseq, from, to string, more ...string) []byte {
	lines := append([]string{
		start, "Via: SIP/2.0/UDP 192.0.2.2;branch=z9hG4bK1", "From: <sip:" + from + "@example.org>;tag=1",
		"To: <sip:" + to + "@example.org>", "Call-ID: " + callID, "CSeq: " + cseq, "Content-Length: 0",
	}, more...)
	return []byte(strings.Join(lines, "\r\n") + "\r\n\r\n")
}

func (b bench) request(callID, cseq, from, to string, more ...string) {
	start := strings.Fields(cseq)[1] + " sip:" + to + "@example.org SIP/2.0"
	b.probe.Received("sip", overUDP, sipMessage(start, callID, cseq, from, to, more...))
}

func (b bench) invite(callID, from, to string) { b.request(callID, "1 INVITE", from, to) }

func (b bench) respond(callID, cseq string, status int, more ...string) {
	b.probe.Sent("sip", overUDP, sipMessage(fmt.Sprint("SIP/2.0 ", status, " X"), callID, cseq, alice, bob, more...))
}

func (b bench) only(t *testing.T) Call {
	t.Helper()
	calls := b.List("", 0)
	if len(calls) != 1 {
		t.Fatalf("want one call, got %+v", calls)
	}
	return calls[0]
}

func TestASIPCallGoesByWhatItsCallerIsTold(t *testing.T) {
	b := newBench(t, Settings{Enabled: true})
	state := func(want string) {
		t.Helper()
		if c := b.only(t); fmt.Sprint(c.State, " ", c.Outcome, " ", c.Status, " ", c.Cause) != want {
			t.Fatalf("want %s, got %+v", want, c)
		}
	}
	b.request("r", "1 REGISTER", alice, alice)
	b.invite("a", "2025550101", bob)
	state("setup  0 0")
	b.respond("a", "1 INVITE", 407)
	b.request("a", "2 INVITE", alice, bob)
	b.respond("a", "1 INVITE", 407) // a late repeat
	b.respond("a", "2 INVITE", 180)
	b.respond("a", "2 INVITE", 486, "Via: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK2") // one of a proxy's branches
	state("ringing  0 0")
	b.respond("a", "2 INVITE", 200)
	state("talking  200 0")
	b.request("a", "3 BYE", alice, bob, "Reason: Q.850;cause=41")
	state("ended answered 200 41")
	if c := b.only(t); c.From != alice || c.To != bob || c.Messages != 8 {
		t.Errorf("%+v", c)
	}
	m, ok := b.Message(b.only(t).ID, 1)
	if !ok || !strings.HasPrefix(m.Text, "INVITE ") || m.Source != "192.0.2.2:5060" || !strings.Contains(string(m.Decoded), `"method":"INVITE"`) {
		t.Errorf("%+v", m)
	}
	if _, ok := b.Message(b.only(t).ID, 9); ok {
		t.Error("there is a message after the last")
	}
}

func TestOnlyChosenNumbersAreListed(t *testing.T) {
	b := newBench(t, Settings{Enabled: true, Numbers: []string{"(202) 555-0103"}})
	b.invite("a", alice, bob)
	b.invite("b", alice, "+19995552000")
	// The number is learnt late, and nothing before it is lost.
	clue.Tell(clue.OfDialog(b.probe, "b"), clue.Parties{To: carol})
	if c := b.only(t); c.To != carol || c.Messages != 1 {
		t.Errorf("%+v", c)
	}
}

func TestTracingStaysWithinItsBounds(t *testing.T) {
	b := newBench(t, Settings{Enabled: true, MaxCalls: 3, MaxMessages: 2, MaxRate: 1000})
	b.invite("live", carol, bob)
	for i := range 5 {
		id := fmt.Sprint(i)
		b.invite(id, alice, bob)
		b.respond(id, "1 INVITE", 180)
		b.respond(id, "1 INVITE", 486)
	}
	calls, usage := b.List("", 0), b.Usage()
	if len(calls) != 3 || calls[2].From != carol || calls[0].Dropped != 1 || calls[0].Outcome != "busy" || usage.Evicted != 3 || usage.Dropped != 5 {
		t.Fatalf("%+v\n%+v", calls, usage)
	}
	if b.Clear(); b.only(t).From != carol {
		t.Error("Clear took a call in progress")
	}

	if err := b.Configure(Settings{Enabled: true, MaxMB: 1, MaxRate: 1000}); err != nil {
		t.Fatal(err)
	}
	for i := range 100 {
		b.request(fmt.Sprint("big", i), "1 INVITE", alice, bob, "Subject: "+strings.Repeat("x", 30_000))
	}
	if usage := b.Usage(); usage.Bytes > 1<<20 || usage.Calls < 20 {
		t.Errorf("%+v", usage)
	}
	if err := b.Configure(Settings{}); err != nil {
		t.Fatal(err)
	}
	if b.Clear(); b.Usage().Bytes != 0 || len(b.threads.byKey) != 0 {
		t.Errorf("%+v and %d keys are left", b.Usage(), len(b.threads.byKey))
	}
}

func TestTracingPausesUnderLoadButForAWatchedCall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t, Settings{Enabled: true, MaxRate: 2})
		defer b.Start()()
		for i := range 10 {
			b.invite(fmt.Sprint(i), alice, bob)
		}
		time.Sleep(time.Second)
		if b.probe.Tracing() {
			t.Fatal("the nodes still report")
		}
		if calls := b.List("", 0); len(calls) != 2 || !calls[0].Incomplete || calls[0].Outcome != "unknown" || !b.Usage().Paused {
			t.Fatalf("%+v", calls)
		}
		watch := b.Watch(carol, bob)
		b.invite("other", carol, alice)
		b.invite("watched", carol, bob)
		watch.Stop()
		b.respond("watched", "1 INVITE", 486)
		if call, _ := b.Get(watch.ID()); call.To != bob || call.Outcome != "busy" || b.Usage().Calls != 3 {
			t.Fatalf("%+v", call)
		}
		if time.Sleep(2 * clearingTime); b.probe.Tracing() {
			t.Fatal("the watch goes on")
		}
		time.Sleep(pauseFor)
		if b.invite("later", alice, bob); b.Usage().Calls != 4 || b.Usage().Pauses != 1 {
			t.Errorf("%+v", b.Usage())
		}
	})
}

func TestAFullQueueEndsTheCallsThatMayHaveLostMessages(t *testing.T) {
	b := newBench(t, Settings{Enabled: true})
	b.invite("a", alice, bob)
	for range maxQueuedBytes>>16 + 1 {
		b.probe.Received("other", overUDP, make([]byte, 1<<16))
	}
	if !b.only(t).Incomplete || !b.Usage().Paused {
		t.Errorf("%+v %+v", b.only(t), b.Usage())
	}
}

// report is all that a node does for the tracer about one message.
func (b bench) report(t testing.TB, data []byte) {
	leg := clue.OfTask(b.probe, 1)
	clue.Tell(clue.From(clue.With(t.Context(), leg)), clue.Starts(clue.Dialog("a")))
	clue.Tell(leg, subscriber.Decision{Tone: "waves"})
	b.Tap(probe.Message{Protocol: "sip", Path: overUDP, Data: data})
}

func TestTracingThatIsOffAllocatesNothing(t *testing.T) {
	b, data := newBench(t, Settings{}), []byte("INVITE")
	if n := testing.AllocsPerRun(100, func() { b.report(t, data) }); n != 0 || len(b.queue) != 0 {
		t.Errorf("%v allocations, %d queued", n, len(b.queue))
	}
}

func BenchmarkTap(b *testing.B) {
	m := probe.Message{Protocol: "sip", Path: overUDP, Data: sipMessage("OPTIONS sip:example.org SIP/2.0", "a", "1 OPTIONS", alice, bob)}
	for name, on := range map[string]bool{"off": false, "on": true} {
		b.Run(name, func(b *testing.B) {
			calls := newBench(b, Settings{Enabled: on})
			b.ReportAllocs()
			for b.Loop() {
				if calls.Tap(m); len(calls.queue) == 1000 {
					calls.queue, calls.queuedBytes = calls.queue[:0], 0
				}
			}
		})
	}
}
