package msc_test

import (
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/pion/rtp"

	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/ss7"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/mgw"
	"example.org/ringback/msc"
	"example.org/ringback/sigtran/isup"
	"example.org/ringback/sigtran/m3ua"
)

// border is the MGCF and its gateway, with one circuit. The test plays msc-a on one
// side, and IMS on the other.
type border struct {
	*bench
	stack   *ss7.Stack
	isup    chan *isup.Message
	circuit *rtpEnd

	mgcf    sip.Hop
	ims     *sip.Endpoint
	invites chan *sip.Call
	events  chan sip.Event
}

func newBorder(t *testing.T, settings ...string) *border {
	t.Helper()
	b := &border{isup: make(chan *isup.Message, 256), invites: make(chan *sip.Call, 16), events: make(chan sip.Event, 256)}
	b.bench = newBench(t, []string{"stp"}, append([]string{
		"nodes.mgcf.trunks=[{name: ai, point_code: 20, first_cic: 1, count: 1, skip_reset: true}]",
		"nodes.mgcf.routes=[{prefix: '+', trunk: ai}]",
		"nodes.mgcf.analysis=[{prefix: '+1', from: sip, to: route}]",
		"nodes.mgcf.sip.peers=[127.0.0.1]",
	}, settings...)...)
	b.ims = must(sip.Listen(sip.Config{
		Listen: netip.MustParseAddrPort("127.0.0.1:0"), Methods: []sip.Method{sip.UPDATE},
		Supported: []string{sip.Reliable, sip.Precondition, sip.EarlyEnd},
		OnCall:    func(c *sip.Call) sip.Handler { b.invites <- c; return b.handle },
	}, nil))
	t.Cleanup(func() { _ = b.ims.Close() })
	cfg := b.cfg.Nodes["mgcf"].Settings.(*msc.Config)
	cfg.SIP.NextHop, b.mgcf = sip.Hop{Addr: b.ims.Addr()}, sip.Hop{Addr: cfg.SIP.Listen}
	group := &b.cfg.Nodes["mgw-i"].Settings.(*mgw.Config).Circuits[0]
	b.circuit = b.newRTPEnd()
	group.Count, group.Remote, b.circuit.far = 1, b.circuit.addr(), group.Local

	b.stack = b.bench.stack(b.cfg.Nodes["msc-a"].Settings.(*msc.Config).SS7)
	b.stack.Handle(m3ua.ISUP, func(d m3ua.ProtocolData) {
		switch m := must(isup.Parse(d.Data)); m.Type {
		case isup.CGB, isup.CGU, isup.RSC, isup.GRS:
			b.acknowledge(m)
		case isup.REL:
			b.send(isup.NewRLC(1))
			fallthrough
		default:
			b.isup <- m
		}
	})
	b.stack.Start()
	b.eventually("msc-a's link", b.stack.Up)
	b.lab = b.start("mgcf", "mgw-i")
	b.ready(b.lab)
	return b
}

func (b *border) acknowledge(m *isup.Message) {
	switch m.Type {
	case isup.CGB:
		m.Type = isup.CGBA
	case isup.CGU:
		m.Type = isup.CGUA
	case isup.GRS:
		m = isup.NewGRA(m.CIC, must(m.Group()))
	default:
		m = isup.NewRLC(m.CIC)
	}
	b.send(m)
}

func (b *border) handle(e sip.Event) {
	if e.Kind == sip.Pracked {
		_ = e.Tx.Reply(sip.StatusOK, sip.Content{})
	}
	b.events <- e
}

func (b *border) send(m *isup.Message) {
	if err := b.stack.Send(m3ua.ISUP, 70, 0, must(m.Append(nil))); err != nil {
		b.Error(err)
	}
}

func (b *border) expect(want isup.Type) *isup.Message {
	b.Helper()
	m := await(b.bench, b.isup)
	if m.Type != want {
		b.Fatalf("got %v, want %v", m, want)
	}
	return m
}

// next skips to the next event of a kind.
func (b *border) next(kind sip.Kind) sip.Event {
	b.Helper()
	for {
		switch e := await(b.bench, b.events); e.Kind {
		case kind:
			return e
		case sip.Ended:
			b.Fatalf("the SIP call ended (%s, %v) before %s", e.Cause, e.Response, kind)
		}
	}
}

