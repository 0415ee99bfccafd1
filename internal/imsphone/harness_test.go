package imsphone

import (
	"net/netip"
	"slices"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/recognise"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/tones"
	"example.org/ringback/probe"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	alice, bob = "+12025550111", "+12025550112"
	patience   = 30 * time.Second
	// enough frames of sound to tell which clip they are from
	enough = 10
)

var (
	loopback = netip.MustParseAddr("127.0.0.1")
	anyPort  = netip.AddrPortFrom(loopback, 0)
	pcma, _  = sdp.Static("PCMA")
	plain    = []Extension{Reliable, Update, PEarlyMedia, Status199, SessionTimer}
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func receive[T any](t *testing.T, what string, c <-chan T) T {
	t.Helper()
	select {
	case v := <-c:
		return v
	case <-time.After(patience):
		t.Fatalf("never came: %s", what)
		panic("unreachable")
	}
}

func eventually(t *testing.T, what string, ok func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !ok(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("never happened: %s", what)
		}
	}
}

func startNode(t *testing.T, cfg Config, p *probe.Probe) *Handset {
	t.Helper()
	cfg.MediaIP, cfg.JitterBuffer = loopback, time.Second // the machine may be busy
	n, err := Start(cfg, p)
	must(t, err)
	t.Cleanup(func() {
		must(t, n.Close())
		if left := n.ports.InUse() + n.countCalls(); left != 0 {
			t.Errorf("%d calls and ports are left", left)
		}
	})
	return n.handsets[0]
}

func startPhone(t *testing.T, number string, proxy netip.AddrPort, h HandsetConfig, p *probe.Probe) *Handset {
	t.Helper()
	h.Number, h.Proxy.Addr, h.Unregistered = number, proxy, true
	return startNode(t, Config{Handsets: []HandsetConfig{h}}, p)
}

// clipsIn names what a phone has rendered of one type, in order.
func clipsIn(r Report, kind string) (names []string) {
	var known []*media.Clip
	for _, name := range tones.Names() {
		clip, _ := tones.Builtin(name)
		known = append(known, clip)
	}
	var segments []recognise.Segment
	for _, track := range r.Received {
		if track.Codec.IsVideo() == (kind == video) {
			segments = append(segments, recognise.Segments(track, known...)...)
		}
	}
	slices.SortFunc(segments, func(a, b recognise.Segment) int { return int(a.Start - b.Start) })
	for _, s := range segments {
		if kind == video || s.Frames >= enough/2 {
			names = append(names, s.Clip)
		}
	}
	return slices.Compact(names)
}

// renders waits for the last clip, and wants the others before it.
func renders(t *testing.T, c *Call, kind string, want ...string) {
	t.Helper()
	var got []string
	eventually(t, kind+" of "+want[len(want)-1], func() bool {
		got = clipsIn(c.Report(), kind)
		return len(got) > 0 && got[len(got)-1] == want[len(want)-1]
	})
	if !slices.Equal(got, want) {
		t.Fatalf("%s: rendered %v, want %v", kind, got, want)
	}
}

// ignores waits until more packets have come that the phone did not play.
func ignores(t *testing.T, c *Call) {
	t.Helper()
	before := c.Report().Unrendered
	eventually(t, "packets that are not played", func() bool { return c.Report().Unrendered >= before+enough })
}

func wantNoFaults(t *testing.T, calls ...*Call) {
	t.Helper()
	for _, c := range calls {
		if faults := c.Report().Faults; len(faults) > 0 {
			t.Errorf("faults: %q", faults)
		}
	}
}

// network is the other end of a phone, played by the test.
type network struct {
	t      *testing.T
	sip    *sip.Endpoint
	ports  *rtpio.Ports
	pacer  *rtpio.Pacer
	calls  chan *sip.Call
	events chan sip.Event
	others chan *sip.ServerTx
}

