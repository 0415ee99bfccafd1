package imsphone

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/media"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/testkit"
	"example.org/ringback/probe"
)

// pair returns two phones, of which the first calls the second directly.
func pair(t *testing.T, caller, callee HandsetConfig, p *probe.Probe) (a, b *Handset) {
	t.Helper()
	callee.Camera = "person-2"
	b = startPhone(t, bob, newNetwork(t).sip.Addr(), callee, nil)
	return startPhone(t, alice, b.Addr(), caller, p), b
}

func ring(t *testing.T, a, b *Handset, o phone.Options) (out, in *Call) {
	t.Helper()
	incoming := b.Expect(t.Context(), phone.Behaviour{Never: true})
	out, err := a.Dial(bob, o)
	must(t, err)
	in = receive(t, "the call", incoming)
	receive(t, "ringing", out.Alerted())
	return out, in
}

func talk(t *testing.T, a, b *Handset, o phone.Options) (out, in *Call) {
	t.Helper()
	out, in = ring(t, a, b, o)
	in.Answer()
	renders(t, out, audio, "person-2")
	renders(t, in, audio, "person-1")
	return out, in
}

func TestPhonesTalk(t *testing.T) {
	t.Parallel()
	only := func(sound, pictures media.Codec) HandsetConfig {
		return HandsetConfig{Audio: []media.Codec{sound}, Video: []media.Codec{pictures}}
	}
	octets := only(media.AMR, media.MPEG4)
	octets.OctetAlign = true
	for name, c := range map[string]struct {
		caller, callee HandsetConfig
		want           phone.Codecs
	}{
		"VoLTE":                 {want: phone.Codecs{Audio: media.AMRWB, Video: media.H264}},
		"octet-aligned":         {octets, only(media.AMR, media.MPEG4), phone.Codecs{Audio: media.AMR, Video: media.MPEG4}},
		"G.722":                 {only(media.G722, media.H263), only(media.G722, media.H263), phone.Codecs{Audio: media.G722, Video: media.H263}},
		"Opus, no common video": {only(media.Opus, media.H263), only(media.Opus, media.H264), phone.Codecs{Audio: media.Opus}},
		"plain, over TCP":       {HandsetConfig{Without: plain, Proxy: sip.Hop{Transport: sip.TCP}}, only(media.PCMU, media.H263), phone.Codecs{Audio: media.PCMU, Video: media.H263}},
		"late offer in 183":     {HandsetConfig{LateOffer: true}, only(media.PCMA, media.H264), phone.Codecs{Audio: media.PCMA, Video: media.H264}},
		"late offer in 200":     {HandsetConfig{LateOffer: true}, HandsetConfig{Alerting: RingingOnly}, phone.Codecs{Audio: media.AMRWB, Video: media.H264}},
		"late, preconditions":   {HandsetConfig{LateOffer: true, Preconditions: true}, HandsetConfig{Preconditions: true}, phone.Codecs{Audio: media.AMRWB, Video: media.H264}},
		"callee lacks them":     {HandsetConfig{Preconditions: true}, HandsetConfig{Without: plain}, phone.Codecs{Audio: media.AMRWB, Video: media.H264}},
		"silent 183":            {callee: HandsetConfig{Alerting: SilentProgress, Video: []media.Codec{}}, want: phone.Codecs{Audio: media.AMRWB}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			a, b := pair(t, c.caller, c.callee, nil)
			out, in := talk(t, a, b, phone.Options{Video: true})
			if c.want.Video != "" {
				renders(t, out, video, "person-2")
				renders(t, in, video, "person-1")
			}
			out.HangUp()
			receive(t, "the end", in.Done())
			for _, r := range []Report{out.Report(), in.Report()} {
				if r.Receiving != c.want || r.Sending != c.want || r.Status != 200 || r.Cause != 16 || r.LocalRingback != r.Outgoing {
					t.Errorf("outgoing %v: receives %v, sends %v, status %d, cause %d, ring-back %v", r.Outgoing, r.Receiving, r.Sending, r.Status, r.Cause, r.LocalRingback)
				}
			}
			if peer := in.Report().Peer; peer != alice {
				t.Errorf("the caller is shown as %q", peer)
			}
			wantNoFaults(t, out, in)
		})
	}
}