// callFromCS sends an IAM, and returns the INVITE that it becomes.
func (b *border) callFromCS(calling *isup.CallingNumber) *sip.Call {
	b.Helper()
	b.send(must(isup.NewIAM(1, isup.Setup{Called: isup.Called(inIMS[1:]), Calling: calling})))
	return await(b.bench, b.invites)
}

func (b *border) callFromIMS(to string, content sip.Content) *sip.Call {
	invite := sip.NewRequest(sip.INVITE, sip.PhoneURI(to, b.mgcf.Addr), sip.PhoneURI("+12025550199", b.ims.Addr()), content)
	return must(b.ims.Invite(invite, b.mgcf, b.handle))
}

func (b *border) release(cause uint8) {
	b.send(isup.NewREL(1, isup.Cause{Value: cause, Location: isup.LocationRemoteNetwork}))
	b.expect(isup.RLC)
}

func (b *border) dropped(reason string) float64 {
	return testkit.Metric(b, b.lab.Metrics, "ringback_dropped_total", "node", "mgcf", "reason", reason)
}

// rtpEnd sends and hears A-law in which every sample is the same.
type rtpEnd struct {
	*bench
	conn     *net.UDPConn
	far      netip.AddrPort
	sequence uint16
	version  int
}

func (b *bench) newRTPEnd() *rtpEnd {
	conn := must(net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))
	b.Cleanup(func() { _ = conn.Close() })
	return &rtpEnd{bench: b, conn: conn}
}

func (r *rtpEnd) addr() netip.AddrPort { return r.conn.LocalAddr().(*net.UDPAddr).AddrPort() }

// describe returns SDP for A-law at this end, with further lines.
func (r *rtpEnd) describe(lines ...string) sip.Content {
	r.version++
	text := fmt.Sprintf("v=0\no=- 1 %d IN IP4 127.0.0.1\ns=-\nc=IN IP4 127.0.0.1\nt=0 0\nm=audio %d RTP/AVP 8\n%s",
		r.version, r.addr().Port(), strings.Join(append(lines, ""), "\n"))
	return sip.SDP(must(sdp.Parse([]byte(text))))
}

// aim sends to where a message's SDP says.
func (r *rtpEnd) aim(msg sip.Message) *sdp.Session {
	r.Helper()
	s := must(sip.SessionOf(msg))
	if s == nil {
		r.Fatalf("no SDP in %v", msg)
	}
	r.far, _ = s.RTPAddr(s.Media[0])
	return s
}

func (r *rtpEnd) say(sample byte) {
	r.sequence++
	p := rtp.Packet{Payload: bytes.Repeat([]byte{sample}, 160)}
	p.Version, p.PayloadType, p.SSRC, p.SequenceNumber, p.Timestamp = 2, 8, uint32(r.addr().Port()), r.sequence, 160*uint32(r.sequence)
	_, _ = r.conn.WriteToUDPAddrPort(must(p.Marshal()), r.far)
}

// hears waits for a packet that is as wanted, and has talk done meanwhile.
func (r *rtpEnd) hears(what string, wanted func(payload []byte) bool, talk func()) {
	r.Helper()
	buffer := make([]byte, 1500)
	r.eventually(what, func() bool {
		talk()
		_ = r.conn.SetReadDeadline(time.Now().Add(15 * time.Millisecond))
		for {
			n, err := r.conn.Read(buffer)
			var p rtp.Packet
			if err != nil {
				return false
			} else if p.Unmarshal(buffer[:n]) == nil && p.PayloadType == 8 && wanted(p.Payload) {
				return true
			}
		}
	})
}

func (r *rtpEnd) hearsFrom(other *rtpEnd, sample byte) {
	r.Helper()
	r.hears(fmt.Sprintf("sample %d", sample), func(p []byte) bool { return bytes.Count(p, []byte{sample}) == 160 }, func() { other.say(sample) })
}

func (r *rtpEnd) hearsRingback() {
	r.Helper()
	r.hears("ring-back", func(p []byte) bool { return bytes.Count(p, p[:1]) < 40 }, func() {})
}
