package hlr_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"example.org/ringback/hlr"
	"example.org/ringback/internal/prefix"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/isup"
	"example.org/ringback/sigtran/sccp"
)

func videoCallTo(s hlr.Subscriber) gsmmap.SendRoutingInfoArg {
	arg := callTo(s)
	arg.NetworkSignalInfo, arg.CallReference = gsmmap.ISDNBearer(isup.VideoService()), []byte{7}
	return arg
}

func TestVideoCallIsRouted(t *testing.T) {
	l := newLab(t, nil)
	l.b.attach(videoTone)
	call := videoCallTo(videoTone)
	got, err := l.a.route(call)
	want := gsmmap.SendRoutingInfoRes{
		IMSI: videoTone.IMSI, RoamingNumber: gsmmap.E164(msrn), SSList: []gsmmap.SSCode{0xfe},
		BasicService: &gsmmap.BasicService{Bearer: true, Code: 0x1f}, VMSC: l.b.number,
	}
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Error(err, diff)
	}
	if diff := cmp.Diff(gsmmap.ProvideRoamingNumberArg{
		IMSI: videoTone.IMSI, MSC: l.b.number, MSISDN: call.MSISDN, LMSI: []byte{1, 2, 3, 4},
		NetworkSignalInfo: call.NetworkSignalInfo, GMSC: l.a.number, CallReference: call.CallReference,
	}, l.b.lastAsked()); diff != "" {
		t.Error(diff)
	}
}

