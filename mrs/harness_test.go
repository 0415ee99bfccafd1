package mrs

import (
	"cmp"
	"context"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/pion/rtp"
	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/goleak"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mscml"
	"example.org/ringback/internal/payload"
	"example.org/ringback/internal/sdp"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/internal/tones"
	"example.org/ringback/probe"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	patience = time.Minute

	anyone       = "+12025550101"
	friend       = "+12025550105" // gets a tone of its own
	withVideo    = "+12025550102"
	withAudio    = "+12025550103"
	withNone     = "+12025550104"
	withBoth     = "+12025550106"
	withLostTone = "+12025550107"
)

var (
	loopback = netip.MustParseAddrPort("127.0.0.1:0")

	amr      = sdp.Format{PayloadType: 100, Name: "AMR", ClockRate: 8000}
	amrOctet = sdp.Format{PayloadType: 101, Name: "amr", ClockRate: 8000, Params: "octet-align=1"}
	pcma     = sdp.Format{PayloadType: 8, Name: "PCMA", ClockRate: 8000}
	h263     = sdp.Format{PayloadType: 102, Name: "H263-2000", ClockRate: 90000}
	mpeg4    = sdp.Format{PayloadType: 103, Name: "MP4V-ES", ClockRate: 90000}
	h261     = sdp.Format{PayloadType: 31, Name: "H261", ClockRate: 90000}
)

type subscribers struct{}

func (subscribers) Clip(_ context.Context, name string) (*media.Clip, error) {
	if clip, ok := tones.Builtin(name); ok {
		return clip, nil
	}
	return nil, catalogue.ErrNoTone
}

func (subscribers) Choose(_ context.Context, call catalogue.Call) (catalogue.Choice, error) {
	if call.Caller == friend && !call.Withheld {
		return catalogue.Choice{Tone: "demo-video-2", Rule: "rule 1"}, nil
	}
	return map[string]catalogue.Choice{
		withVideo:    {Tone: "demo-video"},
		withAudio:    {Tone: "demo-audio"},
		withBoth:     {Tone: "demo-video", AudioTone: "demo-audio"},
		withLostTone: {Tone: "deleted", AudioTone: "demo-audio"},
	}[call.Called], nil
}

func builtin(name string) *media.Clip {
	clip, _ := tones.Builtin(name)
	return clip
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func await[T any](t *testing.T, c <-chan T) T {
	t.Helper()
	select {
	case v := <-c:
		return v
	case <-time.After(patience):
		t.Fatal("nothing came")
		panic("unreachable")
	}
}

// rig is a server and a caller.
type rig struct {
	*testing.T
	node    *Node
	phone   *sip.Endpoint
	metrics *prometheus.Registry

	mu  sync.Mutex
	sip [][]byte
}

// newRig wants, when the test ends, that the server holds nothing.
func newRig(t *testing.T, cfg Config) *rig {
	t.Helper()
	r := &rig{T: t, metrics: prometheus.NewRegistry()}
	tap := func(m probe.Message) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.sip = append(r.sip, slices.Clone(m.Data))
	}
	if cfg.Listen = cmp.Or(cfg.Listen, loopback); cfg.Tones == nil {
		cfg.Tones = subscribers{}
	}
	var err error
	r.node, err = Start(cfg, probe.New("mrs", probe.Options{Metrics: r.metrics, Tap: tap}))
	must(t, err)
	r.phone, err = sip.Listen(sip.Config{
		Listen: cfg.Listen, TLS: cfg.TLS, Methods: []sip.Method{sip.INFO}, Accept: []string{mscml.ContentType},
	}, nil)
	must(t, err)
	t.Cleanup(func() {
		defer r.node.Close()
		defer r.phone.Close()
		r.awaitMetric(0, "ringback_in_use")
	})
	return r
}

func (r *rig) awaitMetric(want float64, name string, labels ...string) {
	r.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(5 * time.Millisecond) {
		got := testkit.Metric(r.T, r.metrics, name, labels...)
		if got == want {
			return
		}
		if time.Now().After(deadline) {
			r.Fatalf("%s%v is %v, want %v", name, labels, got, want)
		}
	}
}

// leg is the caller's side of one call.
type leg struct {
	*rig
	call   *sip.Call
	events chan sip.Event
	final  sip.Event // Answered or Ended
}

func (r *rig) invite(called string, c sip.Content) *leg {
	r.Helper()
	return r.inviteAt(sip.PhoneURI(called, r.node.Addr()), sip.Hop{}, c)
}

func (r *rig) inviteAt(uri sip.URI, hop sip.Hop, c sip.Content) *leg {
	r.Helper()
	l := &leg{rig: r, events: make(chan sip.Event, 16)}
	req := sip.NewRequest(sip.INVITE, uri, sip.PhoneURI(anyone, r.phone.Addr()), c)
	var err error
	l.call, err = r.phone.Invite(req, hop, func(ev sip.Event) { l.events <- ev })
	must(r.T, err)
	l.final = await(r.T, l.events)
	return l
}

// answered returns the description in the 200.
func (l *leg) answered() *sdp.Session {
	l.Helper()
	if l.final.Kind != sip.Answered {
		l.Fatalf("the call ended: %s %v", l.final.Cause, l.final.Response)
	}
	s, err := sip.SessionOf(l.final.Response)
	must(l.T, err)
	return s
}

