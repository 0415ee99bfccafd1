package hlr_test

import (
	"bytes"
	"context"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/goleak"
	"go.yaml.in/yaml/v3"

	"example.org/ringback/hlr"
	"example.org/ringback/internal/ss7"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/probe"
	"example.org/ringback/sigtran"
	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
	"example.org/ringback/sigtran/stp"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	hlrNumber = "12025550180"
	msrn      = "12025550190"

	stpCode m3ua.PointCode = 100
)

var (
	plain      = hlr.Subscriber{MSISDN: "+12025550101", IMSI: "001010000000101", Video: true}
	videoTone  = hlr.Subscriber{MSISDN: "+12025550102", IMSI: "001010000000102", Tone: hlr.ToneMultimedia, Video: true}
	speechOnly = hlr.Subscriber{MSISDN: "+12025550103", IMSI: "001010000000103", Tone: hlr.ToneAudio}

	// titles has the nodes' numbers by point code: the HLR, then two MSCs.
	titles = map[m3ua.PointCode]string{1: hlrNumber, 2: "12025550181", 3: "12025550182"}
)

type directory []hlr.Subscriber

func (d directory) ByMSISDN(_ context.Context, msisdn string) (hlr.Subscriber, error) {
	return d.find(func(s hlr.Subscriber) bool { return s.MSISDN == msisdn })
}

func (d directory) ByIMSI(_ context.Context, imsi string) (hlr.Subscriber, error) {
	return d.find(func(s hlr.Subscriber) bool { return s.IMSI == imsi })
}

func (d directory) find(match func(hlr.Subscriber) bool) (hlr.Subscriber, error) {
	if i := slices.IndexFunc(d, match); i >= 0 {
		return d[i], nil
	}
	return hlr.Subscriber{}, hlr.ErrUnknown
}

// lab is an HLR and two MSCs around an STP, on loopback sockets.
type lab struct {
	*testing.T
	stp     *stp.Node
	hlr     *hlr.Node
	metrics *prometheus.Registry
	a, b    *exchange

	mu    sync.Mutex
	trace [][]byte // the HLR's M3UA messages
}

func newLab(t *testing.T, change func(*hlr.Config)) *lab {
	t.Helper()
	l := &lab{T: t, metrics: prometheus.NewRegistry()}
	transfer := stp.Config{
		Listen: netip.MustParseAddrPort("127.0.0.1:0"), PointCode: stpCode,
		GlobalTitles: []stp.GlobalTitle{{Prefix: "+", PointCode: 1}},
	}
	for pc, title := range titles {
		transfer.Servers = append(transfer.Servers, stp.Server{Name: title, PointCode: pc, RoutingContext: uint32(pc)})
		transfer.GlobalTitles = append(transfer.GlobalTitles, stp.GlobalTitle{Prefix: title, PointCode: pc})
	}
	var err error
	l.stp, err = stp.Start(transfer, nil)
	l.closeLater(l.stp, err)

	cfg := hlr.Config{SS7: l.settings(1), Subscribers: directory{plain, videoTone, speechOnly}}
	if change != nil {
		change(&cfg)
	}
	l.hlr, err = hlr.Start(cfg, probe.New("hlr", probe.Options{Metrics: l.metrics, Tap: l.record}))
	l.closeLater(l.hlr, err)
	l.a, l.b = l.newExchange(2), l.newExchange(3)
	l.await("the links", func() bool { return l.a.stack.Up() && l.b.stack.Up() && l.metric("ringback_link_up") == 1 })
	t.Cleanup(func() { l.await("the HLR to fall idle", func() bool { return l.metric("ringback_in_use") == 0 }) })
	return l
}

func (l *lab) settings(pc m3ua.PointCode) sigtran.Config {
	return sigtran.Config{
		PointCode: pc, GlobalTitle: "+" + titles[pc], STPPointCode: stpCode,
		Link: m3ua.ASPConfig{Peer: l.stp.Addr(), RoutingContext: uint32(pc)},
	}
}

func (l *lab) closeLater(c interface{ Close() error }, err error) {
	l.Helper()
	if err != nil {
		l.Fatal(err)
	}
	l.Cleanup(func() { _ = c.Close() })
}

func (l *lab) record(m probe.Message) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.trace = append(l.trace, bytes.Clone(m.Data))
}

func (l *lab) metric(name string, labels ...string) float64 {
	return testkit.Metric(l, l.metrics, name, labels...)
}

func (l *lab) await(what string, done func() bool) {
	l.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			l.Fatalf("gave up waiting for %s", what)
		}
	}
}

// exchange is the MAP side of an MSC: a VLR and a gateway MSC.
type exchange struct {
	lab       *lab
	number    gsmmap.Number
	stack     *ss7.Stack
	vlr, gmsc *gsmmap.Provider
	cancelled chan gsmmap.CancelLocationArg
	inserted  chan gsmmap.InsertSubscriberDataArg

	mu sync.Mutex
	// asked is the last request for a roaming number, which verdict may refuse.
	asked   gsmmap.ProvideRoamingNumberArg
	verdict func(context.Context) error
}

