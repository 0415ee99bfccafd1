package rtpio

import (
	"bytes"
	"errors"
	"net"
	"net/netip"
	"testing"
	"time"

	"example.org/ringback/internal/testkit"
)

const patience = 30 * time.Second

type barePair struct{ rtp, rtcp *net.UDPConn }

// peer returns bare sockets that are the remote end of s.
func peer(tb testing.TB, s *Session) barePair {
	tb.Helper()
	for {
		rtp, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(s.LocalAddr().Addr(), 0)))
		must(tb, err)
		tb.Cleanup(func() { must(tb, rtp.Close()) })
		rtcp, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(nextPort(localAddr(rtp))))
		if err != nil {
			continue
		}
		tb.Cleanup(func() {
			s.Close()
			must(tb, rtcp.Close())
		})
		s.SetRemote(localAddr(rtp))
		return barePair{rtp, rtcp}
	}
}

func localAddr(conn *net.UDPConn) netip.AddrPort {
	addr, _ := conn.LocalAddr().(*net.UDPAddr)
	return unmap(addr.AddrPort())
}

func readFrom(tb testing.TB, conn *net.UDPConn) []byte {
	tb.Helper()
	must(tb, conn.SetReadDeadline(time.Now().Add(patience)))
	b := make([]byte, maxDatagram)
	n, err := conn.Read(b)
	must(tb, err)
	return b[:n]
}

func writeTo(tb testing.TB, from *net.UDPConn, to *socket, datagram []byte) {
	tb.Helper()
	_, err := from.WriteToUDPAddrPort(datagram, to.local)
	must(tb, err)
}

func await[T any](tb testing.TB, c <-chan T) (v T) {
	tb.Helper()
	select {
	case v = <-c:
	case <-time.After(patience):
		tb.Fatal("nothing came")
	}
	return v
}

func collect(got chan<- Packet) func(Packet) {
	return func(p Packet) {
		p.Payload = bytes.Clone(p.Payload)
		got <- p
	}
}

func rtpPacket(sequence byte, payload string) []byte {
	return append([]byte{0x80, 97, 0, sequence, 0, 0, 0, 0, 0, 0, 0, 7}, payload...)
}

func TestOnlySoundPacketsOfTheRemoteArePassed(t *testing.T) {
	p, metrics := newPorts(t, PortRange{})
	got := make(chan Packet, 10)
	s := open(t, p, Options{OnPacket: collect(got)})
	former, remote := peer(t, s), peer(t, s)

	writeTo(t, former.rtp, &s.rtp, rtpPacket(1, "stale"))
	for _, bad := range [][]byte{
		{0x80}, make([]byte, 12), append([]byte{0x8F}, make([]byte, 11)...),
		append([]byte{0x80, 200}, make([]byte, 26)...), make([]byte, maxDatagram+1),
	} {
		writeTo(t, remote.rtp, &s.rtp, bad)
	}
	// One CSRC, a header extension and two octets of padding.
	writeTo(t, remote.rtp, &s.rtp, []byte{
		0xB1, 0x80 | 97, 0, 2, 0, 0, 0, 9, 0, 0, 0, 7, 0, 0, 0, 8, 0x12, 0x34, 0, 1, 1, 2, 3, 4, 'o', 'k', 0, 2,
	})
	if p := await(t, got); string(p.Payload) != "ok" || !p.Marker || p.PayloadType != 97 || p.Timestamp != 9 {
		t.Fatalf("got %+v", p)
	}
	for reason, want := range map[string]float64{"wrong_source": 1, "malformed": 4, "too_large": 1} {
		if n := testkit.Metric(t, metrics, "ringback_dropped_total", "reason", reason); n != want {
			t.Errorf("%v dropped as %s, want %v", n, reason, want)
		}
	}
}

func TestAnotherPortStandsInButCannotTakeOver(t *testing.T) {
	p, _ := newPorts(t, PortRange{})
	got := make(chan Packet, 10)
	s := open(t, p, Options{OnPacket: collect(got), AnySourcePort: true})
	stranger, remote := peer(t, s).rtp, peer(t, s)
	passes := func(from *net.UDPConn, others ...*net.UDPConn) {
		t.Helper()
		for _, other := range others {
			writeTo(t, other, &s.rtp, rtpPacket(1, "intruding"))
		}
		writeTo(t, from, &s.rtp, rtpPacket(1, "ok"))
		if p := await(t, got); string(p.Payload) != "ok" {
			t.Fatalf("got %q", p.Payload)
		}
	}
	writeTo(t, stranger, &s.rtp, []byte("no RTP, so it holds no place"))
	passes(remote.rtcp)
	passes(remote.rtcp, stranger)
	passes(remote.rtp, stranger)
	passes(remote.rtp, stranger, remote.rtcp)
	passes(peer(t, s).rtcp) // a new negotiation begins anew
}

func TestStrayPacketsComeWithTheirSender(t *testing.T) {
	p, _ := newPorts(t, PortRange{})
	senders := make(chan netip.AddrPort, 2)
	s := open(t, p, Options{OnStrayPacket: func(_ Packet, from netip.AddrPort) { senders <- from }})
	fork, remote := peer(t, s), peer(t, s)
	writeTo(t, remote.rtp, &s.rtp, rtpPacket(1, "expected"))
	writeTo(t, fork.rtcp, &s.rtp, []byte{0x80})
	writeTo(t, fork.rtp, &s.rtp, rtpPacket(1, "stray"))
	if from := await(t, senders); from != localAddr(fork.rtp) {
		t.Errorf("a stray packet from %v", from)
	}
}

func TestSendRefusals(t *testing.T) {
	p, _ := newPorts(t, PortRange{})
	s := open(t, p, Options{})
	if err := s.Send(Packet{}); !errors.Is(err, ErrNoRemote) {
		t.Errorf("without a remote: %v", err)
	}
	peer(t, s)
	if err := s.Send(Packet{Payload: make([]byte, MaxPayload+1)}); !errors.Is(err, ErrTooLarge) {
		t.Errorf("large payload: %v", err)
	}
	s.Close()
	if err := s.Send(Packet{}); !errors.Is(err, net.ErrClosed) {
		t.Errorf("after Close: %v", err)
	}
}

func TestCallbackMayCloseItsSession(t *testing.T) {
	p, _ := newPorts(t, PortRange{})
	self, closed := make(chan *Session, 1), make(chan int, 1)
	s := open(t, p, Options{OnPacket: func(Packet) {
		(<-self).Close()
		closed <- p.InUse()
	}})
	self <- s
	writeTo(t, peer(t, s).rtp, &s.rtp, rtpPacket(1, ""))
	if n := await(t, closed); n != 0 {
		t.Fatalf("%d in use", n)
	}
}

func TestPacketsDoNotAllocate(t *testing.T) {
	p, _ := newPorts(t, PortRange{})
	s := open(t, p, Options{OnPacket: func(Packet) {}, ReportInterval: time.Hour})
	from, in := localAddr(peer(t, s).rtp), rtpPacket(1, "payload")
	if n := testing.AllocsPerRun(100, func() {
		s.receiveRTP(in, from)
		must(t, s.Send(Packet{Payload: in}))
	}); n > 0 {
		t.Fatalf("%v allocations a packet", n)
	}
}
