package rtpio

import (
	"net/netip"
	"strconv"
	"sync/atomic"
	"testing"
	"time"
)

func TestBurstsOnManySessionsKeepTheirOrder(t *testing.T) {
	const sessions, burst = 150, 40
	p, _ := newPorts(t, PortRange{})
	done := make(chan bool, sessions)
	var ends []*Session
	for i := range sessions {
		next, ordered := 0, true
		to := open(t, p, Options{OnPacket: func(p Packet) {
			ordered = ordered && string(p.Payload) == strconv.Itoa(i*burst+next)
			if next++; next == burst {
				done <- ordered
			}
		}})
		from := open(t, p, Options{})
		to.SetRemote(from.LocalAddr())
		from.SetRemote(to.LocalAddr())
		ends = append(ends, from)
	}
	for n := range sessions * burst {
		must(t, ends[n/burst].Send(Packet{Payload: []byte(strconv.Itoa(n))}))
	}
	for range sessions {
		if !await(t, done) {
			t.Fatal("a session got another's packet, or its own out of order")
		}
	}
}

func TestASocketThatIsNeverEmptyStarvesNoOther(t *testing.T) {
	p, _ := newPorts(t, PortRange{})
	var flooded atomic.Pointer[Session]
	flooded.Store(open(t, p, Options{OnPacket: func(p Packet) { _ = flooded.Load().Send(p) }}))
	flooded.Load().SetRemote(flooded.Load().LocalAddr())
	for range 50 {
		must(t, flooded.Load().Send(Packet{}))
	}
	got := make(chan Packet, 1)
	quiet := open(t, p, Options{OnPacket: collect(got)})
	writeTo(t, peer(t, quiet).rtp, &quiet.rtp, rtpPacket(1, "ok"))
	if p := await(t, got); string(p.Payload) != "ok" {
		t.Errorf("got %+v", p)
	}
}

func TestAClosedSessionCannotSendOnAReusedDescriptor(t *testing.T) {
	p, _ := newPorts(t, PortRange{})
	keeper, closed := open(t, p, Options{}), open(t, p, Options{ReportInterval: time.Hour})
	remote := peer(t, closed)
	closed.Close()
	open(t, p, Options{})
	closed.RequestKeyFrame()
	writeTo(t, peer(t, keeper).rtp, &socket{port: port{local: localAddr(remote.rtcp)}}, []byte("end"))
	if got := readFrom(t, remote.rtcp); string(got) != "end" {
		t.Errorf("got % x", got)
	}
}

func TestIPv6(t *testing.T) {
	p, err := NewPorts(netip.IPv6Loopback(), PortRange{}, nil)
	if err != nil {
		t.Skip(err)
	}
	defer p.Close()
	got := make(chan Packet, 1)
	s := open(t, p, Options{OnPacket: collect(got)})
	remote := peer(t, s)
	writeTo(t, remote.rtp, &s.rtp, rtpPacket(1, "echo"))
	must(t, s.Forward(await(t, got)))
	if echo := readFrom(t, remote.rtp); string(echo[headerSize:]) != "echo" {
		t.Errorf("got % x", echo)
	}
}