func TestTsharkReadsACallWithPreconditions(t *testing.T) {
	t.Parallel()
	var w wire
	a, b := pair(t, HandsetConfig{Preconditions: true, Withhold: true}, HandsetConfig{Preconditions: true, ReserveAfter: time.Millisecond}, w.probe())
	out, in := talk(t, a, b, phone.Options{Video: true})
	out.HangUp()
	receive(t, "the end", in.Done())
	if peer := in.Report().Peer; peer != "" {
		t.Errorf("a withheld number is shown as %q", peer)
	}
	var flow []string
	for _, row := range testkit.Dissect(t, "sip", w.all(), "sip.Method", "sip.Status-Code", "sdp.media_attr") {
		step := row["sip.Method"] + row["sip.Status-Code"]
		for _, state := range []string{"local none", "local sendrecv"} {
			if strings.Contains(row["sdp.media_attr"], "curr:qos "+state) {
				step += " " + state
			}
		}
		if step != "100" && step != "200" {
			flow = append(flow, step)
		}
	}
	want := []string{"INVITE local none", "183 local none", "PRACK", "UPDATE local sendrecv", "200 local sendrecv", "180", "ACK", "BYE"}
	if len(flow) == len(want) && flow[4] == "200 local none" { // the callee's bearer was slower
		flow[4] = want[4]
	}
	if !slices.Equal(flow, want) {
		t.Errorf("flow %q, want %q", flow, want)
	}
}

func TestCalleePlaysItsOwnEarlyMedia(t *testing.T) {
	t.Parallel()
	for _, without := range [][]Extension{nil, plain} {
		a, b := pair(t, HandsetConfig{Without: without}, HandsetConfig{EarlyMedia: "demo-audio"}, nil)
		out, in := ring(t, a, b, phone.Options{})
		renders(t, out, audio, "demo-audio")
		in.Answer()
		renders(t, out, audio, "demo-audio", "person-2")
		wantNoFaults(t, out, in)
	}
}

func TestKeysHoldAndASecondCall(t *testing.T) {
	t.Parallel()
	a, b := pair(t, HandsetConfig{}, HandsetConfig{DTMF: ByINFO}, nil)
	out, in := talk(t, a, b, phone.Options{})
	must(t, out.Press("11#"))
	must(t, in.Press("0*"))
	eventually(t, "keys", func() bool { return in.Report().Keys == "11#" && out.Report().Keys == "0*" })
	if out.Press("1x1") == nil || !errors.Is(out.Resume(), ErrState) {
		t.Error("a bad key, or resuming what is not held, was accepted")
	}

	must(t, in.Hold())
	eventually(t, "hold", func() bool { return out.Report().Held })
	second, _ := talk(t, a, b, phone.Options{})
	if _, err := a.Dial(bob, phone.Options{}); !errors.Is(err, phone.ErrBusy) {
		t.Errorf("a third call: %v", err)
	}
	third, err := startPhone(t, alice, b.Addr(), HandsetConfig{}, nil).Dial(bob, phone.Options{})
	must(t, err)
	receive(t, "busy", third.Done())
	if r := third.Report(); r.Status != 486 || r.Cause != 17 {
		t.Errorf("a third caller gets %d, cause %d", r.Status, r.Cause)
	}
	second.HangUp()

	frames := func(c *Call) int { return len(c.Report().Received[0].Frames) }
	before := [2]int{frames(out), frames(in)}
	must(t, in.Resume())
	eventually(t, "speech again", func() bool {
		return !out.Report().Held && frames(out) > before[0]+enough && frames(in) > before[1]+enough
	})
	wantNoFaults(t, out, in)
}

func TestCallsThatFail(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		callee    HandsetConfig
		behaviour phone.Behaviour
		status    int
		cause     uint8
	}{
		"declined": {behaviour: phone.Behaviour{Reject: true, AnswerAfter: time.Millisecond}, status: 603, cause: 21},
		"no codec": {callee: HandsetConfig{Audio: []media.Codec{media.Opus}}, status: 488, cause: 88},
		"off":      {callee: HandsetConfig{Off: true}, status: 480, cause: 20},
	} {
		a, b := pair(t, HandsetConfig{}, c.callee, nil)
		b.Expect(t.Context(), c.behaviour)
		out, err := a.Dial(bob, phone.Options{})
		must(t, err)
		receive(t, name, out.Done())
		if r := out.Report(); r.Status != c.status || r.Cause != c.cause || r.ReleasedBy != phone.ByNetwork {
			t.Errorf("%s: status %d, cause %d, released by the %s", name, r.Status, r.Cause, r.ReleasedBy)
		}
	}
}

func TestKeysWhileItRings(t *testing.T) {
	t.Parallel()
	a, b := pair(t, HandsetConfig{}, HandsetConfig{}, nil)
	out, in := ring(t, a, b, phone.Options{})
	must(t, in.Press("35"))
	eventually(t, "keys in the early dialog", func() bool { return out.Report().Keys == "35" })
	out.HangUp()
	if err := out.Press("1"); !errors.Is(err, ErrState) {
		t.Errorf("a key after the end: %v", err)
	}
}

func TestCallerGivesUp(t *testing.T) {
	t.Parallel()
	a, b := pair(t, HandsetConfig{}, HandsetConfig{}, nil)
	out, in := ring(t, a, b, phone.Options{})
	out.HangUp()
	receive(t, "CANCEL", in.Done())
	in.Answer()
	if r := in.Report(); r.Status != 487 || r.Cause != 16 || !r.Answered.IsZero() {
		t.Errorf("status %d, cause %d, answered at %v", r.Status, r.Cause, r.Answered)
	}
}