func (l *leg) ack(c sip.Content) {
	l.Helper()
	must(l.T, l.call.Dialog().Ack(c))
}

func (l *leg) wantStatus(status int) {
	l.Helper()
	if res := l.final.Response; res == nil || res.StatusCode != status {
		l.Errorf("got %v, want %d", res, status)
	}
}

func (l *leg) reinvite(c sip.Content) (int, *sdp.Session) {
	l.Helper()
	done := make(chan *sip.Response, 1)
	l.call.Dialog().Reinvite(func() sip.Content { return c }, func(res *sip.Response, _ error) { done <- res })
	res := await(l.T, done)
	if res == nil {
		l.Fatal("the re-INVITE got no response")
	}
	s, err := sip.SessionOf(res)
	must(l.T, err)
	return res.StatusCode, s
}

// ear is one stream's sockets at the caller.
type ear struct {
	t         *testing.T
	format    sdp.Format
	rtp, rtcp *net.UDPConn
	unpacker  *payload.Unpacker
	raw       [][]byte
	packets   []rtp.Packet
	track     media.Track
	sent      rtp.Header // of the latest key press
}

func newEar(t *testing.T, format sdp.Format) *ear {
	t.Helper()
	e := &ear{t: t, format: format}
	for _, socket := range []**net.UDPConn{&e.rtp, &e.rtcp} {
		c, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(loopback))
		must(t, err)
		t.Cleanup(func() { _ = c.Close() })
		_ = c.SetReadBuffer(1 << 20)
		*socket = c
	}
	return e
}

func portOf(c *net.UDPConn) int { return c.LocalAddr().(*net.UDPAddr).Port }

func (e *ear) line() *sdp.Media {
	mediaType := "audio"
	if e.format.ClockRate == 90000 {
		mediaType = "video"
	}
	m := sdp.NewMedia(mediaType, portOf(e.rtp), e.format)
	m.Attributes.Add("rtcp", strconv.Itoa(portOf(e.rtcp)))
	return m
}

func describe(ears ...*ear) *sdp.Session {
	s := sdp.New(loopback.Addr())
	for _, e := range ears {
		s.Media = append(s.Media, e.line())
	}
	return s
}

func (e *ear) read(c *net.UDPConn) []byte {
	e.t.Helper()
	buf := make([]byte, 1500)
	_ = c.SetReadDeadline(time.Now().Add(patience))
	n, err := c.Read(buf)
	must(e.t, err)
	return buf[:n]
}

// hear reads until that many more frames have come, and returns those.
func (e *ear) hear(frames int) []media.Frame {
	e.t.Helper()
	if e.unpacker == nil {
		e.track.Codec, _ = payload.CodecOf(e.format.Name)
		packing, err := payload.ParseFormat(e.track.Codec, e.format.Params)
		must(e.t, err)
		e.unpacker = packing.NewUnpacker()
	}
	from := len(e.track.Frames)
	for len(e.track.Frames) < from+frames {
		var p rtp.Packet
		raw := e.read(e.rtp)
		must(e.t, p.Unmarshal(raw))
		if p.PayloadType != e.format.PayloadType {
			e.t.Fatalf("payload type is %d, want %d", p.PayloadType, e.format.PayloadType)
		}
		e.raw, e.packets = append(e.raw, raw), append(e.packets, p)
		got, err := e.unpacker.Unpack(payload.Packet{
			SSRC: p.SSRC, Sequence: p.SequenceNumber, Timestamp: p.Timestamp, Marker: p.Marker, Payload: p.Payload,
		})
		must(e.t, err)
		for _, f := range got {
			f.Data = slices.Clone(f.Data)
			e.track.Frames = append(e.track.Frames, f)
		}
	}
	return e.track.Frames[from:]
}

// wantClip wants the first frames to be the clip's, each where its timestamp
// puts it. A stall of the machine may leave some out.
func (e *ear) wantClip(name string, frames int) {
	e.t.Helper()
	clip := builtin(name)
	for _, got := range e.hear(frames) {
		at := got.Time % clip.Duration
		if !slices.ContainsFunc(clip.Track(e.track.Codec).Frames, func(f media.Frame) bool {
			inPlace := (f.Time-at).Abs() < time.Millisecond || got.Key
			return inPlace && slices.Equal(f.Data, got.Data)
		}) {
			e.t.Fatalf("the %s frame at %v is not from %s", e.track.Codec, got.Time, name)
		}
	}
}

// wantQuiet wants nothing for ten packet times.
func (e *ear) wantQuiet() {
	e.t.Helper()
	_ = e.rtp.SetReadDeadline(time.Now().Add(10 * media.AudioFrame))
	if n, err := e.rtp.Read(make([]byte, 1500)); err == nil {
		e.t.Errorf("%d octets of %s came", n, e.format.Name)
	}
}

// flush throws away what has already come.
func (e *ear) flush() {
	e.t.Helper()
	const mark = "mark"
	_, err := e.rtcp.WriteTo([]byte(mark), e.rtp.LocalAddr())
	must(e.t, err)
	for string(e.read(e.rtp)) != mark {
		continue
	}
}
