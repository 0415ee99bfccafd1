package msc_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/phone"
	"example.org/ringback/msc"
	"example.org/ringback/sigtran/isup"
)

const (
	terminatingA  = "nodes.msc-a.tones.control=terminating"
	terminatingB  = "nodes.msc-b.tones.control=terminating"
	callerIsMPEG4 = "nodes.phones.handsets.+12025550101.video=[mpeg4]"
	calleeIsMPEG4 = "nodes.phones.handsets.+12025550102.video=[mpeg4]"
	callerIsCAT   = "nodes.phones.handsets.+12025550101.multimedia_cat=true"
	// noToneForNear leaves the subscription, so that the server is asked and refuses.
	noToneForNear = "subscribers.+12025550102={imsi: '001010000000102', rules: [{party: '+12025550199', tone: demo-video}]}"
)

func clips(segments []dialer.Segment) string {
	var names []string
	for _, s := range segments {
		names = append(names, s.Clip)
	}
	return strings.Join(names, " ")
}

// The scenarios show each choice alone. These are the ones that meet.
func TestToneChoicesCombine(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		settings      []string
		to            string
		speech        bool
		hears, sees   string // before the callee
		soundOnly     bool   // between the parties
		localRingback bool
	}{
		"server first with a codec that the caller lacks": {
			settings: []string{"nodes.msc-a.tones.first=server", callerIsMPEG4}, hears: "demo-video", sees: "demo-video",
		},
		"server first and refusing leaves the handset alone": {
			settings: []string{"nodes.msc-a.tones.first=server", noToneForNear}, localRingback: true,
		},
		"server first with a late offer to multimedia CAT": {
			settings: []string{"nodes.msc-a.tones.first=server", "nodes.msc-a.tones.late_offer=true", callerIsCAT, callerIsMPEG4},
			hears:    "demo-video", sees: "demo-video", localRingback: true,
		},
		"stop after with a change of codec": {
			settings: []string{"nodes.msc-a.tones.stop=after", calleeIsMPEG4}, hears: "demo-video", sees: "demo-video",
		},
		"terminating control with a 2G callee": {
			settings: []string{terminatingA, terminatingB, "nodes.msc-b.tones.stop=after", callerIsCAT},
			to:       twoG, hears: "demo-audio", soundOnly: true,
		},
		"both MSCs take control": {settings: []string{terminatingB}, hears: "demo-video", sees: "demo-video"},
		"neither takes control":  {settings: []string{terminatingA}, localRingback: true},
		"speech under terminating control with a late offer": {
			settings: []string{terminatingA, terminatingB, "nodes.msc-b.tones.late_offer=true", "nodes.msc-b.tones.stop=parallel"},
			to:       twoG, speech: true, hears: "demo-audio", soundOnly: true,
		},
		"speech with a server that refuses": {settings: []string{noToneForNear}, speech: true, hears: "ringback", soundOnly: true},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, nil, c.settings...)
			if c.speech {
				b.needAMR()
			}
			b.ready(b.lab)
			plan := dialer.Plan{From: near, To: withTone, Video: !c.speech, AnswerAfter: 2500 * time.Millisecond, Talk: 2 * time.Second}
			if c.to != "" {
				plan.To = c.to
			}
			result := must(dialer.Place(t.Context(), b.lab, plan))
			b.idle()

			want := []string{c.hears + " person-2", c.sees + " person-2", "person-1", "person-1"}
			if c.soundOnly {
				want[1], want[3] = c.sees, ""
			}
			got := []string{clips(result.Caller.Heard), clips(result.Caller.Saw), clips(result.Callee.Heard), clips(result.Callee.Saw)}
			same := func(got, want string) bool { return got == strings.TrimSpace(want) }
			if !slices.EqualFunc(got, want, same) || c.localRingback && !result.Caller.LocalRingback {
				t.Errorf("want %q, got:\n%s", want, result)
			}
			tone := strings.TrimPrefix(c.hears, "ringback")
			if records := b.records(); len(records) != 1 || records[0].Tone != tone || records[0].Answer.Sub(records[0].Alerting) < time.Second {
				t.Errorf("want one record, with tone %q and charged from the answer; got %+v", tone, records)
			}
		})
	}
}

