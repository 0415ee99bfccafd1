package sccp

import (
	"fmt"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/goleak"
	"pgregory.net/rapid"

	"example.org/ringback/internal/testkit"
	"example.org/ringback/probe"
	"example.org/ringback/sigtran/m3ua"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// node is an endpoint with subsystem ssnA, whose messages the test carries by hand.
type node struct {
	*Endpoint
	t       *testing.T
	address Address
	metrics *prometheus.Registry

	mu       sync.Mutex
	outbox   []m3ua.ProtocolData
	capacity int // how many more messages the link takes
	events   []string
	unitdata []Unitdata
	notices  []Notice
	offered  *Conn
}

func newNode(t *testing.T, cfg Config) *node {
	n := &node{t: t, address: Address{PC: cfg.PointCode, SSN: ssnA}, metrics: prometheus.NewRegistry(), capacity: 1 << 30}
	var err error
	n.Endpoint, err = NewEndpoint(cfg, func(d m3ua.ProtocolData) error {
		n.mu.Lock()
		defer n.mu.Unlock()
		if n.capacity--; n.capacity < 0 {
			return m3ua.ErrCongested
		}
		n.outbox = append(n.outbox, d)
		return nil
	}, probe.New("test", probe.Options{Metrics: n.metrics}))
	if err != nil {
		t.Fatal(err)
	}
	n.Bind(ssnA, Handler{
		Unitdata: func(u Unitdata) { n.unitdata = append(n.unitdata, u) },
		Notice:   func(notice Notice) { n.notices = append(n.notices, notice) },
		Connect: func(c *Conn, data []byte) {
			n.offered = c
			n.note("offered ", len(data))
		},
	})
	t.Cleanup(func() { n.Close() })
	return n
}

func withPair(t *testing.T, test func(t *testing.T, a, b *node)) {
	synctest.Test(t, func(t *testing.T) {
		test(t, newNode(t, Config{PointCode: 1}), newNode(t, Config{PointCode: 2, Limits: Limits{MaxConnections: 2}}))
	})
}

func (n *node) note(event ...any) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.events = append(n.events, fmt.Sprint(event...))
}

func (n *node) take() []m3ua.ProtocolData {
	n.mu.Lock()
	defer n.mu.Unlock()
	out := n.outbox
	n.outbox = nil
	return out
}

// sent returns what the node has sent since the last look, which must have these types.
func (n *node) sent(want ...Type) []m3ua.ProtocolData {
	n.t.Helper()
	synctest.Wait()
	out := n.take()
	var got []Type
	for _, d := range out {
		got = append(got, Type(d.Data[0]))
	}
	if !cmp.Equal(want, got) {
		n.t.Fatalf("node %s sent %v, want %v", n.address.PC, got, want)
	}
	return out
}

// pass hands the messages of sent to another node.
func (n *node) pass(to *node, want ...Type) {
	n.t.Helper()
	for _, d := range n.sent(want...) {
		to.Receive(d)
	}
}

func (n *node) inject(from m3ua.PointCode, m Message) {
	n.Receive(m3ua.ProtocolData{OPC: from, Data: encode(n.t, m)})
}

func (n *node) expect(want ...string) {
	n.t.Helper()
	synctest.Wait()
	n.mu.Lock()
	defer n.mu.Unlock()
	if !cmp.Equal(want, n.events) {
		n.t.Fatalf("node %s saw %q, want %q", n.address.PC, n.events, want)
	}
	n.events = nil
}

func (n *node) expectConns(want float64) {
	n.t.Helper()
	synctest.Wait()
	if got := testkit.Metric(n.t, n.metrics, "ringback_in_use"); got != want {
		n.t.Fatalf("node %s has %v connections, want %v", n.address.PC, got, want)
	}
}

func (n *node) dropped(reason string) float64 {
	return testkit.Metric(n.t, n.metrics, "ringback_dropped_total", "reason", reason)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func counting(size int) []byte {
	b := make([]byte, size)
	for i := range b {
		b[i] = byte(i + i>>8)
	}
	return b
}

func TestDamagedTrafficLeavesNothingBehind(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		var inputs [][]byte
		for range 40 {
			m := examples[rapid.IntRange(0, len(examples)-1).Draw(rt, "example")].message
			m.DestinationReference = rapid.Uint32Range(1, 3).Draw(rt, "to")
			m.SourceReference = rapid.Uint32Range(1, 2).Draw(rt, "from")
			inputs = append(inputs, damage(rt, encode(t, m)))
		}
		withPair(t, func(t *testing.T, a, b *node) {
			a.nextConn = 0
			a.Bind(ssnA, Handler{Unitdata: func(Unitdata) {}, Connect: func(c *Conn, _ []byte) { must(t, c.Accept(ConnHandler{})) }})
			a.connect(b, nil)
			for _, data := range inputs {
				a.Receive(m3ua.ProtocolData{OPC: 2, Data: data})
			}
			time.Sleep(time.Hour)
			a.expectConns(0)
			if len(a.reassemblies) != 0 {
				t.Error("a reassembly is left")
			}
			for _, d := range a.take() {
				_, err := Parse(d.Data)
				must(t, err)
			}
		})
	})
}