func (l *lab) newExchange(pc m3ua.PointCode) *exchange {
	x := &exchange{lab: l, number: gsmmap.E164(titles[pc]), cancelled: make(chan gsmmap.CancelLocationArg, 8)}
	x.inserted = make(chan gsmmap.InsertSubscriberDataArg, 8)
	var err error
	x.stack, err = ss7.New(l.settings(pc), nil)
	l.closeLater(x.stack, err)
	x.vlr, err = gsmmap.NewProvider(x.stack.SCCP(), x.stack.Address(sccp.SSNVLR), gsmmap.Limits{}, gsmmap.Handlers{
		ProvideRoamingNumber: x.provideRoamingNumber,
		InsertSubscriberData: func(_ context.Context, arg gsmmap.InsertSubscriberDataArg) error {
			x.inserted <- arg
			return nil
		},
		CancelLocation: func(_ context.Context, arg gsmmap.CancelLocationArg) error {
			x.cancelled <- arg
			return nil
		},
	}, nil)
	l.closeLater(x.vlr, err)
	x.gmsc, err = gsmmap.NewProvider(x.stack.SCCP(), x.stack.Address(sccp.SSNMSC), gsmmap.Limits{}, gsmmap.Handlers{}, nil)
	l.closeLater(x.gmsc, err)
	x.stack.Start()
	return x
}

func (x *exchange) provideRoamingNumber(ctx context.Context, arg gsmmap.ProvideRoamingNumberArg) (res gsmmap.ProvideRoamingNumberRes, err error) {
	x.mu.Lock()
	x.asked = arg
	verdict := x.verdict
	x.mu.Unlock()
	if verdict != nil {
		err = verdict(ctx)
	}
	return gsmmap.ProvideRoamingNumberRes{RoamingNumber: gsmmap.E164(msrn)}, err
}

func (x *exchange) answerWith(verdict func(context.Context) error) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.verdict = verdict
}

func (x *exchange) lastAsked() gsmmap.ProvideRoamingNumberArg {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.asked
}

// update runs a location update, addressed by a mobile global title.
func (x *exchange) update(imsi string, insert func(gsmmap.InsertSubscriberDataArg) error) (gsmmap.UpdateLocationRes, error) {
	arg := gsmmap.UpdateLocationArg{IMSI: imsi, MSC: x.number, VLR: x.number, LMSI: []byte{1, 2, 3, 4}}
	return x.vlr.UpdateLocation(x.lab.Context(), sccp.E214("1202"+imsi[5:], sccp.SSNHLR), arg, insert)
}

func (x *exchange) attach(subscribers ...hlr.Subscriber) (last gsmmap.InsertSubscriberDataArg) {
	x.lab.Helper()
	for _, s := range subscribers {
		res, err := x.update(s.IMSI, func(profile gsmmap.InsertSubscriberDataArg) error {
			last = profile
			return nil
		})
		if err != nil || res.HLR != gsmmap.E164(hlrNumber) {
			x.lab.Fatalf("attach %s: %+v, %v", s.MSISDN, res, err)
		}
	}
	return last
}

func (x *exchange) route(arg gsmmap.SendRoutingInfoArg) (gsmmap.SendRoutingInfoRes, error) {
	arg.GMSC = x.number
	return x.gmsc.SendRoutingInfo(x.lab.Context(), sccp.E164(arg.MSISDN.Digits, sccp.SSNHLR), arg)
}

func callTo(s hlr.Subscriber) gsmmap.SendRoutingInfoArg {
	return gsmmap.SendRoutingInfoArg{MSISDN: gsmmap.E164(s.MSISDN[1:])}
}

func TestStartNamesTheKeyAtFault(t *testing.T) {
	const good = "point_code: 1\nglobal_title: '+12025550180'\nstp_point_code: 100\nm3ua: {stp: '127.0.0.1:1'}\n"
	for key, text := range map[string]string{
		"global_title":          strings.Replace(good, "+12025550180", "", 1),
		"point_code":            strings.Replace(good, "point_code: 1\n", "", 1),
		"region":                good + "region: Mars",
		"tone_codes.audio":      good + "tone_codes: {audio: 0x41}",
		"tone_codes.multimedia": good + "tone_codes: {multimedia: 0xF0}",
		"map.t_m":               good + "map: {t_m: -1s}",
		"map.max_dialogues":     good + "map: {max_dialogues: -1}",
	} {
		cfg := hlr.Config{Subscribers: directory{}}
		if err := yaml.Unmarshal([]byte(text), &cfg); err != nil {
			t.Fatal(err)
		}
		n, err := hlr.Start(cfg, nil)
		if err == nil {
			_ = n.Close()
		}
		if err == nil || !strings.HasPrefix(err.Error(), key+":") {
			t.Errorf("%s: got %v", key, err)
		}
	}
}

func TestToneAsText(t *testing.T) {
	var tones []hlr.Tone
	err := yaml.Unmarshal([]byte("[none, audio, multimedia]"), &tones)
	if err != nil || !slices.Equal(tones, []hlr.Tone{hlr.ToneNone, hlr.ToneAudio, hlr.ToneMultimedia}) {
		t.Errorf("got %v, %v", tones, err)
	}
	if text, _ := yaml.Marshal(hlr.ToneAudio); string(text) != "audio\n" || yaml.Unmarshal([]byte("[loud]"), &tones) == nil {
		t.Errorf("wrote %q, or took an unknown name", text)
	}
}