func TestAnnouncementBeforeRingingReachesASpeechCaller(t *testing.T) {
	f := newFarExchange(t)
	f.needAMR()
	call := must(f.lab.Handset(near).Dial(far, phone.Options{}))
	iam := f.expect(isup.IAM)
	if setup := must(iam.Setup()); setup.Medium != isup.MediumSpeech || !setup.UserService.IsSpeech() {
		t.Fatalf("IAM says %+v", setup)
	}
	f.send(isup.NewACM(iam.CIC, isup.BackwardCall{}, true))
	await(f.bench, call.Settled()) // it has attached to the bearer
	if !call.Report().Alerted.IsZero() {
		t.Error("the caller was told of ringing before there was any")
	}
	f.send(isup.NewCPG(iam.CIC, isup.EventAlerting, false))
	await(f.bench, call.Alerted())
	if report := call.Report(); report.LocalRingback || !report.Connected.IsZero() {
		t.Errorf("the caller must go on listening, unconnected: %+v", report)
	}
	f.send(isup.NewREL(iam.CIC, isup.Cause{Value: 31}))
	f.endsWith(call, 31)
	f.expect(isup.RLC)
	f.idle()
}

func TestGatewayMSCPassesProgressBackAndWritesTheRecord(t *testing.T) {
	f := newFarExchange(t, "nodes.msc-a.analysis=[{prefix: '+1202555', to: hlr}]")
	const in = 2
	f.send(must(isup.NewIAM(in, isup.Setup{Called: isup.Called(far[1:]), Calling: isup.Calling("12025550150"), Medium: isup.Medium3k1Audio})))
	onward := f.expect(isup.IAM)
	if setup := must(onward.Setup()); setup.Called.Digits != "19995553007" || setup.Calling.Digits != "12025550150" || setup.Medium != isup.Medium3k1Audio {
		t.Fatalf("the onward IAM says %+v", setup)
	}
	f.send(isup.NewACM(onward.CIC, isup.BackwardCall{}, true))
	if acm := f.expect(isup.ACM); acm.CIC != in || !acm.InBand() || acm.Alerting() {
		t.Fatalf("got %+v", acm)
	}
	f.send(isup.NewCPG(onward.CIC, isup.EventAlerting, false))
	if cpg := f.expect(isup.CPG); !cpg.Alerting() {
		t.Fatalf("got %+v", cpg)
	}
	f.send(isup.NewANM(onward.CIC))
	f.expect(isup.ANM)
	f.send(isup.NewREL(in, isup.Cause{Value: 16}))
	f.expect(isup.RLC)
	f.send(isup.NewRLC(f.expectRelease(16)))
	f.idle()
	if got := f.records()[0]; got.Caller != "+12025550150" || got.Called != far || got.Answer.IsZero() || got.Cause != 16 {
		t.Errorf("got %+v", got)
	}
}

func TestWrongToneChoiceNamesItsKey(t *testing.T) {
	for _, key := range []string{"control", "first", "stop"} {
		file := must(lab.Open(""))
		if err := file.Assign("nodes.msc-a.tones." + key + "=never"); err != nil {
			t.Fatal(err)
		}
		cfg := must(file.Config()).Nodes["msc-a"].Settings.(*msc.Config)
		if _, err := msc.Start(*cfg, nil); err == nil || !strings.HasPrefix(err.Error(), "tones."+key+`: "never" is not one of`) {
			t.Errorf("%s: got %v", key, err)
		}
	}
}

// Without the tone the bearer passes through, and needs no multiplex.
func TestGatewayThatRefusesTheTonesMultiplexStillCarriesTheCall(t *testing.T) {
	b := newBench(t, []string{"stp"}, terminatingA, terminatingB)
	b.tap("msc-b", "mgw-b").lose(func(d []byte) bool {
		if at := bytes.Index(d, []byte("H223")); at >= 0 {
			copy(d[at:], "H226")
		}
		return false
	})
	b.lab = b.start("hlr", "mrs", "msc-a", "mgw-a", "msc-b", "mgw-b", "phones")
	b.ready(b.lab)
	b.callWorks(dialer.Plan{AnswerAfter: time.Second})
	if got := b.records()[0]; got.Tone != "" {
		t.Errorf("the record has tone %q", got.Tone)
	}
}
