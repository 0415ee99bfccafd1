package rtpio

import (
	"errors"
	"net"
	"net/netip"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/goleak"

	_ "example.org/ringback/internal/testkit/seeded"
	"example.org/ringback/probe"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var loopback = netip.MustParseAddr("127.0.0.1")

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func newPorts(tb testing.TB, span PortRange) (*Ports, *prometheus.Registry) {
	tb.Helper()
	metrics := prometheus.NewRegistry()
	p, err := NewPorts(loopback, span, probe.New("test", probe.Options{Metrics: metrics}))
	must(tb, err)
	tb.Cleanup(func() { must(tb, p.Close()) })
	return p, metrics
}

func open(tb testing.TB, p *Ports, o Options) *Session {
	tb.Helper()
	s, err := p.Open(o)
	must(tb, err)
	return s
}

func TestKernelChosenPairsAreEvenAndCounted(t *testing.T) {
	p, _ := newPorts(t, PortRange{})
	for i := range 20 {
		s := open(t, p, Options{})
		if s.LocalAddr().Port()%2 != 0 || s.rtcp.local != nextPort(s.LocalAddr()) || p.InUse() != i+1 {
			t.Fatalf("RTP %s, RTCP %s, %d in use", s.LocalAddr(), s.rtcp.local, p.InUse())
		}
	}
	must(t, p.Close())
	if _, err := p.Open(Options{}); !errors.Is(err, net.ErrClosed) || p.InUse() != 0 {
		t.Fatalf("after Close: %v, %d in use", err, p.InUse())
	}
}

func TestRangeRunsOutAndRecovers(t *testing.T) {
	other, _ := newPorts(t, PortRange{})
	holder := open(t, other, Options{})
	local := holder.LocalAddr()
	p, _ := newPorts(t, PortRange{First: local.Port(), Last: local.Port() + 1})
	if _, err := p.Open(Options{}); !errors.Is(err, ErrNoPorts) {
		t.Fatalf("held by another: %v", err)
	}
	if _, err := p.OpenAt(local, Options{}); err == nil {
		t.Fatal("OpenAt bound a busy port")
	}
	holder.Close()
	s := open(t, p, Options{})
	if _, err := p.Open(Options{}); !errors.Is(err, ErrNoPorts) || s.LocalAddr() != local {
		t.Fatalf("got %s, then %v", s.LocalAddr(), err)
	}
	s.Close()
	again, err := p.OpenAt(local, Options{})
	must(t, err)
	s.Close() // must leave the port's new session alone
	if again.LocalAddr() != local || p.InUse() != 1 {
		t.Fatalf("got %s, %d in use", again.LocalAddr(), p.InUse())
	}
}
