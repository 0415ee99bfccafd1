package m3ua

import (
	"io"
	"net/netip"
	"os"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/goleak"

	_ "example.org/ringback/internal/testkit/seeded"
	"example.org/ringback/probe"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func newProbe() (*probe.Probe, *prometheus.Registry) {
	registry := prometheus.NewRegistry()
	return probe.New("test", probe.Options{Metrics: registry}), registry
}

// pipe is a wire with streams whose far end the test plays, on virtual time.
type pipe struct {
	t       *testing.T
	remote  netip.AddrPort
	in, out chan frame
	closed  chan struct{}
	once    sync.Once
}

func newPipe(t *testing.T, remote string) *pipe {
	return &pipe{
		t: t, remote: netip.MustParseAddrPort(remote),
		in: make(chan frame), out: make(chan frame, 256), closed: make(chan struct{}),
	}
}

func (p *pipe) read() (frame, error) {
	select {
	case f := <-p.in:
		return f, nil
	case <-p.closed:
		return frame{}, io.EOF
	}
}

func (p *pipe) write(frames []frame, deadline time.Time) error {
	for _, f := range frames {
		select {
		case p.out <- f:
		case <-p.closed:
			return io.ErrClosedPipe
		case <-time.After(time.Until(deadline)):
			return os.ErrDeadlineExceeded
		}
	}
	return nil
}

func (p *pipe) emptied() bool    { return len(p.in) == 0 }
func (p *pipe) streams() uint16  { return 5 }
func (p *pipe) path() probe.Path { return probe.Path{Transport: "sctp", Remote: p.remote} }

func (p *pipe) Close() error {
	p.once.Do(func() { close(p.closed) })
	return nil
}

func (p *pipe) isClosed() bool {
	synctest.Wait()
	select {
	case <-p.closed:
		return true
	default:
		return false
	}
}

func (p *pipe) sayRaw(stream uint16, data []byte) {
	p.in <- frame{stream, data}
	synctest.Wait()
}

func (p *pipe) say(m Message) {
	p.t.Helper()
	var stream uint16
	if m.Type == DATA {
		stream = 1
	}
	p.sayRaw(stream, encode(p.t, m))
}

func (p *pipe) frames() (frames []frame) {
	for synctest.Wait(); len(p.out) > 0; synctest.Wait() {
		frames = append(frames, <-p.out)
	}
	return frames
}

// expect checks everything that was written since the last look.
func (p *pipe) expect(want ...Message) {
	p.t.Helper()
	var got []Message
	for _, f := range p.frames() {
		m, err := Parse(f.data)
		if err != nil {
			p.t.Fatal(err)
		}
		if (f.stream == 0) == (m.Type == DATA) {
			p.t.Errorf("%s on stream %d", m.Type, f.stream)
		}
		if m.Diagnostic = nil; m.Type == BEAT {
			m.Heartbeat = nil
		}
		got = append(got, m)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		p.t.Fatalf("messages (-want +got):\n%s", diff)
	}
}

func encode(tb testing.TB, m Message) []byte {
	tb.Helper()
	b, err := m.Append(nil)
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

func refusal(code ErrorCode, rc ...uint32) Message {
	return Message{Type: ERR, ErrorCode: code, RoutingContexts: rc}
}

func notice(s Status, rc ...uint32) Message {
	return Message{Type: NTFY, Status: s, RoutingContexts: rc}
}

func news(t Type, pc PointCode, rc ...uint32) Message {
	return Message{Type: t, Affected: []Destination{{PointCode: pc}}, RoutingContexts: rc}
}

func data(from, to PointCode, sls uint8, rc ...uint32) Message {
	return Message{Type: DATA, RoutingContexts: rc, ProtocolData: &ProtocolData{OPC: from, DPC: to, SI: ISUP, SLS: sls, Data: []byte{sls}}}
}

// record collects what handlers are told.
type record[T any] struct {
	mu    sync.Mutex
	items []T
}

func (r *record[T]) add(item T) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.items = append(r.items, item)
}

func (r *record[T]) expect(t *testing.T, want ...T) {
	t.Helper()
	synctest.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	if diff := cmp.Diff(want, slices.Clone(r.items)); diff != "" {
		t.Fatalf("events (-want +got):\n%s", diff)
	}
	r.items = nil
}