func TestTsharkFollowsAnAttachAndTwoCalls(t *testing.T) {
	l := newLab(t, nil)
	l.b.attach(videoTone)
	_, _ = l.a.route(videoCallTo(videoTone))
	_, _ = l.a.route(callTo(hlr.Subscriber{MSISDN: "+12025550199"}))
	_ = l.hlr.Close()

	fields := []string{"_ws.col.Info", "tcap.application_context_name", "e164.msisdn", "gsm_map.ss.SS_Code", "q931.uil1", "gsm_old.localValue"}
	var got []string
	for _, row := range testkit.Dissect(t, "m3ua", l.trace, fields...) {
		var line string
		for _, field := range fields {
			line += " " + row[field]
		}
		if row["gsm_old.localValue"] != "" {
			got = append(got, strings.Join(strings.Fields(line), " "))
		}
	}
	want := []string{
		"invoke updateLocation 0.4.0.0.1.0.1.3 12025550182,12025550182 2",
		"invoke insertSubscriberData 0.4.0.0.1.0.1.3 12025550102 7",
		"returnResultLast insertSubscriberData 7",
		"returnResultLast updateLocation 12025550180 2",
		"invoke sendRoutingInfo 0.4.0.0.1.0.5.3 12025550102,12025550181 0x06 22",
		"invoke provideRoamingNumber 0.4.0.0.1.0.3.3 12025550182,12025550102,12025550181 0x06 4",
		"returnResultLast provideRoamingNumber 0.4.0.0.1.0.3.3 12025550190 4",
		"returnResultLast sendRoutingInfo 0.4.0.0.1.0.5.3 12025550190,12025550182 254 22",
		"invoke sendRoutingInfo 0.4.0.0.1.0.5.3 12025550199,12025550181 22",
		"returnError 0.4.0.0.1.0.5.3 1",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestConcurrentCallsGetTheirOwnToneCodes(t *testing.T) {
	l := newLab(t, func(c *hlr.Config) { c.ToneCodes.Multimedia = 0xf5 })
	l.b.attach(plain, videoTone, speechOnly)
	var calls sync.WaitGroup
	for s, want := range map[hlr.Subscriber][]gsmmap.SSCode{plain: nil, videoTone: {0xf5}, speechOnly: {0xfd}} {
		for range 30 {
			calls.Go(func() {
				if res, err := l.a.route(callTo(s)); err != nil || res.IMSI != s.IMSI || !slices.Equal(res.SSList, want) {
					t.Errorf("%s: %+v, %v", s.MSISDN, res, err)
				}
			})
		}
	}
	calls.Wait()
}

func TestEveryNatureOfAddressFindsTheSubscriber(t *testing.T) {
	l := newLab(t, nil)
	l.b.attach(plain)
	for _, n := range []gsmmap.Number{
		{Digits: "2025550101", Nature: gsmmap.NatureNational, Plan: 1},
		{Digits: "2025550101", Plan: 1}, {Digits: "12025550101", Plan: 1}, {Digits: "0012025550101", Plan: 1},
	} {
		if res, err := l.a.route(gsmmap.SendRoutingInfoArg{MSISDN: n}); err != nil || res.IMSI != plain.IMSI {
			t.Errorf("%+v: %+v, %v", n, res, err)
		}
	}
}

func TestSubscriptionChecks(t *testing.T) {
	l := newLab(t, nil)
	l.b.attach(plain, speechOnly)
	bearer := func(s hlr.Subscriber, contents ...byte) gsmmap.SendRoutingInfoArg {
		arg := callTo(s)
		arg.NetworkSignalInfo = gsmmap.ISDNBearer(contents)
		return arg
	}
	group := func(s hlr.Subscriber, isBearer bool, code uint8) gsmmap.SendRoutingInfoArg {
		arg := callTo(s)
		arg.BasicService = &gsmmap.BasicService{Bearer: isBearer, Code: code}
		return arg
	}
	forwarding := callTo(plain)
	forwarding.Interrogation = gsmmap.Forwarding
	for name, c := range map[string]struct {
		arg  gsmmap.SendRoutingInfoArg
		want error
	}{
		"unknown number":        {callTo(hlr.Subscriber{MSISDN: "+12025550199"}), gsmmap.UnknownSubscriber},
		"not a number":          {callTo(hlr.Subscriber{MSISDN: "+1"}), gsmmap.UnknownSubscriber},
		"never attached":        {callTo(videoTone), gsmmap.AbsentSubscriber},
		"speech":                {bearer(speechOnly, isup.SpeechService()...), nil},
		"video, not subscribed": {videoCallTo(speechOnly), gsmmap.BearerServiceNotProvisioned},
		"clear channel":         {bearer(plain, 0x88, 0x90), nil},
		"V.110 data":            {bearer(plain, 0x88, 0x90, 0x21, 0xc8), gsmmap.BearerServiceNotProvisioned},
		"BS30":                  {group(plain, true, 0x1f), nil},
		"all synchronous data":  {group(plain, true, 0x18), nil},
		"BS30, not subscribed":  {group(speechOnly, true, 0x1f), gsmmap.BearerServiceNotProvisioned},
		"all speech":            {group(speechOnly, false, 0x10), nil},
		"fax":                   {group(plain, false, 0x62), gsmmap.TeleserviceNotProvisioned},
		"forwarding":            {forwarding, gsmmap.FacilityNotSupported},
	} {
		if _, err := l.a.route(c.arg); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func TestVLRErrors(t *testing.T) {
	l := newLab(t, nil)
	l.b.attach(plain)
	for from, want := range map[gsmmap.ErrorCode]gsmmap.ErrorCode{
		gsmmap.AbsentSubscriber:         gsmmap.AbsentSubscriber,
		gsmmap.FacilityNotSupported:     gsmmap.FacilityNotSupported,
		gsmmap.NoRoamingNumberAvailable: gsmmap.SystemFailure,
		gsmmap.DataMissing:              gsmmap.SystemFailure,
	} {
		reason := []byte{0x30, 0}
		l.b.answerWith(func(context.Context) error { return &gsmmap.Error{Code: from, Parameter: reason} })
		_, err := l.a.route(callTo(plain))
		if got, _ := errors.AsType[*gsmmap.Error](err); got == nil || got.Code != want || (from == want) != (got.Parameter != nil) {
			t.Errorf("%v became %#v", from, got)
		}
	}

	l.b.stack.SCCP().Bind(sccp.SSNVLR, sccp.Handler{})
	if _, err := l.a.route(callTo(plain)); !errors.Is(err, gsmmap.SystemFailure) || l.metric("ringback_timeouts_total") > 0 {
		t.Errorf("with the VLR out of service: %v", err)
	}
}

// hang makes the VLR sit on requests for a roaming number, and returns a
// channel that tells of the first.
func (x *exchange) hang() <-chan struct{} {
	asked := make(chan struct{})
	tell := sync.OnceFunc(func() { close(asked) })
	x.answerWith(func(ctx context.Context) error {
		tell()
		<-ctx.Done()
		return ctx.Err()
	})
	return asked
}

func TestSilentVLRGivesSystemFailure(t *testing.T) {
	l := newLab(t, func(c *hlr.Config) { c.MAP.TM = 300 * time.Millisecond })
	// On a busy machine so short a timer may cut an update off.
	l.await("an attach", func() bool {
		_, err := l.b.update(plain.IMSI, func(gsmmap.InsertSubscriberDataArg) error { return nil })
		return err == nil
	})
	l.b.hang()
	if _, err := l.a.route(callTo(plain)); !errors.Is(err, gsmmap.SystemFailure) {
		t.Errorf("got %v", err)
	}
}

func TestCloseCutsOffAWaitingRequest(t *testing.T) {
	l := newLab(t, func(c *hlr.Config) { c.MAP.TM = time.Hour })
	l.b.attach(plain)
	asked := l.b.hang()
	var call sync.WaitGroup
	call.Go(func() {
		if _, err := l.a.route(callTo(plain)); err == nil {
			t.Error("the call was routed")
		}
	})
	<-asked
	if err := l.hlr.Close(); err != nil || l.metric("ringback_in_use") != 0 {
		t.Errorf("Close gave %v, and left %v dialogues", err, l.metric("ringback_in_use"))
	}
	_ = l.a.gmsc.Close()
	call.Wait()
}

// The exchanges propose version 3, and fall back.
func TestHLROfVersion2(t *testing.T) {
	l := newLab(t, func(c *hlr.Config) { c.MAP.Version = 2 })
	l.a.attach(videoTone)
	l.b.attach(videoTone)
	if arg := <-l.a.cancelled; arg.IMSI != videoTone.IMSI {
		t.Errorf("cancelled %+v", arg)
	}
	res, err := l.a.route(callTo(videoTone))
	if err != nil || res.RoamingNumber.Digits != msrn || res.IMSI != videoTone.IMSI || res.SSList != nil {
		t.Errorf("got %+v, %v", res, err)
	}
}

// toneLater gives a subscriber's tone only to calls, as if it were added after the attach.
type toneLater struct{ directory }

func (d toneLater) ByIMSI(ctx context.Context, imsi string) (hlr.Subscriber, error) {
	s, err := d.directory.ByIMSI(ctx, imsi)
	s.Tone = hlr.ToneNone
	return s, err
}

func TestVLRLearnsOfANewToneOnce(t *testing.T) {
	for want, subscribers := range []hlr.Directory{directory{videoTone}, toneLater{directory{videoTone}}} {
		l := newLab(t, func(c *hlr.Config) { c.Subscribers = subscribers })
		l.b.attach(videoTone)
		for range 2 {
			if _, err := l.a.route(callTo(videoTone)); err != nil {
				t.Fatal(err)
			}
		}
		if got := len(l.b.inserted); got != want {
			t.Fatalf("%d changes of the profile, want %d", got, want)
		}
		if want > 0 {
			if arg := <-l.b.inserted; arg.IMSI != videoTone.IMSI || len(arg.ProvisionedSS) != 1 || arg.ProvisionedSS[0] != 0xfe {
				t.Errorf("got %+v", arg)
			}
		}
	}
}

func TestMatedHLRTellsOfTheToneAtEachCall(t *testing.T) {
	l := newLab(t, func(c *hlr.Config) { c.Mated = true })
	l.b.attach(videoTone, plain)
	for _, s := range []hlr.Subscriber{videoTone, plain, videoTone} {
		if _, err := l.a.route(callTo(s)); err != nil {
			t.Fatal(err)
		}
	}
	if got := len(l.b.inserted); got != 2 {
		t.Errorf("%d changes of the profile, want 2", got)
	}
}

func TestIMSSubscriberIsRoutedByThePrefix(t *testing.T) {
	inIMS := hlr.Subscriber{MSISDN: "+12025550112", IMS: true, Tone: hlr.ToneAudio}
	for _, c := range []struct {
		prefix, roaming string
		err             error
	}{
		{"+999", "99912025550112", nil},
		{"", "", gsmmap.AbsentSubscriber},
		{"+99999", "", gsmmap.SystemFailure},
	} {
		l := newLab(t, func(cfg *hlr.Config) { cfg.IMSPrefix, cfg.Subscribers = c.prefix, directory{inIMS} })
		got, err := l.a.route(callTo(inIMS))
		if !errors.Is(err, c.err) || got.RoamingNumber.Digits != c.roaming || got.SSList != nil {
			t.Errorf("prefix %q: got %+v, %v", c.prefix, got, err)
		}
	}
}

var prefixes = prefix.Set{Anchor: "+9901", Breakout: "+9902"}

func TestAnchoredCallGoesToIMSUnlessSuppressed(t *testing.T) {
	screened := videoTone
	screened.Anchored = true
	l := newLab(t, func(cfg *hlr.Config) { cfg.Prefixes, cfg.Subscribers = prefixes, directory{screened} })
	call := videoCallTo(screened)
	if got, err := l.a.route(call); err != nil || got.RoamingNumber.Digits != "990112025550102" || got.SSList != nil {
		t.Errorf("with the phone off: %+v, %v", got, err)
	}
	l.b.attach(screened)
	call.SuppressTCSI = true
	if got, err := l.a.route(call); err != nil || got.RoamingNumber.Digits != msrn {
		t.Errorf("after the breakout: %+v, %v", got, err)
	}

	l = newLab(t, func(cfg *hlr.Config) { cfg.Subscribers = directory{screened} })
	l.b.attach(screened)
	if got, err := l.a.route(callTo(screened)); err != nil || got.RoamingNumber.Digits != msrn {
		t.Errorf("with no anchor: %+v, %v", got, err)
	}
}