func newNetwork(t *testing.T) *network {
	t.Helper()
	n := &network{t: t, pacer: rtpio.NewPacer(nil), calls: make(chan *sip.Call, 8), events: make(chan sip.Event, 64), others: make(chan *sip.ServerTx, 64)}
	var err error
	n.ports, err = rtpio.NewPorts(loopback, rtpio.PortRange{}, nil)
	must(t, err)
	n.sip, err = sip.Listen(sip.Config{
		Listen: anyPort, Transparent: true, Methods: []sip.Method{sip.UPDATE, sip.INFO, sip.REGISTER},
		Supported: []string{sip.Reliable, sip.EarlySession, sip.EarlyEnd},
		OnCall: func(c *sip.Call) sip.Handler {
			n.calls <- c
			return n.handle
		},
		OnRequest: func(tx *sip.ServerTx) { n.others <- tx },
	}, nil)
	must(t, err)
	t.Cleanup(func() {
		n.pacer.Close()
		must(t, n.ports.Close())
		must(t, n.sip.Close())
	})
	return n
}

func (n *network) handle(ev sip.Event) { n.events <- ev }

// next skips to an event of a kind.
func (n *network) next(kind sip.Kind) sip.Event {
	n.t.Helper()
	for {
		if ev := receive(n.t, string(kind), n.events); ev.Kind == kind {
			return ev
		}
	}
}

// calledBy has a new phone call the network.
func (n *network) calledBy(h HandsetConfig, o phone.Options) (*Call, *sip.Call, *sdp.Session) {
	n.t.Helper()
	c, err := startPhone(n.t, alice, n.sip.Addr(), h, nil).Dial(bob, o)
	must(n.t, err)
	far := receive(n.t, "INVITE", n.calls)
	offer, err := sip.SessionOf(far.Request())
	must(n.t, err)
	return c, far, offer
}

func (n *network) call(h *Handset, c sip.Content) *sip.Call {
	n.t.Helper()
	call, err := n.sip.Invite(sip.NewRequest(sip.INVITE, sip.PhoneURI(bob, h.Addr()), sip.PhoneURI(alice, n.sip.Addr()), c), sip.Hop{Addr: h.Addr()}, n.handle)
	must(n.t, err)
	return call
}

// progress sends a reliable 183 and returns its PRACK.
func (n *network) progress(d *sip.Dialog, c sip.Content) *sip.Request {
	n.t.Helper()
	must(n.t, d.ProgressReliably(sip.StatusSessionProgress, c))
	ev := n.next(sip.Pracked)
	must(n.t, ev.Tx.Reply(sip.StatusOK, sip.Content{}))
	return ev.Request
}

// speaker sends a clip as PCMA.
type speaker struct {
	n    *network
	clip *media.Clip
	rtp  *rtpio.Session
	sdp  *sdp.Session
	task *rtpio.Task
}

func (n *network) speaker(name string) *speaker {
	n.t.Helper()
	rtp, err := n.ports.Open(rtpio.Options{})
	must(n.t, err)
	clip, _ := tones.Builtin(name)
	return &speaker{n: n, clip: clip, rtp: rtp, sdp: sdp.New(loopback, sdp.NewMedia(audio, int(rtp.LocalAddr().Port()), pcma))}
}

func (s *speaker) playTo(listener *sdp.Session) {
	to, _ := listener.RTPAddr(listener.Media[0])
	s.rtp.SetRemote(to)
	frames, sent := s.clip.Track(media.PCMA).Frames, 0
	s.task = s.n.pacer.Add(func(time.Time) {
		_ = s.rtp.Send(rtpio.Packet{PayloadType: pcma.PayloadType, Timestamp: uint32(sent * media.G711Frame), Payload: frames[sent%len(frames)].Data})
		sent++
	})
}

// wire keeps the SIP messages of a probe.
type wire struct {
	mu       sync.Mutex
	messages [][]byte
}

func (w *wire) probe() *probe.Probe {
	return probe.New("phone", probe.Options{Tap: func(m probe.Message) {
		w.mu.Lock()
		defer w.mu.Unlock()
		if !slices.ContainsFunc(w.messages, func(b []byte) bool { return slices.Equal(b, m.Data) }) { // a resend
			w.messages = append(w.messages, slices.Clone(m.Data))
		}
	}})
}

func (w *wire) all() [][]byte {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.messages)
}
